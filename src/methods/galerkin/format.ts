// How an adaptive run holds the solution's dependence on the germs, and the form with a set of polynomials.
import { unlessOutOfMemory } from "../../errors.js";
import type { Workspace } from "../../kernels/workspace.js";
import { total } from "../../linalg/vectors.js";
import type { MultiIndex } from "../../probability/indices.js";
import { mark } from "../adaptive/marking.js";
import type { Stop } from "../adaptive/stop.js";
import type { Run } from "../method.js";
import { type Approximation, blank, enriched } from "./approximation.js";
import { type Candidates, candidatesOf } from "./estimators/candidates.js";
import type { Estimate, Estimator } from "./estimators/estimate.js";
import { NODAL_SLACK, nodalError } from "./estimators/nodal-error.js";
import { warnOfOutputs } from "./estimators/output-errors.js";
import { largestAtNodes } from "./estimators/screening.js";
import type { Solved } from "./estimators/spatial.js";
import type { MeshSystem } from "./operator/system.js";
import { energyNorm } from "./outputs/linear.js";
import type { Strategy } from "./strategy.js";

export const MAX_INDICES = 20_000;
/** For the outputs' sake, the polynomials may grow to this many times those that met the tolerance, and some more. */
const PATIENCE = { factor: 4, more: 200 };

/** A solved approximation. */
export interface Estimated {
  system: MeshSystem;
  approximation: Approximation;
  estimate: Estimate;
  target: number;
  /** The polynomials with which the energy first met its target. */
  sufficient?: number;
}

export interface Format {
  /** The share of the allowed error that the loop may leave. */
  readonly share: number;
  /** Nothing but zeros, in functions that include these polynomials. */
  blank(system: MeshSystem, indices: MultiIndex[]): Promise<Approximation>;
  /** Indices that have all the variables in use. */
  active(approximation: Approximation): readonly MultiIndex[];
  /** On a mesh with this many free nodes, and with so many `added` candidates. */
  unknowns(approximation: Approximation, free: number, added?: number): number;
  /** Assembles what the solve and the estimate will need. */
  prepare(system: MeshSystem, approximation: Approximation): Promise<Candidates>;
  estimate(
    estimator: Estimator,
    system: MeshSystem,
    solved: Solved[],
    approximation: Approximation,
    candidates: Candidates,
    before?: Estimate,
  ): Promise<Estimate>;
  /** Once the energy has met its target: the candidates that are still needed, if any. */
  lacking(state: Estimated): Promise<MultiIndex[] | undefined>;
  limit(state: Estimated, added: MultiIndex[]): Stop | undefined;
  enlarged(ws: Workspace, state: Estimated, added: MultiIndex[]): Promise<Approximation>;
}

export function sparseFormat(settings: Strategy & { lookahead?: number; goal?: unknown }, run: Run): Format {
  return {
    share: 1,
    blank: async (system, indices) => blank(run.ws, system, indices, settings.goal ? 2 : 1),
    active: ({ indices }) => indices,
    unknowns: ({ indices }, free, added = 0) => free * (indices.length + added),

    async prepare(system, { indices }) {
      const candidates = candidatesOf(system.equation, indices, settings.lookahead);
      await system.prepare([...indices, ...candidates.near], indices);
      return candidates;
    },

    estimate: (estimator, system, solved, { indices }, candidates, before) =>
      estimator.estimate(system, solved, indices, candidates, before),

    async lacking(state) {
      const { system, approximation, estimate, target } = state;
      const { indices } = approximation;
      const [w] = approximation.solutions;
      if (settings.goal || estimate.candidates.length === 0) return undefined;
      const rows = await largestAtNodes(system, w, indices, estimate.candidates).catch(unlessOutOfMemory);
      const relativeTarget = target / (await energyNorm(system, w, indices));
      const nodal = rows && (await nodalError(system, w, indices, rows, relativeTarget).catch(unlessOutOfMemory));
      if (!nodal) return void run.warn("the memory limit left no room to check the error at the nodes");
      const { relative, missed } = nodal;
      let { squares } = nodal;
      if (!(relative > NODAL_SLACK * relativeTarget)) {
        state.sufficient ??= indices.length;
        if (missed.length === 0 || indices.length >= PATIENCE.factor * state.sufficient + PATIENCE.more)
          return void warnOfOutputs(missed, run);
        squares = squares.map((_, row) => total(missed.map(({ shares }) => shares[row])));
      }
      const chosen = mark(squares, settings.indexMarking, settings.indexFraction);
      return rows.filter((_, at) => chosen[at]);
    },

    limit: ({ approximation: { indices } }, added) =>
      indices.length + added.length > MAX_INDICES ? { stop: "limit", on: "polynomials", at: MAX_INDICES } : undefined,
    enlarged: async (ws, { approximation }, added) => enriched(ws, approximation, added),
  };
}

// Adaptive Galerkin in which each polynomial has a mesh of its own.
import { MemoryLimitError, shown } from "../../../errors.js";
import { readyForBisection } from "../../../mesh/bisection.js";
import { toMesh } from "../../../mesh/forest-mesh.js";
import { IndexSet, type MultiIndex, variablesOf } from "../../../probability/indices.js";
import type { Model } from "../../../problem/model.js";
import type { Solution, Step } from "../../../result/result.js";
import { type Marking, mark } from "../../adaptive/marking.js";
import { Phases } from "../../adaptive/phases.js";
import { allowedError, checkUnknowns, hasTolerance, type Limits, type Run, type Tolerances } from "../../method.js";
import { Equation } from "../equation.js";
import { checkPositive } from "../positivity.js";
import { MeshSystem } from "../system.js";
import { estimatePerMode, type PerModeEstimate } from "./estimate.js";
import { Ground, tilesOf } from "./ground.js";
import { perModeSolution } from "./solution.js";
import { type Mode, type Solve, solvePerMode } from "./solve.js";

export interface PerModeOptions extends Limits, Tolerances {
  estimator?: string;
  meshMarking?: Marking;
  meshFraction?: number;
  lookahead?: number;
}

/** The next, larger approximation with the present solution as its first guess; undefined if there is none. */
export type Enlarge = (modes: Mode[], estimate: PerModeEstimate) => Promise<Mode[] | undefined> | Mode[] | undefined;

/** Beyond this the trees and tables no longer fit in a JavaScript heap. */
const MAX_VERTICES = 12_000_000;
const ALGEBRAIC_SHARE = 0.05;

export async function groundFor(model: Model, run: Run): Promise<Ground> {
  const mesh = readyForBisection(model.mesh);
  const root = await MeshSystem.create(run.ws, new Equation(run.ws, { ...model, mesh }), mesh, "adaptive");
  await checkPositive(root, [[]]);
  await root.prepare([[]], [[]]);
  return new Ground(root);
}

/** Positivity is tested on a mesh that resolves the modes, whenever their number has grown by a half, and at the end. */
function positivityCheck(ground: Ground): (modes: Mode[], final: boolean) => Promise<void> {
  let checked = 0;
  return async (modes, final) => {
    const indices = modes.map(({ index }) => index);
    const active = new Set(indices.flatMap(variablesOf)).size;
    if (active <= (final ? 1 : 1.5) * checked) return;
    checked = active;
    await ground.root.ws.scratch(async (ws) =>
      checkPositive(
        await MeshSystem.create(ws, ground.root.equation, toMesh(ground.forest, ground.uniformWith(2048))),
        indices,
      ),
    );
  };
}

/** Solves, estimates and enlarges until the tolerance is met; without one, just once. */
export async function runPerMode(
  ground: Ground,
  first: Mode[],
  enlarge: Enlarge,
  options: PerModeOptions,
  run: Run,
): Promise<Solution> {
  const { maxUnknowns = Infinity, maxSeconds = Infinity, lookahead } = options;
  const { model } = ground.root;
  const frame = options.estimator ? options.estimator === "frame" : model.inputs.some(tilesOf);
  const [phases, check] = [new Phases(), positivityCheck(ground)];
  const unknownsOf = (modes: Mode[]): number =>
    modes.reduce(
      (sum, { mesh }) => mesh.vertices.reduce((n, vertex) => n + Number(ground.fixedBy(vertex) < 0), sum),
      0,
    );
  const history: Step[] = [];
  let [iterations, solves] = [0, 0];
  const solveTo = async (modes: Mode[], error: number): Promise<Solve> => {
    const solve = await phases.time("solve", () => solvePerMode(ground, modes, error));
    iterations += solve.iterations;
    solves += solve.iterations * modes.length;
    return solve;
  };
  const step = async (
    modes: Mode[],
  ): Promise<{ modes: Mode[]; estimate: PerModeEstimate; error: number; done: boolean; seconds: number }> => {
    const [started, before] = [run.seconds(), history.at(-1)?.estimate];
    await check(modes, false);
    const { unknowns, energyNorm } = await solveTo(modes, ALGEBRAIC_SHARE * (before ?? 0));
    const scan = { frame, lookahead, expected: 0.8 * (before ?? 0.03 * energyNorm) };
    const estimate = await phases.time("estimate", () => estimatePerMode(ground, modes, scan));
    const error = Math.sqrt(estimate.spatial + estimate.parametric);
    const target = hasTolerance(options) ? Math.max(allowedError(options, energyNorm), 1e-9 * energyNorm) : undefined;
    history.push({ unknowns, solves, estimate: error, ...(target !== undefined && { target }) });
    run.report({
      fraction: Math.min(1, ((target ?? error) / error || 1) ** 2),
      status: `${unknowns} unknowns in ${modes.length} polynomials`,
      estimate: error,
    });
    return { modes, estimate, error, done: error <= (target ?? Infinity), seconds: run.seconds() - started };
  };

  checkUnknowns(unknownsOf(first), options);
  let last = await step(first);
  let limit: string | undefined;
  while (!last.done && !limit) {
    const next = await phases.time("refine", () => enlarge(last.modes, last.estimate));
    if (!next) limit = "nothing is left to refine";
    else if (unknownsOf(next) > maxUnknowns) limit = "the next step would pass maxUnknowns";
    else if (run.seconds() + 1.5 * last.seconds > maxSeconds) limit = "the next step would pass maxSeconds";
    else if (unknownsOf(next) + ground.forest.vertices > MAX_VERTICES) limit = "the memory limit was reached";
    else {
      last = await step(next).catch((error) => {
        if (!(error instanceof MemoryLimitError)) throw error;
        limit = "the memory limit was reached";
        return last;
      });
    }
  }
  const { modes, estimate, error } = last;
  await check(modes, true);
  const solve = await solveTo(modes, model.outputs.some(({ kind }) => kind === "outflow") ? 0 : 1e-3 * error);
  const solution = await phases.time("outputs", () => perModeSolution(ground, modes, solve, error, run));
  if (limit) run.warn(`the tolerance was missed: the error estimate is ${shown(error, 2)}, and ${limit}`);
  const parts = { spatialEstimate: Math.sqrt(estimate.spatial), parametricEstimate: Math.sqrt(estimate.parametric) };
  return {
    ...solution,
    converged: !limit,
    error: { estimate: error, covers: model.inputs.length > 0 ? ["mesh", "parameters"] : ["mesh"] },
    solves,
    history,
    phases: phases.seconds,
    diagnostics: {
      steps: history.length,
      ...solution.diagnostics,
      iterations,
      estimator: frame ? "frame" : "two-level",
      ...parts,
    },
  };
}

/** The polynomials that no residual would call for: the mean, and those of the fixed values. */
export function requiredIndices({ root: { equation, weak } }: Ground): MultiIndex[] {
  return new IndexSet([[], ...weak.fixed.flatMap(({ datum }) => equation.expand(datum).leadingTerms())]).members;
}

export async function adaptPerMode(model: Model, options: PerModeOptions, run: Run): Promise<Solution> {
  const ground = await groundFor(model, run);
  const { builder } = ground;
  const root = ground.uniform(0);
  const blank = (index: MultiIndex): Mode => ({ index, mesh: root, values: new Float64Array(root.vertices.length) });
  const enlarge: Enlarge = (modes, { rows, indicators }) => {
    const added = new Map<number, number[]>();
    mark(Float64Array.from(indicators.square), options.meshMarking ?? "dorfler", options.meshFraction ?? 0.5).forEach(
      (marked, i) => {
        if (marked)
          added.get(indicators.row[i])?.push(indicators.vertex[i]) ??
            added.set(indicators.row[i], [indicators.vertex[i]]);
      },
    );
    if (added.size === 0) return undefined;
    return rows.flatMap((index, row) => {
      const vertices = added.get(row);
      const old = modes[row] ?? (vertices && blank(index));
      if (!vertices) return old ? [{ ...old, values: old.values.slice() }] : [];
      builder.begin(old.mesh);
      for (const vertex of vertices) builder.add(vertex);
      const mesh = builder.build();
      return [{ index, mesh, values: builder.prolong(old.mesh, old.values, mesh) }];
    });
  };
  return runPerMode(ground, requiredIndices(ground).map(blank), enlarge, options, run);
}

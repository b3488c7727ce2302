// From a train to the surrogate that all methods share: its significant chaos terms, with the cores beside them.

import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, transposed } from "../../../linalg/dense.js";
import { total } from "../../../linalg/vectors.js";
import { variableNames } from "../../../model/model.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import type { Solution } from "../../../result/result.js";
import type { Surrogate } from "../../../result/surrogate.js";
import { limitOnStep } from "../../adaptive/steps.js";
import type { Run } from "../../method.js";
import { truncated } from "../../tensor-train/rounding.js";
import { coordinatesOf, largeTerms } from "../../tensor-train/terms.js";
import { type Core, dimensionOf, rankOf, spatialCore, storedCores, times } from "../../tensor-train/train.js";
import type { GalerkinResult, Settings } from "../adapt.js";
import type { Approximation, TrainFunctions } from "../approximation.js";
import { candidatesOf } from "../estimators/candidates.js";
import type { Estimate } from "../estimators/estimate.js";
import { type Estimated, type Format, MAX_INDICES } from "../format.js";
import { addColumns } from "../operator/modes.js";
import type { MeshSystem } from "../operator/system.js";
import { atNodes } from "../solution.js";
import { solveModes } from "../solve.js";
import { TRAIN_SHARE } from "./format.js";
import { combined, meanProducts, scaledWhitening } from "./spatial.js";

/** What the dropped terms may weigh beside the train's error, so that both together meet what the loop's share left. */
const LOSS = Math.sqrt(TRAIN_SHARE ** -2 - 1);
const LEAST_OF_SLACK = 0.2;
/** Tables of all terms by node that must fit in memory. */
const COPIES = 8;
/** So many terms have their neighbours checked at the nodes and in the outputs. */
const NEIGHBOURS_OF = 64;

function significantTerms(
  system: MeshSystem,
  w: Matrix,
  cores: readonly Core[],
  allowed: number,
): Promise<{ indices: MultiIndex[]; loss: number }> {
  return system.ws.scratch(async (ws) => {
    const rank = rankOf(cores);
    const most = Math.min(MAX_INDICES, ws.available / (COPIES * Float64Array.BYTES_PER_ELEMENT * system.size));
    const gram = meanProducts(ws, system, w, w);
    const root = times(ws, scaledWhitening(ws, gram), gram);
    if (root.rows === 0) return { indices: [[]], loss: 0 };
    const first = spatialCore(addColumns(ws, matrix(ws, root.rows, rank), 0, root, rank));
    const whole = await truncated(ws, [first, ...ws.hold(cores)], 0);
    for (let floor = allowed / Math.sqrt(rank); ; floor /= 1.5) {
      const found = largeTerms(ws, whole, floor, most);
      if (found.loss <= allowed || found.indices.length >= most || floor < allowed / MAX_INDICES) return found;
      await ws.pause();
    }
  });
}

/** The result in chaos form, whose estimate includes the dropped terms. With `exactly`, its terms are solved for again. */
export async function inChaosForm(ws: Workspace, result: GalerkinResult, exactly: boolean): Promise<GalerkinResult> {
  const { system, approximation, history } = result;
  const { cores } = approximation.train as TrainFunctions;
  const estimate = result.estimate as Estimate;
  const [own] = estimate.indicators;
  const { target = 0 } = history[history.length - 1];
  const slack = LOSS * Math.max(own.estimate, TRAIN_SHARE * target);
  // Where the mesh has most of the error, the slack could hold all of the spread that the train has found.
  const allowed = Math.min(slack, Math.max(Math.sqrt(total(own.parametric) / 2), LEAST_OF_SLACK * slack));
  const found = await significantTerms(system, approximation.solutions[0], cores, allowed);
  const linear = cores.map(({ variable }) => [variable, 1]);
  const { members: indices } = new IndexSet([...found.indices, ...approximation.indices, ...linear]);
  const w = ws.scratch((s) =>
    combined(ws, approximation.solutions[0], transposed(s, coordinatesOf(s, s.hold(cores), indices))),
  );
  if (exactly) await solveModes(system, system.primal, w, indices, { preconditioner: "mean", error: 0 });
  const error = Math.hypot(own.estimate, found.loss);
  const indicators = { ...own, parametric: Float64Array.from([...own.parametric, found.loss ** 2]), estimate: error };
  const isCut = found.loss > slack && error > target;
  return {
    ...result,
    approximation: { ...approximation, ws, indices, solutions: [w], train: undefined },
    estimate: { ...estimate, indicators: [indicators], error },
    limit: result.limit ?? (isCut ? { stop: "limit", on: "polynomials", at: found.indices.length } : undefined),
    history: history.with(-1, { ...history[history.length - 1], estimate: error }),
    train: approximation,
  };
}

/**
 * The train is rounded in energy, so a zone that holds none, or an output, may lack terms. They are added as the sparse
 * format adds them, from the neighbours of the largest terms.
 */
export async function withLackingTerms(
  result: GalerkinResult,
  sparse: Format,
  settings: Settings,
  run: Run,
): Promise<GalerkinResult> {
  const { system, history } = result;
  const estimate = result.estimate as Estimate;
  const state: Estimated = {
    system,
    approximation: result.approximation,
    estimate,
    target: history.at(-1)?.target ?? 0,
  };
  for (let { limit } = result; ; ) {
    if (limit) return { ...result, approximation: state.approximation, limit };
    const { indices } = state.approximation;
    const known = new IndexSet(indices);
    const largest = [...indices.slice(0, NEIGHBOURS_OF), ...indices.slice(result.approximation.indices.length)];
    const { near, far } = candidatesOf(system.equation, largest, settings.lookahead);
    state.estimate = { ...estimate, candidates: [...near, ...far].filter((index) => known.find(index) < 0) };
    const added = await sparse.lacking(state);
    if (!added) return { ...result, approximation: state.approximation };
    limit = limitOnStep(0, 0, settings, run) ?? sparse.limit(state, added);
    if (limit) continue;
    const { ws } = state.approximation;
    state.approximation = await sparse.enlarged(run.ws, state, added);
    ws.release();
    const { solutions, indices: more } = state.approximation;
    await system.prepare(more, more);
    await solveModes(system, system.primal, solutions[0], more, { preconditioner: "mean", error: 0 });
  }
}

/** The solution of the chaos form, with the train's size and cores. An output's row is its projection on the train. */
export function withTrain(
  solution: Solution,
  system: MeshSystem,
  { train, solutions: [w], offset }: Approximation,
): Solution {
  const { cores } = train as TrainFunctions;
  const surrogate = solution.surrogate as Surrogate;
  const rank = rankOf(cores);
  const { inputs, indices: places } = system.equation.variables.compacted(cores.map(({ variable }) => [variable, 1]));
  const names = variableNames(surrogate.inputs);
  const numbered = cores.map((core, m) => ({ ...core, variable: names.indexOf(variableNames(inputs)[places[m][0]]) }));
  const outputs = system.ws.scratch((s) => {
    const coordinates = coordinatesOf(s, s.hold(numbered), surrogate.indices);
    const rowOf = (values: Float64Array): Matrix => s.hold({ rows: 1, columns: values.length, values });
    return Float64Array.from(
      surrogate.outputs.flatMap(({ coefficients }) => [...times(s, rowOf(coefficients), coordinates).values]),
    );
  });
  const field = atNodes(w, system.layout.space.vertexNodes, rank, offset);
  return {
    ...solution,
    unknowns: dimensionOf(cores, system.free),
    surrogate: { ...surrogate, train: { cores: storedCores(numbered, names), outputs, field } },
    diagnostics: { ...solution.diagnostics, format: "tensor-train", rank },
  };
}

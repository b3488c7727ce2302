// The meshes of a multilevel run, each a uniform refinement of the last, with the samples taken on them.

import { finer } from "../../equations/finer.js";
import type { SolverChoice } from "../../equations/solver-schema.js";
import { planModel } from "../../equations/table.js";
import { InputError, MemoryLimitError } from "../../errors.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import { total } from "../../linalg/vectors.js";
import { lumpedMass } from "../../mesh/geometry.js";
import { cornerCount, gatherRows, type Mesh, range, vertexCount } from "../../mesh/mesh.js";
import type { Discretisation, Plan } from "../../model/evaluator.js";
import { componentCount, type Model } from "../../model/model.js";
import type { Assignment } from "../../parallel/assignment.js";
import { checkUnknowns, type Limits, type Run } from "../method.js";
import { type ChunkResult, chunkSizeFor } from "./chunk.js";
import type { ChunkRun } from "./chunk-runs.js";
import type { Design } from "./design.js";
import { RunningMoments } from "./running-moments.js";
import { levelTask } from "./tasks.js";

export interface Level {
  model: Model;
  /** The fine mesh's, then the coarse one's unless this is level 0. */
  discretisations: Discretisation[];
  /** For each of them, the entries of its solution that hold the fields: by component, then vertex. */
  entries: Int32Array[];
  /** From the fields at the coarse vertices to those at the fine ones. */
  prolongation?: SparseMatrix;
  /** One for each mesh, and then one for the change. So the last is always that of the level's term in the sum. */
  estimators: RunningMoments[];
  /** In the squared L² norm, of each entry of the field of the level's term. */
  weights(): Float64Array;
  chunkSize: number;
  /** Of one sample, by a formula: timings would make results depend on the machine. */
  cost: number;
  work: Assignment<ChunkRun, ChunkResult[]>;
}

/** That of the level's fine mesh. */
export const planOf = ({ discretisations }: Level): Plan => discretisations[0].plan;

/** A new vertex is the mean of the old ones with which it shares a cell. Each component has a diagonal block. */
function vertexProlongation(fine: Mesh, old: number, components: number): SparseMatrix {
  const [vertices, corners] = [vertexCount(fine), cornerCount(fine)];
  const [counts, parents] = [new Int32Array(vertices), new Int32Array(4 * vertices).fill(-1)];
  for (let at = 0; at < fine.cells.length; at += corners) {
    const cell = fine.cells.subarray(at, at + corners);
    const parent = cell.find((vertex) => vertex < old) ?? -1;
    for (let k = 0; k < corners && parent >= 0; k++) {
      let slot = 4 * cell[k];
      while (parents[slot] >= 0 && parents[slot] !== parent) slot++;
      if (parents[slot] < 0) counts[cell[k]]++;
      parents[slot] = parent;
    }
  }
  const [rows, block] = [components * vertices, parents.filter((parent) => parent >= 0)];
  const columns = range(components * block.length).map(
    (at) => block[at % block.length] + old * Math.floor(at / block.length),
  );
  const [start, values] = [new Int32Array(rows + 1), new Float64Array(columns.length)];
  for (let row = 0; row < rows; row++) {
    start[row + 1] = start[row] + counts[row % vertices];
    values.fill(1 / counts[row % vertices], start[row], start[row + 1]);
  }
  return { rows, start, columns, values };
}

/** Level 0 of `model`, or the level after `previous`. Throws a `MemoryLimitError` if the limits leave no room for it. */
export async function openLevel(
  run: Run,
  design: Design,
  options: Limits & { solver?: SolverChoice },
  from: Model,
  previous?: Level,
): Promise<Level> {
  const ws = run.ws.child();
  try {
    const discretise = async (model: Model): Promise<Discretisation> => {
      const made = await planModel(ws, model, { solver: options.solver, isLate: run.isLate });
      if (made.plan.bias)
        throw new InputError("this solver's bias would add to that of the mesh; use an exact one", [
          "method",
          "solver",
        ]);
      return made;
    };
    const checkSize = (unknowns: number): void => {
      if (!previous) checkUnknowns(unknowns, options);
      else if (unknowns > (options.maxUnknowns ?? Infinity))
        throw new MemoryLimitError("a finer mesh would exceed maxUnknowns");
    };
    if (previous) checkSize(2 ** from.mesh.dimension * planOf(previous).unknowns);
    const { fine: model, coarse } = previous ? finer(ws, from) : { fine: from, coarse: undefined };
    const discretisations = [await discretise(model)];
    if (previous && coarse)
      discretisations.push(coarse === from ? previous.discretisations[0] : await discretise(coarse));
    const plans = discretisations.map(({ plan }) => plan);
    checkSize(plans[0].unknowns);

    const { mesh, outputs } = model;
    const components = componentCount(model);
    const entries = discretisations.map(({ reported }, k) =>
      reported.subarray(0, components * vertexCount(k ? from.mesh : mesh)),
    );
    const rows = entries[0].length;
    const prolongation = previous && vertexProlongation(mesh, vertexCount(from.mesh), components);
    const toVertices =
      prolongation && outputs.length === 0
        ? [
            { rows, start: range(rows + 1), columns: entries[0], values: new Float64Array(rows).fill(1) },
            { ...prolongation, columns: gatherRows(entries[1], 1, prolongation.columns) },
          ]
        : undefined;
    let mass: Float64Array | undefined;
    return {
      model,
      discretisations,
      entries,
      prolongation,
      estimators: Array.from({ length: previous ? 3 : 1 }, () => new RunningMoments(outputs.length)),
      weights: () => (mass ??= previous ? lumpedMass(mesh, rows) : lumpedMass(mesh, plans[0].size, entries[0])),
      chunkSize: chunkSizeFor((previous ? 4 : 1) * plans[0].work),
      cost: total(plans.map(({ cost }) => cost)),
      work: run.pool.open(levelTask, { design, plans, toVertices }, { bytes: total(plans.map(({ bytes }) => bytes)) }),
    };
  } catch (error) {
    ws.release();
    throw error;
  }
}

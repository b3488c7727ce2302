// One collocation point on its own mesh, on any thread: solve and estimate.

import { layOut } from "../../discrete/layout.js";
import type { SolverChoice } from "../../equations/solver-schema.js";
import { openEvaluator, planModel } from "../../equations/table.js";
import { LANES } from "../../kernels/interface.js";
import { moveLane } from "../../kernels/packs.js";
import { SKETCH_SIZE, sketchSlot } from "../../linalg/sketch.js";
import { gatherRows, type Mesh } from "../../mesh/mesh.js";
import { facetsOf } from "../../mesh/topology.js";
import { loadGerms } from "../../model/evaluator.js";
import type { FemModel } from "../../model/terms.js";
import type { Task } from "../../parallel/task.js";
import { pointCorrections } from "./point-error.js";

export interface OwnMeshJob {
  germs: Float64Array;
  mesh: Mesh;
  /** By vertex: its number in the forest. */
  vertices: Int32Array;
}

export interface OwnSolution {
  unknowns: number;
  /** By vertex. */
  solution: Float64Array;
  /** The energy follows the outputs. */
  outputs: Float64Array;
  /** By edge: its squared indicator, and 3·cell + side for a cell that has it. */
  byEdge: Float64Array;
  sides: Int32Array;
  /** Of the corrections. It is comparable between the meshes of one forest. */
  sketch: Float64Array;
}

function indicatorsOf(
  { mesh, vertices }: OwnMeshJob,
  corrections: Float64Array,
): Pick<OwnSolution, "byEdge" | "sides" | "sketch"> {
  const [sides, sketch] = [new Int32Array(corrections.length), new Float64Array(SKETCH_SIZE)];
  const facets = mesh.dimension === 1 ? undefined : facetsOf(mesh);
  const ends = facets?.index.tuples ?? mesh.cells;
  if (facets) for (let at = 0; at < facets.ofCell.length; at++) sides[facets.ofCell[at]] = at;
  for (let edge = 0; edge < corrections.length; edge++) {
    const a = vertices[ends[2 * edge]];
    const b = vertices[ends[2 * edge + 1]];
    const slot = sketchSlot(Math.imul(Math.min(a, b), 0x2c1b3c6d) ^ Math.max(a, b), Infinity);
    sketch[Math.abs(slot) - 1] += Math.sign(slot) * corrections[edge];
    corrections[edge] **= 2;
    if (!facets) sides[edge] = 3 * edge;
  }
  return { byEdge: corrections, sides, sketch };
}

export const ownMeshTask: Task<{ model: FemModel; solver?: SolverChoice }, OwnMeshJob, OwnSolution> = {
  name: "own-mesh",
  journalled: true,
  start: (outer, setup) => async (job) => {
    const { germs, mesh } = job;
    const model = { ...setup.model, mesh };
    const layout = layOut(model);
    const { space } = layout;
    const [nodal, outputs] = [new Float64Array(space.size), new Float64Array(model.outputs.length + 1)];
    await outer.scratch(async (ws) => {
      const batch = openEvaluator(ws, (await planModel(ws, model, { solver: setup.solver })).plan);
      loadGerms(batch.germs, [germs]);
      const [fault] = await batch.solve(1, {});
      if (fault) throw fault(" at a collocation point");
      moveLane(batch.solution, 0, nodal);
      moveLane(batch.outputs.subarray(0, LANES * outputs.length), 0, outputs);
    });
    const corrections = await outer.scratch((ws) => pointCorrections(ws, model, layout, germs, nodal));
    const solution = gatherRows(nodal, 1, space.vertexNodes);
    return { unknowns: space.free, solution, outputs, ...indicatorsOf(job, corrections) };
  },
};

// One step of one collocation point on its own mesh, on any thread: refine, solve, estimate.
import { layOut } from "../../discrete/layout.js";
import { LANES } from "../../kernels/interface.js";
import { bisect, closure, exhaustsPrecision } from "../../mesh/bisection.js";
import { gatherRows, type Mesh } from "../../mesh/mesh.js";
import type { Task } from "../../parallel/task.js";
import type { Model } from "../../problem/model.js";
import { moveLane } from "../../solvers/direct.js";
import type { SolverChoice } from "../../solvers/schema.js";
import { openBatch, planBatches } from "../../solvers/table.js";
import { loadGerms } from "../surrogate/point-task.js";
import { MeshEstimator } from "./mesh-error.js";
import { refinedKeys } from "./vertex-keys.js";

export interface OwnMeshJob {
  germs: Float64Array;
  mesh: Mesh;
  keys: Float64Array;
  /** The edges to halve first. */
  marked?: Uint8Array;
}

export interface OwnMesh extends OwnMeshJob {
  unknowns: number;
  /** By vertex. */
  solution: Float64Array;
  /** The energy follows the outputs. */
  outputs: Float64Array;
  /** Squared indicators by edge, and a sketch of the corrections that is comparable between meshes. */
  byEdge: Float64Array;
  sketch: Float64Array;
}

/** There is no result if the cells would be too small for their coordinates. */
export const ownMeshTask: Task<{ model: Model; solver?: SolverChoice }, OwnMeshJob, OwnMesh | undefined> = {
  name: "own-mesh",
  start: (outer, setup) => async (job) => {
    const { germs, marked } = job;
    const refinement = marked && bisect(job.mesh, closure(job.mesh, marked));
    if (refinement && exhaustsPrecision(refinement)) return undefined;
    const [mesh, keys] = refinement ? [refinement.mesh, refinedKeys(job.keys, refinement.ends)] : [job.mesh, job.keys];
    const model = { ...setup.model, mesh };
    const { space } = layOut(model);
    const [nodal, outputs] = [new Float64Array(space.size), new Float64Array(model.outputs.length + 1)];
    await outer.scratch(async (ws) => {
      const batch = openBatch(ws, await planBatches(ws, model, setup.solver));
      loadGerms(batch.germs, [germs]);
      const [fault] = await batch.solve(1, {});
      if (fault) throw fault(" at a collocation point");
      moveLane(batch.solution, 0, nodal);
      moveLane(batch.outputs.subarray(0, LANES * outputs.length), 0, outputs);
    });
    const { byEdge, sketches } = await outer.scratch(async (ws) =>
      (await MeshEstimator.of(ws, model, space, keys)).estimate([germs], [1], [nodal], new Float64Array(space.size)),
    );
    const solution = gatherRows(nodal, 1, space.vertexNodes);
    // A copy of the mesh has no topology cached with it.
    return { germs, mesh: { ...mesh }, keys, unknowns: space.free, solution, outputs, byEdge, sketch: sketches[0] };
  },
};

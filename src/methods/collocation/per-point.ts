// Adaptive collocation with a mesh for each point (Bespalov and Silvester 2022, the multilevel algorithm).
//
// The grid's indicators come from a coarse shared mesh, and do not depend on the points' own meshes. So the grid is
// settled first, and then all points refine from the given mesh together, by one marking of (point, edge) pairs.

import { total } from "../../linalg/vectors.js";
import { type ForestMesh, toMesh } from "../../mesh/forest-mesh.js";
import type { FemModel } from "../../model/terms.js";
import type { Solution } from "../../result/result.js";
import type { Surrogate } from "../../result/surrogate.js";
import { fieldStatistics } from "../../result/surrogate-statistics.js";
import { firstMesh } from "../adaptive/first-mesh.js";
import { mark, markedCount } from "../adaptive/marking.js";
import type { Stop } from "../adaptive/stop.js";
import { inTime } from "../deadline.js";
import type { Run } from "../method.js";
import { lagrangeSquares, quadratureWeights, type Tensor } from "./combination.js";
import { pointsOf } from "./grid.js";
import { bulkFor, combinedError, MeshHistory } from "./mesh-steps.js";
import type { CollocationOptions } from "./options.js";
import { type OwnMeshJob, type OwnSolution, ownMeshTask } from "./own-mesh.js";
import { OwnMeshes } from "./own-meshes.js";
import { SharedMesh } from "./shared-mesh.js";
import type { Steps } from "./steps.js";

/** Vertices of all meshes together, of the forest, and of one mesh. */
const MOST_VERTICES = 20_000_000;
const MOST_FOREST_VERTICES = 4_000_000;
const MOST_OWN_VERTICES = 500_000;
/** Vertices times points in the result's field. */
const FIELD_VALUES = 2 ** 23;

interface OwnMesh extends OwnSolution {
  mesh: ForestMesh;
}

/** Dörfler marking of all indicators at once, each weighted by its point's squared Lagrange norm. */
function markPairs(meshes: OwnMesh[], weights: number[], share: number): Uint8Array[] {
  const starts = [0];
  for (const [l, { byEdge }] of meshes.entries()) starts.push(starts[l] + byEdge.length);
  const all = new Float64Array(starts[meshes.length]);
  for (const [l, { byEdge }] of meshes.entries())
    for (let edge = 0; edge < byEdge.length; edge++) all[starts[l] + edge] = weights[l] * byEdge[edge];
  const marked = mark(all, "dorfler", share);
  return meshes.map((_, l) => marked.slice(starts[l], starts[l + 1]));
}

/** Puts the solutions on one mesh, as rows of the study. */
function gather(
  { study, grid }: Steps,
  tensors: Tensor[],
  meshes: OwnMesh[],
  own: OwnMeshes,
  overlay: ForestMesh,
): void {
  const rows = meshes.map(({ outputs, mesh, solution }) => {
    const row = new Float64Array(study.brief + overlay.vertices.length);
    row.set(outputs);
    row.set(own.builder.prolong(mesh, solution, overlay), study.brief);
    return row;
  });
  const origin = rows[0].slice();
  [study.origin, grid.rows] = [origin, []];
  for (const [l, point] of pointsOf(tensors).entries()) {
    for (let i = 0; i < origin.length; i++) rows[l][i] -= origin[i];
    grid.rows[point] = rows[l];
  }
}

export async function collocateOnOwnMeshes(model: FemModel, options: CollocationOptions, run: Run): Promise<Solution> {
  const { maxUnknowns = Infinity, solver } = options;
  // Each point's error is spread by its Lagrange polynomial, which is smaller for these nodes than for Leja's.
  // And each point costs a whole mesh, so the grid is no cheaper to improve than the meshes.
  const { nodes = "clenshaw-curtis", balance = 1 } = options;
  const guide = new SharedMesh(model, { ...options, nodes, balance }, run, true);
  const { state, limit: earlier } = await guide.adapt();
  if (earlier) return guide.finish(state, earlier);
  const { steps } = guide;
  const { study, grid, criterion } = steps;
  const { tensors, indices } = state;
  const points = pointsOf(tensors);
  const expansion = await grid.expansion(tensors);
  const weights = await lagrangeSquares(run.ws, tensors);
  const quadrature = quadratureWeights(tensors);
  state.response.close();

  const own = new OwnMeshes(firstMesh(model, options, true));
  const solving = run.pool.open(ownMeshTask, { model: { ...model, inputs: study.variables.cut }, solver });
  const history = new MeshHistory();
  const [germs, root] = [grid.germsAt(points), own.builder.begin().build()];
  let refined: (ForestMesh | undefined)[] = points.map(() => root);
  let meshes: OwnMesh[] = [];
  let [assessment, meshError, unknowns, meshSteps] = [state.assessment, 0, 0, -1];
  let limit: Stop | undefined;
  criterion.history.length = 0;
  while (!limit) {
    const [next, due] = [meshes.slice(), points.flatMap((_, l) => (refined[l] ? [l] : []))];
    // Plain meshes are made as the threads ask for them.
    function* jobs(): Generator<OwnMeshJob> {
      for (const l of due) {
        const mesh = own.plain(refined[l] as ForestMesh);
        if (!mesh) limit = { stop: "tinyCells" };
        if (!mesh) return;
        yield { germs: germs[l], mesh, vertices: (refined[l] as ForestMesh).vertices };
      }
    }
    let done = 0;
    for await (const result of inTime(run, options, solving.map(jobs()), () => meshes.length > 0)) {
      study.solves++;
      if (study.late && meshes.length > 0) limit = { stop: "maxSeconds" };
      if (limit) break;
      const l = due[done++];
      next[l] = { ...result, mesh: refined[l] as ForestMesh };
    }
    if (done < due.length) limit ??= { stop: "maxSeconds" };
    const size = next.reduce((sum, mesh) => sum + mesh.unknowns, 0);
    if (size > maxUnknowns) limit ??= { stop: "maxUnknowns" };
    if (limit && meshes.length > 0) break;
    [meshes, unknowns] = [next, size];
    meshSteps++;

    const squares = meshes.reduce((sum, { byEdge }, l) => sum + weights[l] * total(byEdge), 0);
    const sketches = meshes.map(({ sketch }) => sketch);
    meshError = await combinedError(run.ws, tensors, sketches, weights, squares);
    assessment = criterion.assess(expansion, state.assessment.errors, meshError);
    criterion.record(assessment, points.length, `points with ${unknowns} unknowns`, unknowns);
    const meanOf = (q: number): number =>
      meshes.reduce((sum, { outputs }, l) => sum + (quadrature.get(points[l]) as number) * outputs[q], 0);
    history.add(
      unknowns,
      model.outputs.map((_, q) => meanOf(q)),
    );
    if (assessment.converged) break;

    const marks = markPairs(meshes, weights, options.meshFraction ?? bulkFor(meshError, assessment, balance));
    const counts = marks.map(markedCount);
    const vertices = meshes.map(({ mesh }, l) => mesh.vertices.length + counts[l]);
    if (!counts.some(Boolean)) limit = { stop: "rounding" };
    if (vertices.some((count) => count > MOST_OWN_VERTICES) || total(Float64Array.from(vertices)) > MOST_VERTICES)
      limit = { stop: "memory" };
    refined = [];
    for (const [l, { mesh, sides }] of meshes.entries()) {
      if (own.forest.vertices > MOST_FOREST_VERTICES) limit = { stop: "memory" };
      if (counts[l] && !limit) refined[l] = own.refined(mesh, sides, marks[l]);
      await run.ws.pause();
    }
  }
  solving.close();

  const all = meshes.map(({ mesh }) => mesh);
  const { overlay, complete } = own.overlay(all, FIELD_VALUES / points.length);
  if (!complete) {
    run.warn(
      `the fields are given at ${overlay.vertices.length} vertices, fewer than the points' meshes have together; ` +
        "between these vertices they are less accurate than the estimate says",
    );
  }
  gather(steps, tensors, meshes, own, overlay);
  const sizes = all.map(({ vertices }) => vertices.length).sort((a, b) => a - b);
  const { unnamed, ...fit } = await steps.finish(tensors, assessment, limit, {
    grid: "dimension-adaptive",
    indices,
    meshSteps,
    meshError,
    parameterError: assessment.errors[study.outputs],
    smallestMesh: sizes[0],
    largestMesh: sizes[sizes.length - 1],
  });
  const field = fieldStatistics(fit.surrogate.field as NonNullable<Surrogate["field"]>);
  const energyNorm = Math.sqrt(Math.max(0, unnamed[0]));
  return history.covering({ ...fit, ...field, mesh: toMesh(own.forest, overlay), energyNorm, unknowns }, assessment);
}

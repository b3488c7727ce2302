// Points that lie in one place but have different numbers.
import { dropUnusedPoints } from "./build.js";
import { distinct, SIMPLEX_TYPES } from "./listing.js";
import { boundsOf, gatherRows, indicesWhere, type Mesh, range, vertexCount } from "./mesh.js";
import { facetCorners, outerFacets } from "./topology.js";

/** A direction along which no rows of a grid line up. */
const SWEEP = [0.6180339887, 0.4142135624, 0.7320508076];
const LOOK_BACK = 64;

/** For each point, one that stands for all within 1e-10 of the extent from it. */
export function coincident(points: Float64Array, width: number): Int32Array {
  const { lower, upper } = boundsOf(points, width);
  const near = Math.max(
    ...upper.map((high, a) => 1e-10 * (high - lower[a]) + 4 * Number.EPSILON * Math.max(high, -lower[a])),
  );
  const along = new Float64Array(points.length / width);
  for (let i = 0; i < points.length; i++)
    along[Math.floor(i / width)] += SWEEP[i % width] * (points[i] - lower[i % width]);
  const leaders = range(along.length);
  const passed: number[] = [];
  for (const v of range(along.length).sort((a, b) => along[a] - along[b])) {
    for (let k = passed.length - 1; k >= Math.max(0, passed.length - LOOK_BACK) && leaders[v] === v; k--) {
      if (along[v] - along[passed[k]] > 2 * near) break;
      let a = 0;
      while (a < width && Math.abs(points[v * width + a] - points[passed[k] * width + a]) <= near) a++;
      if (a === width) leaders[v] = passed[k];
    }
    if (leaders[v] === v) passed.push(v);
  }
  return leaders;
}

/** For each vertex, the one that stands for its place on the outer boundary. */
export function seamLeaders(mesh: Mesh): Int32Array {
  const outer = new Uint8Array(vertexCount(mesh));
  for (const v of facetCorners(mesh, outerFacets(mesh))) outer[v] = 1;
  const rim = indicesWhere(outer.length, (v) => outer[v] === 1);
  const leaders = range(outer.length);
  coincident(gatherRows(mesh.points, mesh.dimension, rim), mesh.dimension).forEach((leader, i) => {
    leaders[rim[i]] = rim[leader];
  });
  return leaders;
}

/** Joins the cells on both sides of every seam. */
export function welded(mesh: Mesh): Mesh {
  const leaders = seamLeaders(mesh);
  const rename = (corners: Int32Array): Int32Array => corners.map((v) => leaders[v]);
  // A group may have had a facet on each side of a seam.
  const once = (corners: Int32Array): Int32Array =>
    distinct([{ type: SIMPLEX_TYPES[mesh.dimension - 1], corners, groups: [] }], mesh.dimension, []).corners;
  const boundaries = new Map([...mesh.boundaries].map(([name, corners]) => [name, once(rename(corners))]));
  return dropUnusedPoints({ ...mesh, cells: rename(mesh.cells), boundaries });
}

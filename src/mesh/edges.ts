// The edges of a mesh of simplices.
import { cellCount, type Mesh, vertexCount } from "./mesh.js";
import { facetsOf } from "./topology.js";
import { TupleIndex } from "./tuples.js";

export interface Edges {
  index: TupleIndex;
  /** Edge numbers by cell, in the order of `LOCAL_EDGES`. */
  ofCell: Int32Array;
}

/** By dimension, the corners of each edge of a simplex. Those of a triangle are in the order of its facets. */
export const LOCAL_EDGES: readonly number[][][] = [
  [],
  [[0, 1]],
  [
    [1, 2],
    [0, 2],
    [0, 1],
  ],
  [
    [0, 1],
    [0, 2],
    [0, 3],
    [1, 2],
    [1, 3],
    [2, 3],
  ],
];

const known = new WeakMap<Int32Array, Edges>();

/** An edge's number is that of the cell in one dimension, and that of the facet in two. */
export function edgesOf(mesh: Mesh): Edges {
  if (mesh.dimension === 2) return facetsOf(mesh);
  const cached = known.get(mesh.cells);
  if (cached) return cached;
  const local = LOCAL_EDGES[mesh.dimension];
  const index = new TupleIndex(2, cellCount(mesh) + vertexCount(mesh));
  const ofCell = index.addAll(mesh.cells, mesh.dimension + 1, local);
  known.set(mesh.cells, { index, ofCell });
  return { index, ofCell };
}

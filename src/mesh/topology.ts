import { DisjointSets } from "./disjoint-sets.js";
import { cornerCount, gatherRows, indicesWhere, type Mesh, range, vertexCount } from "./mesh.js";
import { inOrder, TupleIndex } from "./tuples.js";

export interface Facets {
  index: TupleIndex;
  /** Facet numbers by cell, in the order of `localFacets`. */
  ofCell: Int32Array;
  /** How many cells have each facet: 1 on the outer boundary. */
  touching: Uint8Array;
}

/** Corners of each facet of a cell. Facet k of a simplex lies opposite corner k. */
export function localFacets({ shape, dimension }: Pick<Mesh, "shape" | "dimension">): number[][] {
  if (shape === "quad") return inOrder(4).map((k) => [k, (k + 1) % 4]);
  return inOrder(dimension + 1).map((k) => inOrder(dimension + 1).filter((corner) => corner !== k));
}

const known = new WeakMap<Int32Array, Facets>();

export function facetsOf(mesh: Mesh): Facets {
  const cached = known.get(mesh.cells);
  if (cached) return cached;
  const index = new TupleIndex(mesh.dimension, 0.55 * mesh.cells.length);
  const ofCell = index.addAll(mesh.cells, cornerCount(mesh), localFacets(mesh));
  const touching = new Uint8Array(index.count);
  for (let at = 0; at < ofCell.length; at++) touching[ofCell[at]]++;
  const facets = { index, ofCell, touching };
  known.set(mesh.cells, facets);
  return facets;
}

/** They take four times the memory of the cells, which a large system needs for itself. They are found again if asked for. */
export function forgetFacets(mesh: Mesh): void {
  known.delete(mesh.cells);
}

/** The corners of the facets with these numbers. */
export function facetCorners(mesh: Mesh, facets: Int32Array): Int32Array {
  return gatherRows(facetsOf(mesh).index.tuples, mesh.dimension, facets);
}

/** The numbers of the facets with these corners; −1 for what is no facet. */
export function facetNumbers(mesh: Mesh, corners: Int32Array): Int32Array {
  const { index } = facetsOf(mesh);
  const picks = inOrder(mesh.dimension);
  return range(corners.length / mesh.dimension).map((f) => index.find(corners, f * mesh.dimension, picks));
}

export function outerFacets(mesh: Mesh): Int32Array {
  const { touching } = facetsOf(mesh);
  return indicesWhere(touching.length, (f) => touching[f] === 1);
}

/** For each vertex, the least vertex of the connected piece it lies in. */
export function pieces(mesh: Mesh): Int32Array {
  const sets = new DisjointSets(vertexCount(mesh));
  const corners = cornerCount(mesh);
  sets.joinRuns(mesh.cells, corners);
  return sets.leaders();
}

/** For each cell, the least cell that can be reached from it through facets. */
export function cellPieces(mesh: Mesh): Int32Array {
  const { ofCell, touching } = facetsOf(mesh);
  const corners = cornerCount(mesh);
  const sets = new DisjointSets(mesh.cells.length / corners);
  const first = new Int32Array(touching.length).fill(-1);
  for (let at = 0; at < ofCell.length; at++) {
    const cell = Math.floor(at / corners);
    if (first[ofCell[at]] < 0) first[ofCell[at]] = cell;
    else sets.join(first[ofCell[at]], cell);
  }
  return sets.leaders();
}

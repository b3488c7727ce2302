// Conforming bisection: halving of intervals, newest-vertex bisection of triangles, and that of marked tetrahedra.
// Corner 0 of a triangle is its newest vertex, so its reference edge is its facet 0.
import { refinedGeometry } from "./curves.js";
import { edgesOf, LOCAL_EDGES } from "./edges.js";
import { centres } from "./geometry.js";
import { type Pieces, splitTetrahedra, tetrahedronReferenceEdge } from "./marked-tetrahedra.js";
import { cellCount, gatherRows, inherited, type Mesh, range, vertexCount } from "./mesh.js";
import { facetNumbers, facetsOf } from "./topology.js";

/** A mesh and how it came from the one before. Following `previous` gives the whole hierarchy. */
export interface Refinement {
  mesh: Mesh;
  coarse: Mesh;
  /** By cell: the coarse cell it lies in. */
  parents: Int32Array;
  /**
   * By vertex: the coarse vertices whose mean it is, with repeats. They are two for each vertex, unless one halves
   * an edge that is itself new, or is the centre of a quadrilateral.
   */
  ends: Int32Array;
  previous?: Refinement;
}

export const endsPerVertex = ({ mesh, ends }: Pick<Refinement, "mesh" | "ends">): number =>
  ends.length / vertexCount(mesh);

export const canBisect = ({ shape }: Mesh): boolean => shape === "simplex";

/** A tolerance alone refines these. It has always kept tetrahedra, whose refinement is dear and must be asked for. */
export const isRefinedByDefault = (mesh: Mesh): boolean => canBisect(mesh) && mesh.dimension < 3;

export const edgeCount = (mesh: Mesh): number => edgesOf(mesh).index.count;

/** The edge that must be halved first in this cell. */
export function referenceEdge(mesh: Mesh, cell: number): number {
  if (mesh.dimension === 3) return tetrahedronReferenceEdge(mesh, cell);
  return mesh.dimension === 1 ? cell : facetsOf(mesh).ofCell[3 * cell];
}

/** The same cells, each turned so that its longest edge is its reference edge. Direction settles ties. */
export function readyForBisection(mesh: Mesh): Mesh {
  if (mesh.dimension !== 2 || mesh.shape !== "simplex") return mesh;
  const { points } = mesh;
  const cells = new Int32Array(mesh.cells.length);
  for (let at = 0; at < cells.length; at += 3) {
    const corner = (k: number): number => mesh.cells[at + (k % 3)];
    const length = (k: number): number => {
      const dx = points[2 * corner(k + 1)] - points[2 * corner(k + 2)];
      const dy = points[2 * corner(k + 1) + 1] - points[2 * corner(k + 2) + 1];
      return dx * dx + dy * dy + 1e-6 * (dx + 0.37 * dy) ** 2;
    };
    const apex = [1, 2].reduce((best, k) => (length(k) > length(best) ? k : best), 0);
    for (let k = 0; k < 3; k++) cells[at + k] = corner(apex + k);
  }
  return { ...mesh, cells };
}

/**
 * The marked edges, and the reference edge of every cell that has one of these. On triangles that leaves no hanging
 * node; on tetrahedra `bisect` halves a few more.
 */
export function closure(mesh: Mesh, marked: Uint8Array): Uint8Array {
  const closed = marked.slice();
  if (mesh.dimension === 1) return closed;
  const { ofCell } = edgesOf(mesh);
  const edges = LOCAL_EDGES[mesh.dimension].length;
  // Of the cells whose reference edge is still open: an edge's places in `ofCell` are first[edge] − 1, then
  // next[first[edge] − 1] − 1, and so on to −1.
  const first = new Int32Array(closed.length);
  const next = new Int32Array(ofCell.length);
  const references = new Int32Array(ofCell.length / edges);
  for (let cell = 0; cell < references.length; cell++) {
    references[cell] = edges === 3 ? ofCell[3 * cell] : referenceEdge(mesh, cell);
    if (closed[references[cell]]) continue;
    for (let at = edges * cell; at < edges * (cell + 1); at++) {
      next[at] = first[ofCell[at]];
      first[ofCell[at]] = at + 1;
    }
  }
  const pending: number[] = [];
  for (let start = 0; start < marked.length; start++) {
    if (!marked[start] || first[start] === 0) continue;
    for (let edge: number | undefined = start; edge !== undefined; edge = pending.pop()) {
      for (let at = first[edge]; at > 0; at = next[at - 1]) {
        const forced = references[((at - 1) / edges) | 0];
        if (!closed[forced]) pending.push(forced);
        closed[forced] = 1;
      }
    }
  }
  return closed;
}

/** For intervals and triangles. Every edge is listed as halved, though only those of `closed` are. */
function splitCells(mesh: Mesh, closed: Uint8Array): Pieces {
  const [vertices, size] = [vertexCount(mesh), mesh.dimension + 1];
  const ofCell = size === 3 ? facetsOf(mesh).ofCell : undefined;
  const splits = ofCell ?? range(closed.length);
  let added = 0;
  for (let at = 0; at < splits.length; at++) added += closed[splits[at]];
  const parents = new Int32Array(cellCount(mesh) + added);
  const cells = new Int32Array(size * parents.length);
  let count = 0;
  const emit = (parent: number, a: number, b: number, c: number): void => {
    cells[size * count] = a;
    cells[size * count + 1] = b;
    if (size === 3) cells[size * count + 2] = c;
    parents[count++] = parent;
  };
  const emitOrSplit = (parent: number, apex: number, b: number, c: number, edge: number): void => {
    if (closed[edge]) {
      emit(parent, vertices + edge, c, apex);
      emit(parent, vertices + edge, apex, b);
    } else emit(parent, apex, b, c);
  };
  for (let cell = 0, at = 0; at < mesh.cells.length; cell++, at += size) {
    const a = mesh.cells[at];
    const b = mesh.cells[at + 1];
    const c = ofCell ? mesh.cells[at + 2] : 0;
    const edge = ofCell ? ofCell[at] : cell;
    if (!closed[edge]) emit(cell, a, b, c);
    else if (ofCell) {
      emitOrSplit(cell, vertices + edge, a, b, ofCell[at + 2]);
      emitOrSplit(cell, vertices + edge, c, a, ofCell[at + 1]);
    } else {
      emit(cell, a, vertices + edge, 0);
      emit(cell, vertices + edge, b, 0);
    }
  }
  const splitFacets = (corners: Int32Array): Int32Array => {
    if (!ofCell) return corners;
    const halves = Array.from(facetNumbers(mesh, corners), (edge, f) => {
      const [from, to] = [corners[2 * f], corners[2 * f + 1]];
      return closed[edge] ? [from, vertices + edge, vertices + edge, to] : [from, to];
    });
    return Int32Array.from(halves.flat());
  };
  const halved = ofCell ? facetsOf(mesh).index.tuples : mesh.cells;
  return { cells, parents, halved, splitFacets };
}

/** `Refinement.ends` for these vertices, in the numbering of `Pieces`. */
function endsOf(order: Int32Array, vertices: number, halved: Int32Array): Int32Array {
  let ends = order;
  for (let isCoarse = false; !isCoarse; ) {
    const doubled = new Int32Array(2 * ends.length);
    isCoarse = true;
    for (let at = 0; at < doubled.length; at++) {
      const vertex = ends[at >> 1];
      doubled[at] = vertex < vertices ? vertex : halved[2 * (vertex - vertices) + (at & 1)];
      if (doubled[at] >= vertices) isCoarse = false;
    }
    ends = doubled;
  }
  return ends;
}

/** Halves the edges of a `closure`. Vertices are numbered afresh in the order of the cells, which keeps neighbours close. */
export function bisect(coarse: Mesh, closed: Uint8Array, previous?: Refinement): Refinement {
  const vertices = vertexCount(coarse);
  const { cells, parents, halved, splitFacets } = (coarse.dimension === 3 ? splitTetrahedra : splitCells)(
    coarse,
    closed,
  );
  const numbers = new Int32Array(vertices + halved.length / 2).fill(-1);
  const order = new Int32Array(numbers.length);
  let count = 0;
  for (let at = 0; at < cells.length; at++) {
    if (numbers[cells[at]] < 0) {
      order[count] = cells[at];
      numbers[cells[at]] = count++;
    }
    cells[at] = numbers[cells[at]];
  }
  const ends = endsOf(order.subarray(0, count), vertices, halved);
  const boundaries = new Map(
    [...coarse.boundaries].map(([name, corners]) => [name, gatherRows(numbers, 1, splitFacets(corners))]),
  );
  const geometry = refinedGeometry(coarse, (straight) => centres(straight, ends, ends.length / count));
  const mesh = { ...coarse, ...geometry, cells, boundaries, ...inherited(coarse, parents) };
  return { mesh, coarse, parents, ends, previous };
}

/** Halves every edge of the marked cells. */
export function refineCells(mesh: Mesh, marked: Uint8Array, previous?: Refinement): Refinement {
  const { ofCell, index } = edgesOf(mesh);
  const perCell = LOCAL_EDGES[mesh.dimension].length;
  const edges = new Uint8Array(index.count);
  for (let at = 0; at < ofCell.length; at++) if (marked[Math.floor(at / perCell)]) edges[ofCell[at]] = 1;
  return bisect(mesh, closure(mesh, edges), previous);
}

/** Whether some new edge is too short for the precision of its coordinates. */
export function exhaustsPrecision(refinement: Refinement): boolean {
  const { points, dimension: d } = refinement.coarse;
  const { ends } = refinement;
  const width = endsPerVertex(refinement);
  for (let at = 0; at < ends.length; at += width) {
    const from = ends[at];
    const to = ends[at + width - 1];
    let resolved = from === to;
    for (let a = 0; a < d && !resolved; a++) {
      const x = points[d * from + a];
      resolved = Math.abs(x - points[d * to + a]) > 1e3 * Number.EPSILON * Math.abs(x) + 1e-100;
    }
    if (!resolved) return true;
  }
  return false;
}

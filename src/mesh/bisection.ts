// Newest-vertex bisection of triangles, and halving of intervals. Corner 0 of a triangle is its newest vertex, so its
// reference edge is its facet 0. An "edge" is a facet number in two dimensions and a cell number in one.
import { centres } from "./geometry.js";
import { cellCount, inherited, type Mesh, vertexCount } from "./mesh.js";
import { facetNumbers, facetsOf } from "./topology.js";

/** A mesh and how it came from the one before. Following `previous` gives the whole hierarchy. */
export interface Refinement {
  mesh: Mesh;
  coarse: Mesh;
  /** By cell: the coarse cell it lies in. */
  parents: Int32Array;
  /** By vertex: the two coarse vertices it lies midway between, or the same one twice. */
  ends: Int32Array;
  previous?: Refinement;
}

export function canBisect({ dimension, shape }: Mesh): boolean {
  return dimension < 3 && shape === "simplex";
}

export function edgeCount(mesh: Mesh): number {
  return mesh.dimension === 1 ? cellCount(mesh) : facetsOf(mesh).index.count;
}

/** The edge that must be halved first in this cell. */
export function referenceEdge(mesh: Mesh, cell: number): number {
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

/** The marked edges, and all others that must be halved with them to leave no hanging node. */
export function closure(mesh: Mesh, marked: Uint8Array): Uint8Array {
  const closed = marked.slice();
  if (mesh.dimension === 1) return closed;
  const { ofCell } = facetsOf(mesh);
  // For each edge, the reference edges of its one or two cells.
  const forced = new Int32Array(2 * closed.length).fill(-1);
  for (let at = 0; at < ofCell.length; at++)
    forced[2 * ofCell[at] + (forced[2 * ofCell[at]] < 0 ? 0 : 1)] = ofCell[at - (at % 3)];
  const pending: number[] = [];
  for (let edge = 0; edge < marked.length; edge++) {
    for (let next: number | undefined = marked[edge] ? edge : undefined; next !== undefined; next = pending.pop()) {
      for (let side = 2 * next; side < 2 * next + 2; side++) {
        if (forced[side] < 0 || closed[forced[side]]) continue;
        closed[forced[side]] = 1;
        pending.push(forced[side]);
      }
    }
  }
  return closed;
}

/** Children with the old vertex numbers, and vertices + edge for a midpoint. */
function splitCells(mesh: Mesh, closed: Uint8Array): { cells: Int32Array; parents: Int32Array } {
  const [vertices, size] = [vertexCount(mesh), mesh.dimension + 1];
  const ofCell = size === 3 ? facetsOf(mesh).ofCell : undefined;
  const parents = new Int32Array(cellCount(mesh) + mesh.dimension * closed.reduce((sum, mark) => sum + mark, 0));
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
  return { cells: cells.slice(0, size * count), parents: parents.slice(0, count) };
}

/** Halves the edges of a `closure`. Vertices are numbered afresh in the order of the cells, which keeps neighbours close. */
export function bisect(coarse: Mesh, closed: Uint8Array, previous?: Refinement): Refinement {
  const vertices = vertexCount(coarse);
  const edges = coarse.dimension === 1 ? coarse.cells : facetsOf(coarse).index.tuples;
  const { cells, parents } = splitCells(coarse, closed);
  const numbers = new Int32Array(vertices + closed.length).fill(-1);
  const ends = new Int32Array(2 * (vertices + closed.reduce((sum, mark) => sum + mark, 0)));
  for (let at = 0, count = 0; at < cells.length; at++) {
    const old = cells[at];
    if (numbers[old] < 0) {
      for (let k = 0; k < 2; k++) ends[2 * count + k] = old < vertices ? old : edges[2 * (old - vertices) + k];
      numbers[old] = count++;
    }
    cells[at] = numbers[old];
  }
  const splitFacets = (corners: Int32Array): Int32Array => {
    if (coarse.dimension === 1) return corners.map((vertex) => numbers[vertex]);
    const halves = Array.from(facetNumbers(coarse, corners), (edge, f) => {
      const [from, middle, to] = [numbers[corners[2 * f]], numbers[vertices + edge], numbers[corners[2 * f + 1]]];
      return middle < 0 ? [from, to] : [from, middle, middle, to];
    });
    return Int32Array.from(halves.flat());
  };
  const boundaries = new Map([...coarse.boundaries].map(([name, corners]) => [name, splitFacets(corners)]));
  const mesh = { ...coarse, points: centres(coarse, ends, 2), cells, boundaries, ...inherited(coarse, parents) };
  return { mesh, coarse, parents, ends, previous };
}

/** Whether some new edge is too short for the precision of its coordinates. */
export function exhaustsPrecision({ coarse: { points, dimension: d }, ends }: Refinement): boolean {
  for (let at = 0; at < ends.length; at += 2) {
    let resolved = ends[at] === ends[at + 1];
    for (let a = 0; a < d && !resolved; a++) {
      const x = points[d * ends[at] + a];
      resolved = Math.abs(x - points[d * ends[at + 1] + a]) > 1e3 * Number.EPSILON * Math.abs(x) + 1e-100;
    }
    if (!resolved) return true;
  }
  return false;
}

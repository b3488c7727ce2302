// Bisection of marked tetrahedra (Arnold, Mukherjee and Pouly 2000). It can start from any conforming mesh, and the
// descendants of a cell have at most 72 shapes.
//
// Each face has a marked edge, on which both its cells agree; the face's apex is the corner opposite that edge. A cell
// is cut at its reference edge, which is the marked edge of the two faces that meet there.
import { edgesOf, LOCAL_EDGES } from "./edges.js";
import { withCapacity } from "./forest.js";
import { cellCount, type Mesh, range, vertexCount } from "./mesh.js";
import { facetNumbers, facetsOf } from "./topology.js";
import { TupleIndex } from "./tuples.js";

const EDGES = LOCAL_EDGES[3];
const PAIR = [0, 1];

// A cell's mark holds two bits for the apex of each face, three for the reference edge, and the flag.
const REFERENCE_SHIFT = 8;
const FLAG = 1 << 11;
/** Set while a new cell has not been searched for halved edges. */
const UNCHECKED = 1 << 12;
const apexOf = (mark: number, face: number): number => (mark >> (2 * face)) & 3;
const referenceOf = (mark: number): number => (mark >> REFERENCE_SHIFT) & 7;

/** Of the six edges, k lies opposite 5 − k. */
const edgeBetween = (a: number, b: number): number => a + b - (a * b === 0 ? 1 : 0);
const markedEdge = (face: number, apex: number): number => 5 - edgeBetween(face, apex);

/** Marks by the cells of a mesh. A mesh without them starts afresh from its longest edges. */
const known = new WeakMap<Int32Array, Int32Array>();

/** What a copy of a mesh needs, in `restoreMarks`, to be bisected as the mesh itself would be. */
export const knownMarks = ({ cells }: Mesh): Int32Array | undefined => known.get(cells);

export function restoreMarks({ cells }: Mesh, marks?: Int32Array): void {
  if (marks) known.set(cells, marks);
}

function marksOf(mesh: Mesh): Int32Array {
  const cached = known.get(mesh.cells);
  if (cached) return cached;
  const { points } = mesh;
  const { index, ofCell } = edgesOf(mesh);
  const { tuples } = index;
  // The slight skew settles ties whatever the numbering.
  const lengths = new Float64Array(index.count).map((_, edge) => {
    const along = (axis: number): number =>
      points[3 * tuples[2 * edge] + axis] - points[3 * tuples[2 * edge + 1] + axis];
    const [dx, dy, dz] = [along(0), along(1), along(2)];
    return dx * dx + dy * dy + dz * dz + 1e-6 * (dx + 0.71 * dy + 0.43 * dz) ** 2;
  });
  const marks = range(cellCount(mesh)).map((cell) => {
    const isLonger = (k: number, l: number): boolean =>
      (lengths[ofCell[6 * cell + k]] - lengths[ofCell[6 * cell + l]] || ofCell[6 * cell + k] - ofCell[6 * cell + l]) >
      0;
    let mark = 0;
    let reference = 0;
    for (let face = 0; face < 4; face++) {
      let apex = (face + 1) % 4;
      for (let corner = 0; corner < 4; corner++)
        if (corner !== face && isLonger(markedEdge(face, corner), markedEdge(face, apex))) apex = corner;
      mark |= apex << (2 * face);
      if (isLonger(markedEdge(face, apex), reference)) reference = markedEdge(face, apex);
    }
    return mark | (reference << REFERENCE_SHIFT);
  });
  known.set(mesh.cells, marks);
  return marks;
}

/** Of the child that keeps the end `kept` of the reference edge, and has the new vertex in place of the end `lost`. */
function childMark(mark: number, kept: number, lost: number): number {
  const inherited = apexOf(mark, lost);
  const isPlanar = inherited === apexOf(mark, kept);
  const isFlagged = (mark & FLAG) !== 0;
  let child = (markedEdge(lost, inherited) << REFERENCE_SHIFT) | (isPlanar && !isFlagged ? FLAG : 0);
  for (let face = 0; face < 4; face++)
    child |= (face === lost || (face === kept && isPlanar && isFlagged) ? inherited : lost) << (2 * face);
  return child;
}

export function tetrahedronReferenceEdge(mesh: Mesh, cell: number): number {
  return edgesOf(mesh).ofCell[6 * cell + referenceOf(marksOf(mesh)[cell])];
}

/** Cuts cells until none has a halved edge. The midpoint of edge k of `halved` is the vertex `vertices` + k. */
class Bisector {
  readonly halved: TupleIndex;
  count: number;
  cells: Int32Array;
  marks: Int32Array;
  /** By cell: the next one in the same cell of the given mesh, or −1. */
  next: Int32Array;
  private readonly vertices: number;
  /** By vertex: the last sweep in which one of its edges was halved. */
  private touched: Int32Array;
  private sweep = 1;

  constructor(mesh: Mesh, marked: Uint8Array) {
    const { tuples } = edgesOf(mesh).index;
    this.vertices = vertexCount(mesh);
    this.halved = new TupleIndex(2, marked.length);
    this.count = cellCount(mesh);
    this.cells = mesh.cells.slice();
    this.marks = marksOf(mesh).slice();
    this.next = this.marks.map(() => -1);
    this.touched = new Int32Array(this.vertices);
    for (let edge = 0; edge < marked.length; edge++) if (marked[edge]) this.halve(tuples, 2 * edge, PAIR);
    for (let before = 0; before < this.halved.count; this.sweep++) {
      before = this.halved.count;
      for (let cell = 0; cell < this.count; cell++) while (this.hasHalvedEdge(cell)) this.cut(cell);
    }
  }

  private halve(corners: Int32Array, at: number, edge: number[]): number {
    const vertex = this.vertices + this.halved.add(corners, at, edge);
    this.touched = withCapacity(this.touched, vertex + 1);
    for (const corner of edge) this.touched[corners[at + corner]] = this.sweep;
    return vertex;
  }

  private hasHalvedEdge(cell: number): boolean {
    const { cells, touched, sweep } = this;
    const since = this.marks[cell] & UNCHECKED ? 1 : Math.max(1, sweep - 1);
    this.marks[cell] &= ~UNCHECKED;
    for (const edge of EDGES) {
      const last = Math.min(touched[cells[4 * cell + edge[0]]], touched[cells[4 * cell + edge[1]]]);
      if (last >= since && this.halved.find(cells, 4 * cell, edge) >= 0) return true;
    }
    return false;
  }

  private cut(cell: number): void {
    const mark = this.marks[cell];
    const [a, b] = EDGES[referenceOf(mark)];
    const vertex = this.halve(this.cells, 4 * cell, EDGES[referenceOf(mark)]);
    const other = this.count++;
    this.cells = withCapacity(this.cells, 4 * this.count);
    this.marks = withCapacity(this.marks, this.count);
    this.next = withCapacity(this.next, this.count);
    const { cells, marks, next } = this;
    cells.copyWithin(4 * other, 4 * cell, 4 * cell + 4);
    cells[4 * cell + b] = cells[4 * other + a] = vertex;
    marks[cell] = childMark(mark, a, b) | UNCHECKED;
    marks[other] = childMark(mark, b, a) | UNCHECKED;
    next[other] = next[cell];
    next[cell] = other;
  }
}

/** Cells cut at some edges. Old vertices keep their numbers, and the midpoint of edge k of `halved` follows at k. */
export interface Pieces {
  cells: Int32Array;
  parents: Int32Array;
  /** Two ends for each edge. They may be midpoints of earlier ones. */
  halved: Int32Array;
  splitFacets(corners: Int32Array): Int32Array;
}

/** Halves the marked edges, and whichever others it takes to leave no hanging node. `cells` may be renumbered in place. */
export function splitTetrahedra(mesh: Mesh, marked: Uint8Array): Pieces {
  const cut = new Bisector(mesh, marked);
  const { count, halved } = cut;
  const cells = new Int32Array(4 * count);
  const marks = new Int32Array(count);
  const parents = new Int32Array(count);
  for (let parent = 0, to = 0; to < count; parent++) {
    for (let cell = parent; cell >= 0; cell = cut.next[cell], to++) {
      for (let k = 0; k < 4; k++) cells[4 * to + k] = cut.cells[4 * cell + k];
      marks[to] = cut.marks[cell];
      parents[to] = parent;
    }
  }
  known.set(cells, marks);

  const { index, ofCell } = facetsOf(mesh);
  const given = marksOf(mesh);
  const apexes = new Int32Array(index.count);
  for (let at = 0; at < ofCell.length; at++)
    apexes[ofCell[at]] = mesh.cells[(at & ~3) + apexOf(given[at >> 2], at & 3)];
  const vertices = vertexCount(mesh);
  const splitFacets = (corners: Int32Array): Int32Array => {
    const out: number[] = [];
    const split = (apex: number, b: number, c: number): void => {
      const edge = halved.find([b, c], 0, PAIR);
      if (edge < 0) out.push(apex, b, c);
      else {
        split(vertices + edge, apex, b);
        split(vertices + edge, c, apex);
      }
    };
    facetNumbers(mesh, corners).forEach((facet, f) => {
      const k = corners.indexOf(apexes[facet], 3 * f);
      split(corners[k], corners[3 * f + ((k + 1) % 3)], corners[3 * f + ((k + 2) % 3)]);
    });
    return Int32Array.from(out);
  };
  return { cells, parents, halved: halved.tuples, splitFacets };
}

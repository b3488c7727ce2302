// A conforming mesh in a forest is a set of vertices that has all each one needs. The overlay of two is their union.
import { type Forest, withRoom } from "./forest.js";
import { cellCount, inherited, type Mesh, vertexCount } from "./mesh.js";
import { TupleIndex } from "./tuples.js";

export interface ForestMesh {
  /** By generation, so the root's come first and the ends of an edge before its midpoint. */
  vertices: Int32Array;
  /** For each of them, the places of its two ends in `vertices`. */
  ends: Int32Array;
  /** The forest's cells that are this mesh's own, in preorder, and three places in `vertices` for each. */
  leaves: Int32Array;
  corners: Int32Array;
}

/** Whether a cell of the forest matters. What it rejects is skipped with all its descendants. */
export type CellTest = (cell: number) => boolean;

/** Builds one mesh at a time. */
export class MeshBuilder {
  private readonly forest: Forest;
  private stamps: Int32Array = new Int32Array();
  private places: Int32Array = new Int32Array();
  private stamp = 0;
  private members: number[] = [];

  constructor(forest: Forest) {
    this.forest = forest;
  }

  /** Starts from the root mesh, or from the overlay of these. */
  begin(...meshes: ForestMesh[]): this {
    this.stamp++;
    this.members = [];
    for (const mesh of meshes) this.include(mesh);
    return this;
  }

  include({ vertices }: ForestMesh): void {
    for (let at = 0; at < vertices.length; at++) this.add(vertices[at]);
  }

  has(vertex: number): boolean {
    return this.stamps[vertex] === this.stamp;
  }

  /** Adds a vertex, and all that must come before it. */
  add(vertex: number): void {
    const { forest } = this;
    if (forest.generation[vertex] === 0 || this.has(vertex)) return;
    this.stamps = withRoom(this.stamps, forest.vertices);
    this.stamps[vertex] = this.stamp;
    this.members.push(vertex);
    for (let k = 2 * vertex; k < 2 * vertex + 2; k++)
      if (forest.splits[k] >= 0) this.add(forest.newest(forest.splits[k]));
  }

  /** Halves the edges of a cell, `levels` times over. */
  refine(cell: number, levels = 1): void {
    const descend = (at: number, bisections: number): void => {
      this.add(this.forest.split(at));
      if (bisections > 1) for (let k = 0; k < 2; k++) descend(this.forest.child[at] + k, bisections - 1);
    };
    if (levels > 0) descend(cell, levels * this.forest.dimension);
  }

  build(): ForestMesh {
    const { forest, members } = this;
    const roots = vertexCount(forest.root);
    const starts = [roots];
    for (const vertex of members) starts[forest.generation[vertex]] = (starts[forest.generation[vertex]] ?? 0) + 1;
    for (let g = 1; g < starts.length; g++) starts[g] += starts[g - 1];
    const vertices = new Int32Array(roots + members.length);
    const ends = new Int32Array(2 * vertices.length);
    for (let v = 0; v < roots; v++) vertices[v] = v;
    for (const vertex of members) vertices[starts[forest.generation[vertex] - 1]++] = vertex;
    const places = withRoom(this.places, forest.vertices);
    this.places = places;
    let count = cellCount(forest.root);
    for (let at = 0; at < vertices.length; at++) {
      const vertex = vertices[at];
      places[vertex] = at;
      for (let k = 0; k < 2; k++) {
        ends[2 * at + k] = places[forest.ends[2 * vertex + k]];
        if (forest.splits[2 * vertex + k] >= 0) count++;
      }
    }
    const [leaves, corners] = [new Int32Array(count), new Int32Array(3 * count)];
    let leaf = 0;
    const walk = (cell: number): void => {
      if (forest.child[cell] !== 0 && this.has(forest.midpoint(cell))) {
        walk(forest.child[cell]);
        walk(forest.child[cell] + 1);
        return;
      }
      for (let k = 0; k < 3; k++) corners[3 * leaf + k] = places[forest.corners[3 * cell + k]];
      leaves[leaf++] = cell;
    };
    for (let cell = 0, total = cellCount(forest.root); cell < total; cell++) walk(cell);
    return { vertices, ends, leaves, corners };
  }

  /** The function with these values on `from`, on a mesh that contains it. */
  prolong(from: ForestMesh, values: Float64Array, to: ForestMesh): Float64Array {
    const places = withRoom(this.places, this.forest.vertices);
    this.places = places;
    for (let at = 0; at < from.vertices.length; at++) places[from.vertices[at]] = at;
    const out = new Float64Array(to.vertices.length);
    for (let at = 0; at < out.length; at++) {
      const old = places[to.vertices[at]];
      out[at] =
        from.vertices[old] === to.vertices[at] ? values[old] : (out[to.ends[2 * at]] + out[to.ends[2 * at + 1]]) / 2;
    }
    return out;
  }
}

/** A mesh's cells and their ancestors in preorder: where each subtree ends, and how many leaves come before each. */
interface Tree {
  after: Int32Array;
  before: Int32Array;
}

const trees = new WeakMap<ForestMesh, Tree>();

function treeOf(forest: Forest, mesh: ForestMesh): Tree {
  const known = trees.get(mesh);
  if (known) return known;
  const size = 2 * mesh.leaves.length - cellCount(forest.root);
  const tree = { after: new Int32Array(size), before: new Int32Array(size + 1) };
  let [node, leaf] = [0, 0];
  const walk = (cell: number): void => {
    const own = node++;
    tree.before[own] = leaf;
    if (mesh.leaves[leaf] === cell) leaf++;
    else for (let k = 0; k < 2; k++) walk(forest.child[cell] + k);
    tree.after[own] = node;
  };
  for (let cell = 0; node < size; cell++) walk(cell);
  tree.before[size] = leaf;
  trees.set(mesh, tree);
  return tree;
}

/** Calls `use` for each cell of the overlay of two meshes, with the places of the leaves of each that it lies in. */
export function eachOverlayCell(
  forest: Forest,
  a: ForestMesh,
  b: ForestMesh,
  matters: CellTest | undefined,
  use: (cell: number, inA: number, inB: number) => void,
): void {
  const [{ after: afterA, before: beforeA }, { after: afterB, before: beforeB }] = [
    treeOf(forest, a),
    treeOf(forest, b),
  ];
  const walk = (cell: number, i: number, j: number): void => {
    if (matters && !matters(cell)) return;
    const leafA = afterA[i] === i + 1;
    const leafB = afterB[j] === j + 1;
    if (leafB && (leafA || !matters))
      for (let k = beforeA[i]; k < beforeA[afterA[i]]; k++) use(leafA ? cell : a.leaves[k], k, beforeB[j]);
    else if (leafA && !matters) for (let k = beforeB[j]; k < beforeB[afterB[j]]; k++) use(b.leaves[k], beforeA[i], k);
    else {
      walk(forest.child[cell], leafA ? i : i + 1, leafB ? j : j + 1);
      walk(forest.child[cell] + 1, leafA ? i : afterA[i + 1], leafB ? j : afterB[j + 1]);
    }
  };
  for (let cell = 0, i = 0, j = 0; i < afterA.length; cell++, i = afterA[i], j = afterB[j]) walk(cell, i, j);
}

/** The plain mesh, with the root's regions, boundaries and cell arrays. */
export function toMesh(forest: Forest, { vertices, ends, leaves, corners }: ForestMesh): Mesh {
  const { root, dimension: d } = forest;
  const roots = vertexCount(root);
  const halved = new TupleIndex(2, vertices.length);
  for (let at = roots; at < vertices.length; at++) halved.add(ends, 2 * at, [0, 1]);
  const pieces = (from: number, to: number): number[] => {
    const middle = halved.find([from, to], 0, [0, 1]);
    return middle < 0 ? [from, to] : [...pieces(from, roots + middle), ...pieces(roots + middle, to)];
  };
  const refined = (facets: Int32Array): Int32Array =>
    d === 1 ? facets : Int32Array.from([...facets].flatMap((from, at) => (at % 2 ? [] : pieces(from, facets[at + 1]))));
  return {
    ...root,
    points: new Float64Array(d * vertices.length).map(
      (_, at) => forest.points[2 * vertices[Math.floor(at / d)] + (at % d)],
    ),
    cells: d === 2 ? corners : corners.filter((_, at) => at % 3 < 2),
    boundaries: new Map([...root.boundaries].map(([name, facets]) => [name, refined(facets)])),
    ...inherited(
      root,
      leaves.map((cell) => forest.origin[cell]),
    ),
  };
}

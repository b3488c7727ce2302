// Names for the vertices of meshes bisected from one root, which any thread can work out by itself: a midpoint's key
// is a 52-bit hash of the keys of its edge's ends.
import { bisect, closure, edgeCount } from "../../mesh/bisection.js";
import { type Mesh, vertexCount } from "../../mesh/mesh.js";
import { facetsOf } from "../../mesh/topology.js";

const HALF = 2 ** 26;

function mixed(a: number, b: number): number {
  let hash = Math.imul(a ^ (a >>> 15), 0x2c1b3c6d) + b;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function midpointKey(a: number, b: number): number {
  if (a === b) return a;
  const [low, high] = [Math.min(a, b), Math.max(a, b)];
  const half = (seed: number): number =>
    mixed(mixed(mixed(mixed(seed, low % HALF), Math.floor(low / HALF)), high % HALF), Math.floor(high / HALF)) >>> 6;
  return half(0x1b873593) * HALF + half(0x27d4eb2f);
}

export const rootKeys = (root: Mesh): Float64Array => new Float64Array(vertexCount(root)).map((_, vertex) => vertex);

/** `ends` are those of a refinement. */
export function refinedKeys(keys: Float64Array, ends: Int32Array): Float64Array {
  const refined = new Float64Array(ends.length / 2);
  for (let v = 0; v < refined.length; v++) refined[v] = midpointKey(keys[ends[2 * v]], keys[ends[2 * v + 1]]);
  return refined;
}

/** The coarsest common refinement of some meshes, or its first levels if it has more than `limit` vertices. */
export class Overlay {
  readonly mesh: Mesh;
  readonly complete: boolean;
  /** Vertices in the order they arose: by key their place, and by place the places of their edge's ends. */
  private readonly places = new Map<number, number>();
  private readonly parents: number[] = [];
  private readonly byVertex: Int32Array;

  constructor(root: Mesh, meshes: Float64Array[], limit: number) {
    const wanted = new Float64Array(meshes.reduce((sum, { length }) => sum + length, 0));
    let filled = 0;
    for (const own of meshes) {
      wanted.set(own, filled);
      filled += own.length;
    }
    wanted.sort();
    const isWanted = (key: number): boolean => {
      let [from, to] = [0, wanted.length];
      while (to - from > 1) {
        const middle = (from + to) >> 1;
        if (wanted[middle] <= key) from = middle;
        else to = middle;
      }
      return wanted[from] === key;
    };

    let [mesh, keys] = [root, rootKeys(root)];
    for (const key of keys) this.add(key, key, key);
    for (;;) {
      const edges = mesh.dimension === 1 ? mesh.cells : facetsOf(mesh).index.tuples;
      const marked = new Uint8Array(edgeCount(mesh)).map((_, e) =>
        Number(isWanted(midpointKey(keys[edges[2 * e]], keys[edges[2 * e + 1]]))),
      );
      this.complete = !marked.includes(1);
      const closed = closure(mesh, marked);
      if (this.complete || closed.reduce((sum, flag) => sum + flag, keys.length) > limit) break;
      const { mesh: finer, ends } = bisect(mesh, closed);
      const refined = refinedKeys(keys, ends);
      for (const [v, key] of refined.entries())
        if (ends[2 * v] !== ends[2 * v + 1]) this.add(key, keys[ends[2 * v]], keys[ends[2 * v + 1]]);
      [mesh, keys] = [finer, refined];
    }
    this.mesh = mesh;
    this.byVertex = Int32Array.from(keys, (key) => this.places.get(key) as number);
  }

  /** Writes a piecewise linear function of one of the meshes by the overlay's vertices. */
  transfer(out: Float64Array, keys: Float64Array, values: Float64Array): void {
    const { places, parents, byVertex } = this;
    const byPlace = new Float64Array(places.size).fill(Number.NaN);
    for (let v = 0; v < keys.length; v++) {
      const place = places.get(keys[v]);
      if (place !== undefined) byPlace[place] = values[v];
    }
    for (let at = 0; at < byPlace.length; at++)
      if (Number.isNaN(byPlace[at])) byPlace[at] = (byPlace[parents[2 * at]] + byPlace[parents[2 * at + 1]]) / 2;
    for (let v = 0; v < byVertex.length; v++) out[v] = byPlace[byVertex[v]];
  }

  private add(key: number, a: number, b: number): void {
    this.places.set(key, this.places.size);
    this.parents.push(this.places.get(a) as number, this.places.get(b) as number);
  }
}

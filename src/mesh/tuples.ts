/** Numbers unordered tuples of vertices (edges, facets, Lagrange nodes) in the order they are first added. */
export class TupleIndex {
  count = 0;
  readonly size: number;
  /** The sorted tuples, then spare room. */
  private keys: Int32Array;
  private next: Int32Array;
  private readonly heads: Int32Array;
  private readonly key: Int32Array;

  /** `expected` need only be a rough count. */
  constructor(size: number, expected: number) {
    const capacity = Math.max(16, Math.ceil(expected));
    this.size = size;
    this.keys = new Int32Array(size * capacity);
    this.next = new Int32Array(capacity);
    this.heads = new Int32Array(2 ** Math.ceil(Math.log2(capacity))).fill(-1);
    this.key = new Int32Array(size);
  }

  get tuples(): Int32Array {
    return this.keys.subarray(0, this.count * this.size);
  }

  /** The number of the tuple source[offset + picks[k]], or −1. */
  find(source: ArrayLike<number>, offset: number, picks: readonly number[]): number {
    return this.search(this.load(source, offset, picks));
  }

  add(source: ArrayLike<number>, offset: number, picks: readonly number[]): number {
    const bucket = this.load(source, offset, picks);
    const found = this.search(bucket);
    if (found >= 0) return found;
    const id = this.append(bucket);
    for (let k = 0; k < this.size; k++) this.keys[id * this.size + k] = this.key[k];
    return id;
  }

  /** The numbers of the tuples that each list of `picks` takes from each run of `stride` vertices, added as they come. */
  addAll(source: Int32Array, stride: number, picks: readonly number[][]): Int32Array {
    const numbers = new Int32Array((source.length / stride) * picks.length);
    const flat = Int32Array.from(picks.flat());
    for (let at = 0, to = 0; at < source.length; at += stride) {
      if (this.size === 2)
        for (let k = 0; k < flat.length; k += 2)
          numbers[to++] = this.addPair(source[at + flat[k]], source[at + flat[k + 1]]);
      else if (this.size === 3)
        for (let k = 0; k < flat.length; k += 3)
          numbers[to++] = this.addTriple(source[at + flat[k]], source[at + flat[k + 1]], source[at + flat[k + 2]]);
      else for (const own of picks) numbers[to++] = this.add(source, at, own);
    }
    return numbers;
  }

  private addPair(one: number, other: number): number {
    const { keys, next } = this;
    const a = Math.min(one, other);
    const b = one + other - a;
    const bucket = (3 * a + scattered(b - a)) & (this.heads.length - 1);
    for (let id = this.heads[bucket]; id >= 0; id = next[id])
      if (keys[2 * id] === a && keys[2 * id + 1] === b) return id;
    const id = this.append(bucket);
    this.keys[2 * id] = a;
    this.keys[2 * id + 1] = b;
    return id;
  }

  private addTriple(one: number, other: number, third: number): number {
    const { keys, next } = this;
    const a = Math.min(one, other, third);
    const c = Math.max(one, other, third);
    const b = one + other + third - a - c;
    const bucket = (3 * a + scattered(b - a) + Math.imul(7, scattered(c - a))) & (this.heads.length - 1);
    for (let id = this.heads[bucket]; id >= 0; id = next[id])
      if (keys[3 * id] === a && keys[3 * id + 1] === b && keys[3 * id + 2] === c) return id;
    const id = this.append(bucket);
    this.keys[3 * id] = a;
    this.keys[3 * id + 1] = b;
    this.keys[3 * id + 2] = c;
    return id;
  }

  /** The number of a new tuple, whose key is still to be written. */
  private append(bucket: number): number {
    if (this.count === this.next.length) {
      this.keys = enlarged(this.keys);
      this.next = enlarged(this.next);
    }
    this.next[this.count] = this.heads[bucket];
    this.heads[bucket] = this.count;
    return this.count++;
  }

  /**
   * Sorts the tuple into `key`. Its bucket is linear in the vertices, so neighbours stay close in memory, but only
   * piecewise: else a strip whose sides are numbered in opposite directions could fall into one bucket.
   */
  private load(source: ArrayLike<number>, offset: number, picks: readonly number[]): number {
    const { key, size } = this;
    for (let k = 0; k < size; k++) {
      const vertex = source[offset + picks[k]];
      let at = k;
      for (; at > 0 && key[at - 1] > vertex; at--) key[at] = key[at - 1];
      key[at] = vertex;
    }
    let sum = 3 * key[0];
    for (let k = 1; k < size; k++) sum = (sum + Math.imul(6 * k - 5, scattered(key[k] - key[0]))) | 0;
    return sum & (this.heads.length - 1);
  }

  private search(bucket: number): number {
    const { key, keys, size, next } = this;
    for (let id = this.heads[bucket]; id >= 0; id = next[id]) {
      let k = 0;
      while (k < size && keys[id * size + k] === key[k]) k++;
      if (k === size) return id;
    }
    return -1;
  }
}

const scattered = (gap: number): number => gap + (Math.imul(gap >> 5, 0x9e3779b1) >>> 7);

function enlarged(array: Int32Array): Int32Array {
  const larger = new Int32Array(2 * array.length);
  larger.set(array);
  return larger;
}

/** The picks that take a tuple as it stands. */
export const inOrder = (size: number): number[] => Array.from({ length: size }, (_, k) => k);

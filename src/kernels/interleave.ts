// Between separate vectors and rows that hold one entry of each, as packs and Jacobians do.

/** Rows that are moved at a time, so that they stay in the cache until all their entries are visited. */
const blockOf = (width: number): number => Math.max(8, Math.floor(2048 / width));

/** Vector j becomes column j of the rows. */
export function interleave(rows: Float64Array, width: number, vectors: Float64Array[]): void {
  const { length } = vectors[0];
  for (let from = 0, block = blockOf(width); from < length; from += block) {
    const to = Math.min(length, from + block);
    for (let j = 0; j < vectors.length; j++) {
      const vector = vectors[j];
      for (let i = from, at = from * width + j; i < to; i++, at += width) rows[at] = vector[i];
    }
  }
}

/** Copies of the first `count` columns of the rows. */
export function deinterleave<V extends Float64Array | Float32Array>(
  rows: Float64Array,
  width: number,
  count: number,
  Vector: new (length: number) => V,
): V[] {
  const length = rows.length / width;
  const vectors = Array.from({ length: count }, () => new Vector(length));
  for (let from = 0, block = blockOf(width); from < length; from += block) {
    const to = Math.min(length, from + block);
    for (let j = 0; j < count; j++) {
      const vector = vectors[j];
      for (let i = from, at = from * width + j; i < to; i++, at += width) vector[i] = rows[at];
    }
  }
  return vectors;
}

// Kernels that look entries up in their rows.
import { int, intAt, real, setInt, setReal } from "../simd";

/** Compares eight columns at a time, and so may read beyond the row. */
@inline function entryOf(start: usize, columns: usize, row: i32, column: i32): i32 {
  const wanted = i32x4.splat(column),
    end = int(start, row + 1);
  let e = int(start, row),
    step = 0;
  do {
    const at = intAt(columns, e),
      found = i16x8.narrow_i32x4_s(i32x4.eq(v128.load(at), wanted), i32x4.eq(v128.load(at, 16), wanted));
    step = ctz(i16x8.bitmask(found) | 256);
    e += step;
  } while (end > e && step == 8);
  return select<i32>(e, -1, e < end);
}

export function findSlots(slots: usize, start: usize, columns: usize, nodes: usize, cells: i32, n: i32): void {
  for (let cell = 0, s = 0; cell < cells; cell++, nodes = intAt(nodes, n)) {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        setInt(
          slots,
          s++,
          entryOf(start, columns, max(int(nodes, i), int(nodes, j)), min(int(nodes, i), int(nodes, j))),
        );
      }
    }
  }
}

export function upwind(
  out: usize,
  symmetric: usize,
  start: usize,
  middle: usize,
  columns: usize,
  values: usize,
  n: i32,
): void {
  for (let i = 0; i < n; i++) {
    const diagonal = int(middle, i);
    let added = 0.0,
      skew = 0.0;
    for (let e = int(start, i), end = int(start, i + 1); e < end; e++) {
      if (e == diagonal) continue;
      const own = real(values, e),
        mirror = real(values, entryOf(start, columns, int(columns, e), i));
      const mean = (own + mirror) / 2,
        diffusion = max(0, abs(own - mean) + min(mean, 0));
      setReal(out, e, own - diffusion);
      setReal(symmetric, e, mean - diffusion);
      added += diffusion;
      skew += own - mean;
    }
    setReal(out, diagonal, real(values, diagonal) + added);
    setReal(symmetric, diagonal, real(values, diagonal) + added + skew);
  }
}

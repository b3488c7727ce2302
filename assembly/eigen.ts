// The two passes of the symmetric eigenproblem that are no matrix products.
import { int, madd, real, realAt, setReal, splatAt, storePack, sumOf, zeros } from "./simd";

export function updateAndMultiply(y: usize, a: usize, stride: i32, v: usize, w: usize, x: usize, n: i32): void {
  for (let i = 0; i < n; i++) setReal(y, i, 0);
  for (let i = 0; i < n; i++, a = realAt(a, stride)) {
    const vi = -real(v, i),
      wi = -real(w, i),
      xi = real(x, i);
    const diagonal = real(a, i) + 2 * vi * real(w, i);
    setReal(a, i, diagonal);
    let sums = zeros(),
      j = i + 1;
    for (; j + 1 < n; j += 2) {
      let entry = madd(f64x2.splat(vi), v128.load(realAt(w, j)), v128.load(realAt(a, j)));
      entry = madd(f64x2.splat(wi), v128.load(realAt(v, j)), entry);
      v128.store(realAt(a, j), entry);
      v128.store(realAt(y, j), madd(f64x2.splat(xi), entry, v128.load(realAt(y, j))));
      sums = madd(entry, v128.load(realAt(x, j)), sums);
    }
    let sum = sumOf(sums) + diagonal * xi;
    if (j < n) {
      const entry = real(a, j) + vi * real(w, j) + wi * real(v, j);
      setReal(a, j, entry);
      setReal(y, j, real(y, j) + xi * entry);
      sum += entry * real(x, j);
    }
    setReal(y, i, real(y, i) + sum);
  }
}

/** Stores the lower of two turned rows, and returns the upper. */
@inline function rotate(upper: usize, lower: usize, carried: v128, cosine: v128, sine: v128): v128 {
  const u = v128.load(upper);
  v128.store(lower, madd(cosine, carried, f64x2.mul(sine, u)));
  return madd(f64x2.neg(sine), carried, f64x2.mul(cosine, u));
}

function rotateEight(a: usize, stride: i32, sweeps: usize, count: i32, rotations: usize): void {
  const row = (<usize>stride) << 3;
  for (let s = 0; s < count; s++) {
    const top = a + <usize>int(sweeps, 2 * s) * row;
    let at = a + <usize>int(sweeps, 2 * s + 1) * row;
    let x0 = v128.load(at),
      x1 = v128.load(at, 16),
      x2 = v128.load(at, 32),
      x3 = v128.load(at, 48);
    for (; at > top; at -= row, rotations += 16) {
      const cosine = splatAt(rotations),
        sine = splatAt(rotations + 8);
      x0 = rotate(at - row, at, x0, cosine, sine);
      x1 = rotate(at - row + 16, at + 16, x1, cosine, sine);
      x2 = rotate(at - row + 32, at + 32, x2, cosine, sine);
      x3 = rotate(at - row + 48, at + 48, x3, cosine, sine);
    }
    storePack(at, x0, x1, x2, x3);
  }
}

export function rotateRows(a: usize, stride: i32, columns: i32, sweeps: usize, count: i32, rotations: usize): void {
  for (let j = 0; j < columns; j += 8) rotateEight(realAt(a, j), stride, sweeps, count, rotations);
}

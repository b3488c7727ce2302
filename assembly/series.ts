// Tables of a series' terms by point.
import { int, madd, real, realAt, scale, setReal, splatAt } from "./simd";

export function scaleReals(y: usize, factor: f64, n: i32): void {
  scale(y, factor, n);
}

/** ¼, 2π, and Taylor's series of the sine. Runtimes load a vector constant faster than they build it. */
const CONSTANTS = memory.data<f64>([
  0.25, 6.283185307179586, 1.9572941063391263e-20, -8.22063524662433e-18, 2.8114572543455206e-15,
  -7.647163731819816e-13, 1.6059043836821613e-10, -2.505210838544172e-8, 2.7557319223985893e-6, -0.0001984126984126984,
  0.008333333333333333, -0.16666666666666666,
]);

@inline function horner(sum: v128, x: v128, k: i32): v128 {
  return madd(sum, x, splatAt(realAt(CONSTANTS, k)));
}

/** cos 2πt = −sin 2π(|t − round t| − ¼), by Taylor's series: its remainder at π/2 is below 2e-18. */
@inline function cosineOfTurns(t: v128): v128 {
  const turns = f64x2.sub(splatAt(CONSTANTS), f64x2.abs(f64x2.sub(t, f64x2.nearest(t))));
  const x = f64x2.mul(turns, splatAt(CONSTANTS + 8));
  const square = f64x2.mul(x, x);
  let sum = splatAt(CONSTANTS + 16);
  sum = horner(horner(horner(sum, square, 3), square, 4), square, 5);
  sum = horner(horner(horner(sum, square, 6), square, 7), square, 8);
  sum = horner(horner(horner(sum, square, 9), square, 10), square, 11);
  return madd(f64x2.mul(sum, square), x, x);
}

export function cosineProducts(
  out: usize,
  rows: i32,
  columns: i32,
  points: usize,
  dimension: i32,
  numbers: usize,
  sizes: usize,
  work: usize,
  waves: i32,
): void {
  v128.store(work, f64x2.splat(1));
  for (let i = 0; i < rows; i++, out = realAt(out, columns), points = realAt(points, dimension)) {
    // Both axes at once, by Chebyshev's recurrence.
    let before = f64x2.splat(1),
      last = cosineOfTurns(f64x2(real(points, 0), dimension > 1 ? real(points, 1) : 0));
    const twice = f64x2.add(last, last);
    for (let k = 1; k < waves; k++) {
      v128.store(realAt(work, 2 * k), last);
      const next = madd(twice, last, f64x2.neg(before));
      before = last;
      last = next;
    }
    for (let m = 0; m < columns; m++) {
      setReal(
        out,
        m,
        real(sizes, m) * real(work, 2 * int(numbers, 2 * m)) * real(work, 2 * int(numbers, 2 * m + 1) + 1),
      );
    }
  }
}

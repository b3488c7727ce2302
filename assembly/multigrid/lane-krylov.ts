// The two passes of a step of conjugate gradients in the lanes, and what prepares and checks them.
import { copyPack, int, madd, maddPack, packAt, storePack, zeros } from "../simd";
import { madd32, narrowed, singlesAt, storeSingles, widened } from "./singles";

const ONES = memory.data<f64>([1, 1, 1, 1], 16);

export function laneDirection(
  curvature: usize,
  work: usize,
  p: usize,
  beta: usize,
  start: usize,
  columns: usize,
  values: usize,
  source: usize,
  rows: i32,
): void {
  const betaLow = narrowed(beta, ONES),
    betaHigh = narrowed(beta + 32, ONES);
  storePack(curvature, zeros(), zeros(), zeros(), zeros());
  for (let i = 0, e = 0; i < rows; i++, e++) {
    const own = packAt(work, i),
      direction = singlesAt(p, i);
    storeSingles(
      direction,
      madd32(betaLow, v128.load(direction), v128.load(own)),
      madd32(betaHigh, v128.load(direction, 16), v128.load(own, 16)),
    );
    const p0 = widened(direction),
      p1 = widened(direction + 8),
      p2 = widened(direction + 16),
      p3 = widened(direction + 24);
    let s0 = zeros(),
      s1 = zeros(),
      s2 = zeros(),
      s3 = zeros();
    for (const diagonal = int(start, i + 1) - 1; e < diagonal; e++) {
      const a = packAt(values, int(source, e)),
        j = int(columns, e),
        other = singlesAt(p, j);
      s0 = madd(v128.load(a), widened(other), s0);
      s1 = madd(v128.load(a, 16), widened(other + 8), s1);
      s2 = madd(v128.load(a, 32), widened(other + 16), s2);
      s3 = madd(v128.load(a, 48), widened(other + 24), s3);
      maddPack(packAt(work, j), a, p0, p1, p2, p3);
    }
    const d = packAt(values, int(source, e));
    storePack(
      own,
      madd(v128.load(d), p0, s0),
      madd(v128.load(d, 16), p1, s1),
      madd(v128.load(d, 32), p2, s2),
      madd(v128.load(d, 48), p3, s3),
    );
    storePack(
      curvature,
      madd(f64x2.add(v128.load(own), s0), p0, v128.load(curvature)),
      madd(f64x2.add(v128.load(own, 16), s1), p1, v128.load(curvature, 16)),
      madd(f64x2.add(v128.load(own, 32), s2), p2, v128.load(curvature, 32)),
      madd(f64x2.add(v128.load(own, 48), s3), p3, v128.load(curvature, 48)),
    );
  }
}

export function laneAdvance(
  x: usize,
  r: usize,
  b: usize,
  p: usize,
  q: usize,
  alpha: usize,
  scale: usize,
  rows: i32,
): void {
  const a0 = v128.load(alpha),
    a1 = v128.load(alpha, 16),
    a2 = v128.load(alpha, 32),
    a3 = v128.load(alpha, 48);
  const m0 = f64x2.neg(a0),
    m1 = f64x2.neg(a1),
    m2 = f64x2.neg(a2),
    m3 = f64x2.neg(a3);
  for (let i = 0; i < rows; i++, x += 64, r += 64, q += 64, b += 32, p += 32) {
    storePack(
      x,
      madd(a0, widened(p), v128.load(x)),
      madd(a1, widened(p + 8), v128.load(x, 16)),
      madd(a2, widened(p + 16), v128.load(x, 32)),
      madd(a3, widened(p + 24), v128.load(x, 48)),
    );
    maddPack(r, q, m0, m1, m2, m3);
    storeSingles(b, narrowed(r, scale), narrowed(r + 32, scale + 32));
  }
}

export function narrowPacks(out: usize, values: usize, source: usize, scale: usize, n: i32): void {
  for (let i = 0; i < n; i++, out += 32) {
    const from = packAt(values, int(source, i));
    storeSingles(out, narrowed(from, scale), narrowed(from + 32, scale + 32));
  }
}

export function gatherPacks(out: usize, values: usize, source: usize, n: i32): void {
  for (let i = 0; i < n; i++) copyPack(packAt(out, i), packAt(values, int(source, i)));
}

export function laneMagnitudes(range: usize, x: usize, n: i32): void {
  const most = range + 64,
    huge = f64x2.splat(Infinity);
  storePack(range, huge, huge, huge, huge);
  storePack(most, zeros(), zeros(), zeros(), zeros());
  for (let i = 0; i < n; i++, x += 64) {
    for (let part: usize = 0; part < 64; part += 16) {
      const size = f64x2.abs(v128.load(x + part));
      v128.store(range + part, f64x2.pmin(v128.load(range + part), size));
      v128.store(most + part, f64x2.pmax(v128.load(most + part), size));
    }
  }
}

// Forward and backward substitution with a blocked factor, for one right-hand side or rows of packs.
import {
  addScaled,
  copyPack,
  dotOf,
  int,
  madd,
  PACK,
  packAt,
  real,
  realAt,
  setReal,
  splatAt,
  storePack,
  zeros,
} from "../simd";
import { frontAt, frontCount, panelOf, pivotsOf, restOf, rowsOf } from "./front";

function forwardOne(x: usize, panel: usize, rows: usize, k: i32, m: i32, work: usize): void {
  for (let i = 0; i < m; i++) setReal(work, i, real(x, int(rows, i)));
  for (let j = 0; j < k; j++) {
    const row = realAt(panel, j * m + j),
      y = real(work, j) * real(row, 0);
    setReal(work, j, y);
    addScaled(realAt(work, j + 1), -y, row + 8, m - j - 1);
  }
  for (let i = 0; i < m; i++) setReal(x, int(rows, i), real(work, i));
}

function backwardOne(x: usize, panel: usize, rows: usize, k: i32, m: i32, work: usize): void {
  for (let i = k; i < m; i++) setReal(work, i, real(x, int(rows, i)));
  for (let j = k - 1; j >= 0; j--) {
    const row = realAt(panel, j * m + j);
    const y = (real(x, int(rows, j)) - dotOf(row + 8, realAt(work, j + 1), m - j - 1)) * real(row, 0);
    setReal(work, j, y);
    setReal(x, int(rows, j), y);
  }
}

/** to = (to − s) · factor */
@inline function settle(to: usize, s0: v128, s1: v128, s2: v128, s3: v128, factor: v128): void {
  storePack(
    to,
    f64x2.mul(f64x2.sub(v128.load(to), s0), factor),
    f64x2.mul(f64x2.sub(v128.load(to, 16), s1), factor),
    f64x2.mul(f64x2.sub(v128.load(to, 32), s2), factor),
    f64x2.mul(f64x2.sub(v128.load(to, 48), s3), factor),
  );
}

/** first = (first − Σ_p l[p] y[p]) · factor; with `both`, second −= Σ_p l[p + next] y[p] too. */
@inline function reduce(
  both: bool,
  first: usize,
  second: usize,
  l: usize,
  step: usize,
  next: usize,
  y: usize,
  count: i32,
  factor: f64,
): void {
  let s0 = zeros(),
    s1 = s0,
    s2 = s0,
    s3 = s0,
    t0 = s0,
    t1 = s0,
    t2 = s0,
    t3 = s0;
  for (const end = packAt(y, count); y < end; y += PACK, l += step) {
    const a = splatAt(l),
      b = both ? splatAt(l + next) : a;
    let v = v128.load(y);
    s0 = madd(a, v, s0);
    if (both) t0 = madd(b, v, t0);
    v = v128.load(y, 16);
    s1 = madd(a, v, s1);
    if (both) t1 = madd(b, v, t1);
    v = v128.load(y, 32);
    s2 = madd(a, v, s2);
    if (both) t2 = madd(b, v, t2);
    v = v128.load(y, 48);
    s3 = madd(a, v, s3);
    if (both) t3 = madd(b, v, t3);
  }
  settle(first, s0, s1, s2, s3, f64x2.splat(factor));
  if (both) settle(second, t0, t1, t2, t3, f64x2.splat(1));
}

@inline function rowAt(x: usize, rows: usize, i: i32, rowBytes: usize): usize {
  return x + <usize>int(rows, i) * rowBytes;
}

/** Finishes the second of two pivots taken together: it still lacks the first one's term. */
@inline function finishPair(second: usize, coupling: f64, first: usize, inverse: f64): void {
  const c = f64x2.splat(coupling);
  settle(
    second,
    f64x2.mul(c, v128.load(first)),
    f64x2.mul(c, v128.load(first, 16)),
    f64x2.mul(c, v128.load(first, 32)),
    f64x2.mul(c, v128.load(first, 48)),
    f64x2.splat(inverse),
  );
}

function forwardPack(x: usize, rowBytes: usize, panel: usize, rows: usize, k: i32, m: i32, work: usize): void {
  const step = (<usize>m) << 3;
  for (let i = 0; i < k; i += 2) {
    const first = rowAt(x, rows, i, rowBytes),
      diagonal = realAt(panel, i * m + i);
    if (i + 1 < k) {
      const second = rowAt(x, rows, i + 1, rowBytes);
      reduce(true, first, second, realAt(panel, i), step, 8, work, i, real(diagonal, 0));
      finishPair(second, real(diagonal, 1), first, real(diagonal, m + 1));
      copyPack(packAt(work, i + 1), second);
    } else reduce(false, first, 0, realAt(panel, i), step, 0, work, i, real(diagonal, 0));
    copyPack(packAt(work, i), first);
  }
  for (let i = k; i < m; i += 2) {
    const first = rowAt(x, rows, i, rowBytes);
    if (i + 1 < m) reduce(true, first, rowAt(x, rows, i + 1, rowBytes), realAt(panel, i), step, 8, work, k, 1);
    else reduce(false, first, 0, realAt(panel, i), step, 0, work, k, 1);
  }
}

function backwardPack(x: usize, rowBytes: usize, panel: usize, rows: usize, k: i32, m: i32, work: usize): void {
  for (let i = k; i < m; i++) copyPack(packAt(work, i), rowAt(x, rows, i, rowBytes));
  for (let j = k - 1; j >= 0; j -= 2) {
    const first = rowAt(x, rows, j, rowBytes),
      diagonal = realAt(panel, j * m + j),
      known = packAt(work, j + 1);
    if (j > 0) {
      const second = rowAt(x, rows, j - 1, rowBytes);
      reduce(true, first, second, diagonal + 8, 8, -((<usize>m) << 3), known, m - j - 1, real(diagonal, 0));
      finishPair(second, real(diagonal, -m), first, real(diagonal, -m - 1));
      copyPack(packAt(work, j - 1), second);
    } else reduce(false, first, 0, diagonal + 8, 8, 0, known, m - 1, real(diagonal, 0));
    copyPack(packAt(work, j), first);
  }
}

export function blockedForward(x: usize, width: i32, columns: i32, plan: usize, factor: usize, work: usize): void {
  for (let f = 0, count = frontCount(plan); f < count; f++) {
    const front = frontAt(plan, f),
      k = pivotsOf(front),
      m = k + restOf(front);
    const panel = realAt(factor, panelOf(front)),
      rows = rowsOf(plan, front);
    if (width == 1) forwardOne(x, panel, rows, k, m, work);
    else for (let c = 0; c < columns; c += 8) forwardPack(realAt(x, c), (<usize>width) << 3, panel, rows, k, m, work);
  }
}

export function blockedBackward(x: usize, width: i32, columns: i32, plan: usize, factor: usize, work: usize): void {
  for (let f = frontCount(plan) - 1; f >= 0; f--) {
    const front = frontAt(plan, f),
      k = pivotsOf(front),
      m = k + restOf(front);
    const panel = realAt(factor, panelOf(front)),
      rows = rowsOf(plan, front);
    if (width == 1) backwardOne(x, panel, rows, k, m, work);
    else for (let c = 0; c < columns; c += 8) backwardPack(realAt(x, c), (<usize>width) << 3, panel, rows, k, m, work);
  }
}

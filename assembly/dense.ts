// C = beta·C + alpha·A·B. A has any strides; B and C are row-major.
import { dotOf, madd, real, realAt, scale, splatAt, zeros } from "./simd";

const DEPTH = 128; // terms of a sum taken at a time
const HEIGHT = 192; // rows of A kept in the second-level cache
/** Six columns of B, made contiguous. */
let packed = memory.data(DEPTH * 48, 64);

/** Instances that share a memory share its static part too, but not their globals. */
export function moveScratch(to: usize): void {
  packed = to;
}

@inline function finish(at: usize, sum: v128, alpha: v128, keep: bool): void {
  v128.store(at, keep ? madd(alpha, sum, v128.load(at)) : f64x2.mul(alpha, sum));
}

/** R ≤ 3 rows by W ≤ 3 vectors. R and W are constants at every call, so the unused parts fold away. */
@inline function tile(
  R: i32,
  W: i32,
  c: usize,
  cRow: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  depth: i32,
  alpha: v128,
  keep: bool,
): void {
  let s00 = zeros(),
    s01 = s00,
    s02 = s00,
    s10 = s00,
    s11 = s00,
    s12 = s00,
    s20 = s00,
    s21 = s00,
    s22 = s00;
  for (let p = depth; p > 0; p--, a += aStep, b += bRow) {
    const b0 = v128.load(b),
      b1 = W > 1 ? v128.load(b, 16) : b0,
      b2 = W > 2 ? v128.load(b, 32) : b0;
    let v = splatAt(a);
    s00 = madd(v, b0, s00);
    if (W > 1) s01 = madd(v, b1, s01);
    if (W > 2) s02 = madd(v, b2, s02);
    if (R > 1) {
      v = splatAt(a + aRow);
      s10 = madd(v, b0, s10);
      if (W > 1) s11 = madd(v, b1, s11);
      if (W > 2) s12 = madd(v, b2, s12);
    }
    if (R > 2) {
      v = splatAt(a + 2 * aRow);
      s20 = madd(v, b0, s20);
      if (W > 1) s21 = madd(v, b1, s21);
      if (W > 2) s22 = madd(v, b2, s22);
    }
  }
  finishRow(W, c, s00, s01, s02, alpha, keep);
  if (R > 1) finishRow(W, c + cRow, s10, s11, s12, alpha, keep);
  if (R > 2) finishRow(W, c + 2 * cRow, s20, s21, s22, alpha, keep);
}

@inline function finishRow(W: i32, c: usize, s0: v128, s1: v128, s2: v128, alpha: v128, keep: bool): void {
  finish(c, s0, alpha, keep);
  if (W > 1) finish(c + 16, s1, alpha, keep);
  if (W > 2) finish(c + 32, s2, alpha, keep);
}

@inline function tiles(
  W: i32,
  c: usize,
  cRow: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  rows: i32,
  depth: i32,
  alpha: v128,
  keep: bool,
): void {
  for (; rows >= 3; rows -= 3, c += 3 * cRow, a += 3 * aRow)
    tile(3, W, c, cRow, a, aRow, aStep, b, bRow, depth, alpha, keep);
  if (rows == 2) tile(2, W, c, cRow, a, aRow, aStep, b, bRow, depth, alpha, keep);
  if (rows == 1) tile(1, W, c, cRow, a, aRow, aStep, b, bRow, depth, alpha, keep);
}

function strip(
  vectors: i32,
  c: usize,
  cRow: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  rows: i32,
  depth: i32,
  factor: f64,
  keep: bool,
): void {
  if (rows >= 24 && bRow > 256) {
    for (let p = 0; p < depth; p++) {
      for (let v = 0; v < vectors; v++)
        v128.store(packed + <usize>(48 * p + 16 * v), v128.load(b + <usize>p * bRow + <usize>(16 * v)));
    }
    b = packed;
    bRow = 48;
  }
  const alpha = f64x2.splat(factor);
  if (vectors == 3) tiles(3, c, cRow, a, aRow, aStep, b, bRow, rows, depth, alpha, keep);
  else if (vectors == 2) tiles(2, c, cRow, a, aRow, aStep, b, bRow, rows, depth, alpha, keep);
  else tiles(1, c, cRow, a, aRow, aStep, b, bRow, rows, depth, alpha, keep);
}

function lastColumn(
  c: usize,
  cRow: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  rows: i32,
  depth: i32,
  alpha: f64,
  keep: bool,
): void {
  for (; rows > 0; rows--, c += cRow, a += aRow) {
    let sum = 0.0;
    if (aStep == 8 && bRow == 8) sum = dotOf(a, b, depth);
    else for (let p: usize = 0; p < <usize>depth; p++) sum += load<f64>(a + p * aStep) * load<f64>(b + p * bRow);
    store<f64>(c, keep ? load<f64>(c) + alpha * sum : alpha * sum);
  }
}

export function gemm(
  c: usize,
  cStride: i32,
  a: usize,
  aRowStride: i32,
  aColumnStride: i32,
  b: usize,
  bStride: i32,
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  beta: f64,
): void {
  const cRow = (<usize>cStride) << 3,
    aRow = (<usize>aRowStride) << 3,
    aStep = (<usize>aColumnStride) << 3;
  const bRow = (<usize>bStride) << 3;
  if (beta != 0 && beta != 1) for (let i = 0; i < m; i++) scale(c + <usize>i * cRow, beta, n);
  for (let p = 0; p == 0 || p < k; p += DEPTH) {
    const depth = min(DEPTH, k - p),
      keep = p > 0 || beta != 0,
      bAt = b + <usize>p * bRow;
    for (let i = 0; i < m; i += HEIGHT) {
      const rows = min(HEIGHT, m - i),
        cAt = c + <usize>i * cRow,
        aAt = a + <usize>i * aRow + <usize>p * aStep;
      let j = 0;
      while (n - j > 1) {
        const left = (n - j) >> 1,
          vectors = left == 4 ? 2 : min(3, left);
        strip(vectors, realAt(cAt, j), cRow, aAt, aRow, aStep, realAt(bAt, j), bRow, rows, depth, alpha, keep);
        j += 2 * vectors;
      }
      if (j < n) lastColumn(realAt(cAt, j), cRow, aAt, aRow, aStep, realAt(bAt, j), bRow, rows, depth, alpha, keep);
    }
  }
}

export function scaleRows(a: usize, factors: usize, rows: i32, columns: i32): void {
  for (let i = 0; i < rows; i++, a = realAt(a, columns)) scale(a, real(factors, i), columns);
}

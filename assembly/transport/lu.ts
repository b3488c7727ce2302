// Multifrontal A = L U without exchanges, on a Cholesky plan. L and Uᵀ are each laid out as a Cholesky factor is, L
// with a unit diagonal, and each has its own stack; so the Cholesky substitutions serve for both.
import { blockedAssemble, extendAdd } from "../cholesky/blocked";
import { frontAt, frontCount, panelOf, pivotsOf, restOf, rowsOf, updateOf } from "../cholesky/front";
import { solveRows, tile, UPDATE } from "../cholesky/lane-tiles";
import { assemblePanel, extendUpdate } from "../cholesky/lanes";
import { gemm } from "../dense";
import { addScaled, int, madd, PACK, packAt, real, realAt, scale, setInt, setReal, zeros } from "../simd";

const BLOCK = 18;

/** own[i, j] − own[i, :j] · other[j, :j], for one part of the packs. */
@inline function reduced(own: usize, other: usize, k: i32, i: i32, j: i32): v128 {
  let sum = zeros();
  for (let t = 0; t < j; t++) sum = madd(v128.load(packAt(own, i * k + t)), v128.load(packAt(other, j * k + t)), sum);
  return f64x2.sub(v128.load(packAt(own, i * k + j)), sum);
}

function pivotTile(l: usize, u: usize, k: i32, from: i32, to: i32): void {
  for (const end = l + PACK; l < end; l += 16, u += 16) {
    for (let j = from; j < to; j++) {
      const inverse = f64x2.div(f64x2.splat(1), reduced(l, u, k, j, j));
      v128.store(packAt(l, j * k + j), f64x2.splat(1));
      v128.store(packAt(u, j * k + j), inverse);
      for (let i = j + 1; i < to; i++) {
        v128.store(packAt(l, i * k + j), f64x2.mul(reduced(l, u, k, i, j), inverse));
        v128.store(packAt(u, i * k + j), reduced(u, l, k, i, j));
      }
    }
  }
}

function solveColumns(own: usize, other: usize, k: i32, j: i32, from: i32, to: i32): void {
  const row = (<usize>k) << 6,
    a = packAt(own, from * k),
    b = packAt(other, j * k),
    depth = (<usize>j) << 6;
  if (k - j >= 3) solveRows(3, a, b, row, depth, to - from);
  else if (k - j == 2) solveRows(2, a, b, row, depth, to - from);
  else solveRows(1, a, b, row, depth, to - from);
}

function eliminateRows(l: usize, u: usize, k: i32, from: i32, to: i32): void {
  for (let j = 0; j < min(k, to); j += 3) {
    const end = min(k, j + 3);
    if (j >= from) pivotTile(l, u, k, j, end);
    solveColumns(l, u, k, j, max(from, end), to);
    solveColumns(u, l, k, j, max(from, end), to);
  }
}

/** Rows from..to of the lower triangle of −own · otherᵀ. */
function productRows(update: usize, own: usize, other: usize, k: i32, from: i32, to: i32): void {
  const row = (<usize>k) << 6;
  for (let j = 0; j < to; j += 3) {
    const b = packAt(other, j * k);
    for (let i = max(from, j); i < to; i += 3) {
      if (i > j && i + 3 <= to) {
        tile(
          3,
          3,
          UPDATE,
          packAt(own, i * k),
          b,
          row,
          row,
          packAt(update, ((i * (i + 1)) >> 1) + j),
          (<usize>(i + 1)) << 6,
        );
        continue;
      }
      for (let r = i; r < min(to, i + 3); r++) {
        const a = packAt(own, r * k),
          out = packAt(update, ((r * (r + 1)) >> 1) + j);
        if (r == j) tile(1, 1, UPDATE, a, b, row, row, out, 0);
        else if (r == j + 1) tile(1, 2, UPDATE, a, b, row, row, out, 0);
        else tile(1, 3, UPDATE, a, b, row, row, out, 0);
      }
    }
  }
}

export function laneLu(
  lFactor: usize,
  uFactor: usize,
  plan: usize,
  lower: usize,
  upper: usize,
  lStack: usize,
  uStack: usize,
): void {
  for (let f = 0, count = frontCount(plan); f < count; f++) {
    const front = frontAt(plan, f),
      k = pivotsOf(front),
      r = restOf(front);
    const l = packAt(lFactor, panelOf(front)),
      u = packAt(uFactor, panelOf(front));
    const lUpdate = packAt(lStack, updateOf(front)),
      uUpdate = packAt(uStack, updateOf(front));
    assemblePanel(plan, front, l, lower, lStack);
    assemblePanel(plan, front, u, upper, uStack);
    for (let i = 0; i < k; i += BLOCK) eliminateRows(l, u, k, i, min(k, i + BLOCK));
    for (let i = 0; i < r; i += BLOCK) {
      const to = min(r, i + BLOCK);
      eliminateRows(l, u, k, k + i, k + to);
      productRows(lUpdate, packAt(l, k * k), packAt(u, k * k), k, i, to);
      productRows(uUpdate, packAt(u, k * k), packAt(l, k * k), k, i, to);
    }
    extendUpdate(plan, front, lUpdate, lStack);
    extendUpdate(plan, front, uUpdate, uStack);
  }
}

function factorPanels(l: usize, u: usize, k: i32, m: i32): void {
  for (let first = 0; first < k; first += 12) {
    const end = min(k, first + 12),
      lAbove = realAt(l, first),
      uAbove = realAt(u, first);
    if (first > 0) {
      gemm(realAt(lAbove, first * m), m, uAbove, 1, m, lAbove, m, end - first, m - first, first, -1, 1);
      gemm(realAt(uAbove, first * m), m, lAbove, 1, m, uAbove, m, end - first, m - first, first, -1, 1);
    }
    for (let j = first; j < end; j++) {
      const lRow = realAt(l, j * m + j),
        uRow = realAt(u, j * m + j);
      for (let p = first; p < j; p++) {
        addScaled(lRow, -real(u, p * m + j), realAt(l, p * m + j), m - j);
        addScaled(uRow, -real(l, p * m + j), realAt(u, p * m + j), m - j);
      }
      const inverse = 1 / real(uRow, 0);
      scale(lRow, inverse, m - j);
      setReal(lRow, 0, 1);
      setReal(uRow, 0, inverse);
    }
  }
}

function formUpdate(plan: usize, front: usize, own: usize, other: usize, stack: usize): void {
  const k = pivotsOf(front),
    r = restOf(front),
    update = realAt(stack, updateOf(front));
  for (let i = 0; i < r; i += 48) {
    gemm(
      realAt(update, i * r + i),
      r,
      realAt(other, k + i),
      1,
      k + r,
      realAt(own, k + i),
      k + r,
      min(48, r - i),
      r - i,
      k,
      -1,
      0,
    );
  }
  extendAdd(plan, front, update, stack, false, 0, r);
}

export function blockedLu(
  lFactor: usize,
  uFactor: usize,
  plan: usize,
  lower: usize,
  upper: usize,
  lStack: usize,
  uStack: usize,
): void {
  for (let f = 0, count = frontCount(plan); f < count; f++) {
    const front = frontAt(plan, f),
      l = realAt(lFactor, panelOf(front)),
      u = realAt(uFactor, panelOf(front));
    blockedAssemble(lFactor, plan, f, lower, lStack, 0, pivotsOf(front));
    blockedAssemble(uFactor, plan, f, upper, uStack, 0, pivotsOf(front));
    factorPanels(l, u, pivotsOf(front), pivotsOf(front) + restOf(front));
    formUpdate(plan, front, l, u, lStack);
    formUpdate(plan, front, u, l, uStack);
  }
}

export function pivotPositions(position: usize, plan: usize): void {
  for (let f = 0, step = 0; f < frontCount(plan); f++) {
    const front = frontAt(plan, f);
    for (let j = 0; j < pivotsOf(front); j++) setInt(position, int(rowsOf(plan, front), j), step++);
  }
}

export function exchangeEntries(a: usize, b: usize, entries: usize, n: i32, width: i32): void {
  for (let i = 0; i < n; i++) {
    for (let at = int(entries, i) * width, end = at + width; at < end; at++) {
      const value = real(a, at);
      setReal(a, at, real(b, at));
      setReal(b, at, value);
    }
  }
}

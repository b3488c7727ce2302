// Multifrontal A = L Lᵀ for one matrix. A panel holds Lᵀ: k rows of length m = k + r, diagonal inverted.
// An update is r × r, of which the upper triangle counts.
import { gemm } from "../dense";
import { addPack, addScaled, int, LANES, real, realAt, scale, setReal } from "../simd";
import {
  entriesOf,
  entryCountOf,
  firstChildOf,
  frontAt,
  panelOf,
  pivotPlaces,
  pivotsOf,
  placesOf,
  restOf,
  rowsOf,
  siblingOf,
  updateOf,
} from "./front";

const PIVOT_BLOCK = 12;
const UPDATE_BLOCK = 48;

/** Adds the children's entries in rows from..to of the panel (`onPivots`), or of the update. */
export function extendAdd(
  plan: usize,
  front: usize,
  target: usize,
  stack: usize,
  onPivots: bool,
  from: i32,
  to: i32,
): void {
  const k = pivotsOf(front),
    shift = onPivots ? 0 : k,
    stride = k + restOf(front) - shift;
  for (let c = firstChildOf(front); c >= 0; c = siblingOf(frontAt(plan, c))) {
    const child = frontAt(plan, c),
      r = restOf(child),
      places = placesOf(plan, child);
    for (let i = onPivots ? 0 : pivotPlaces(places, r, k); i < r && int(places, i) - shift < to; i++) {
      if (int(places, i) - shift < from) continue;
      const row = realAt(target, (int(places, i) - shift) * stride - shift),
        own = realAt(stack, updateOf(child) + i * r);
      for (let j = i; j < r; ) {
        const place = int(places, j);
        // Places rise, so a pack of them is contiguous if its ends say so. In large fronts most are.
        if (j + LANES <= r && int(places, j + LANES - 1) == place + LANES - 1) {
          addPack(realAt(row, place), realAt(own, j));
          j += LANES;
          continue;
        }
        for (const end = min(r, j + LANES); j < end; j++)
          setReal(row, int(places, j), real(row, int(places, j)) + real(own, j));
      }
    }
  }
}

export function blockedAssemble(
  factor: usize,
  plan: usize,
  f: i32,
  values: usize,
  stack: usize,
  from: i32,
  to: i32,
): void {
  const front = frontAt(plan, f),
    m = pivotsOf(front) + restOf(front),
    entries = entriesOf(plan, front),
    panel = realAt(factor, panelOf(front));
  for (let i = from * m; i < to * m; i++) setReal(panel, i, 0);
  for (let e = 0, end = entryCountOf(front); e < end; e++) {
    const place = int(entries, 2 * e + 1);
    if (place >= from * m && place < to * m) setReal(panel, place, real(values, int(entries, 2 * e)));
  }
  extendAdd(plan, front, panel, stack, true, from, to);
}

/** Takes what rows top..first contribute from rows first..end, in columns left..right. */
@inline function reduce(panel: usize, m: i32, top: i32, first: i32, end: i32, left: i32, right: i32): void {
  const above = realAt(panel, top * m),
    rows = realAt(panel, first * m + left);
  if (top < first)
    gemm(rows, m, realAt(above, first), 1, m, realAt(above, left), m, end - first, right - left, first - top, -1, 1);
}

export function blockedEliminate(factor: usize, plan: usize, f: i32, from: i32, to: i32, left: i32, right: i32): i32 {
  const front = frontAt(plan, f),
    m = pivotsOf(front) + restOf(front),
    panel = realAt(factor, panelOf(front));
  reduce(panel, m, 0, from, to, left, right);
  for (let first = from; first < to; first += PIVOT_BLOCK) {
    const end = min(to, first + PIVOT_BLOCK);
    reduce(panel, m, from, first, end, max(left, first), right);
    for (let j = first; j < end; j++) {
      const row = realAt(panel, j * m);
      let column = max(left, j);
      for (let p = first; p < j; p++)
        addScaled(realAt(row, column), -real(panel, p * m + j), realAt(panel, p * m + column), right - column);
      if (column == j) {
        const pivot = real(row, j);
        if (!(pivot > 0 && pivot < Infinity)) return int(rowsOf(plan, front), j);
        setReal(row, column++, 1 / sqrt(pivot));
      }
      scale(realAt(row, column), real(row, j), right - column);
    }
  }
  return -1;
}

export function blockedUpdate(stack: usize, plan: usize, f: i32, factor: usize, from: i32, to: i32): void {
  const front = frontAt(plan, f),
    k = pivotsOf(front),
    r = restOf(front),
    update = realAt(stack, updateOf(front));
  for (let i = from; i < to; i += UPDATE_BLOCK) {
    const columns = realAt(factor, panelOf(front) + k + i);
    gemm(realAt(update, i * r + i), r, columns, 1, k + r, columns, k + r, min(UPDATE_BLOCK, to - i), r - i, k, -1, 0);
  }
  extendAdd(plan, front, update, stack, false, from, to);
}

export function blockedFactor(factor: usize, plan: usize, values: usize, stack: usize, from: i32, to: i32): i32 {
  for (let f = from; f < to; f++) {
    const k = pivotsOf(frontAt(plan, f)),
      r = restOf(frontAt(plan, f));
    blockedAssemble(factor, plan, f, values, stack, 0, k);
    const failed = blockedEliminate(factor, plan, f, 0, k, 0, k + r);
    if (failed >= 0) return failed;
    blockedUpdate(stack, plan, f, factor, 0, r);
  }
  return -1;
}

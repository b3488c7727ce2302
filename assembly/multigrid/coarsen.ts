// Smoothed aggregation (Vaněk, Mandel and Brezina 1996). Only negative entries couple: a positive one, as
// quadratic and stretched elements have, does not make its two values alike.
import { int, real, setInt, setReal } from "../simd";

const FREE = -1;
const LEFT_OUT = -2;

/** Strong for both rows, which keeps an aggregate on one side of a jump. */
@inline function mutual(value: f64, largest: usize, i: i32, j: i32, threshold: f64): bool {
  return -value >= threshold * max(real(largest, i), real(largest, j));
}

export function aggregate(
  groups: usize,
  largest: usize,
  start: usize,
  middle: usize,
  columns: usize,
  values: usize,
  n: i32,
  threshold: f64,
): i32 {
  for (let i = 0; i < n; i++) {
    let most = 0.0,
      sum = 0.0;
    for (let e = int(start, i), end = int(start, i + 1); e < end; e++) {
      const value = -real(values, e);
      if (value > most) most = value;
      sum += max(value, 0);
    }
    setReal(largest, i, most);
    // The smoother alone settles a row whose diagonal dominates its couplings. In an aggregate it would pin the others.
    setInt(groups, i, most > 0 && sum > 0.2 * real(values, int(middle, i)) ? FREE : LEFT_OUT);
  }
  let count = 0;
  for (let i = 0; i < n; i++) {
    if (int(groups, i) != FREE) continue;
    const first = int(start, i),
      end = int(start, i + 1);
    let neighbours = 0,
      e = first;
    for (; e < end; e++) {
      const j = int(columns, e);
      if (!mutual(real(values, e), largest, i, j, threshold)) continue;
      if (int(groups, j) >= 0) break;
      neighbours++;
    }
    if (e < end || neighbours == 0) continue;
    setInt(groups, i, count);
    for (e = first; e < end; e++) {
      const j = int(columns, e);
      if (int(groups, j) == FREE && mutual(real(values, e), largest, i, j, threshold)) setInt(groups, j, count);
    }
    count++;
  }
  // The rest join their strongest neighbour; until the pass ends they are marked, so that no chains grow.
  for (let pass = 0; pass < 2; pass++) {
    for (let i = 0; i < n; i++) {
      if (int(groups, i) != FREE) continue;
      let best = threshold * real(largest, i),
        group = -1;
      for (let e = int(start, i), end = int(start, i + 1); e < end; e++) {
        const other = int(groups, int(columns, e));
        if (other >= 0 && -real(values, e) >= best) {
          best = -real(values, e);
          group = other;
        }
      }
      if (group >= 0) setInt(groups, i, LEFT_OUT - 1 - group);
      else if (pass == 1) setInt(groups, i, count++);
    }
    for (let i = 0; i < n; i++) if (int(groups, i) < LEFT_OUT) setInt(groups, i, LEFT_OUT - 1 - int(groups, i));
  }
  return count;
}

export function prolongator(
  outStart: usize,
  outColumns: usize,
  outValues: usize,
  capacity: i32,
  groups: usize,
  largest: usize,
  start: usize,
  columns: usize,
  values: usize,
  n: i32,
  threshold: f64,
  damping: f64,
): bool {
  let length = 0;
  for (let i = 0; i < n; i++) {
    const row = length,
      first = int(start, i),
      end = int(start, i + 1),
      bound = -threshold * real(largest, i);
    if (row + end - first > capacity) return false;
    if (int(groups, i) >= 0) {
      // Weak entries are lumped onto the diagonal, which keeps the row's sum.
      let sum = 0.0,
        strong = 0.0;
      for (let e = first; e < end; e++) {
        sum += real(values, e);
        if (real(values, e) <= bound) strong -= real(values, e);
      }
      const factor = -damping / (strong + max(sum, 0));
      setInt(outColumns, length, int(groups, i));
      setReal(outValues, length++, 1 - damping);
      for (let e = first; e < end; e++) {
        const group = int(groups, int(columns, e));
        if (real(values, e) > bound || group < 0) continue;
        let at = row;
        while (at < length && int(outColumns, at) != group) at++;
        if (at == length) {
          setInt(outColumns, at, group);
          setReal(outValues, length++, 0);
        }
        setReal(outValues, at, real(outValues, at) + factor * real(values, e));
      }
    }
    setInt(outStart, i + 1, length);
  }
  return true;
}

export function transposeSparse(
  outStart: usize,
  outColumns: usize,
  outValues: usize,
  outRows: i32,
  start: usize,
  columns: usize,
  values: usize,
  rows: i32,
): void {
  for (let e = 0, end = int(start, rows); e < end; e++)
    setInt(outStart, int(columns, e), int(outStart, int(columns, e)) + 1);
  for (let j = 1; j <= outRows; j++) setInt(outStart, j, int(outStart, j) + int(outStart, j - 1));
  for (let i = rows - 1; i >= 0; i--) {
    for (let e = int(start, i), end = int(start, i + 1); e < end; e++) {
      const at = int(outStart, int(columns, e)) - 1;
      setInt(outStart, int(columns, e), at);
      setInt(outColumns, at, i);
      setReal(outValues, at, real(values, e));
    }
  }
}

/** Adds factor · (a row) to dense sums, lists each column that `stamp` has not met, and returns the list's length. */
@inline function addRow(
  sums: usize,
  met: usize,
  list: usize,
  length: i32,
  stamp: i32,
  factor: f64,
  start: usize,
  columns: usize,
  values: usize,
  row: i32,
): i32 {
  for (let e = int(start, row), end = int(start, row + 1); e < end; e++) {
    const j = int(columns, e);
    setInt(list, length, j);
    length += <i32>(int(met, j) != stamp);
    setInt(met, j, stamp);
    setReal(sums, j, real(sums, j) + factor * real(values, e));
  }
  return length;
}

export function coarseMatrix(
  outStart: usize,
  outMiddle: usize,
  outColumns: usize,
  outValues: usize,
  capacity: i32,
  coarse: i32,
  fine: i32,
  rStart: usize,
  rColumns: usize,
  rValues: usize,
  aStart: usize,
  aColumns: usize,
  aValues: usize,
  pStart: usize,
  pColumns: usize,
  pValues: usize,
  sums: usize,
  work: usize,
): bool {
  const list = work + ((<usize>(fine + coarse)) << 2),
    coarseList = list + ((<usize>fine) << 2);
  const coarseSums = sums + ((<usize>fine) << 3),
    coarseMet = work + ((<usize>fine) << 2);
  for (let i = 0, at = 0; i < coarse; i++) {
    let length = 0,
      count = 0;
    for (let e = int(rStart, i), end = int(rStart, i + 1); e < end; e++) {
      length = addRow(sums, work, list, length, i + 1, real(rValues, e), aStart, aColumns, aValues, int(rColumns, e));
    }
    for (let k = 0; k < length; k++) {
      const j = int(list, k);
      count = addRow(coarseSums, coarseMet, coarseList, count, i + 1, real(sums, j), pStart, pColumns, pValues, j);
      setReal(sums, j, 0);
    }
    if (at + count > capacity) return false;
    let last = at + count;
    setInt(outStart, i + 1, last);
    for (let k = 0; k < count; k++) {
      const j = int(coarseList, k);
      if (j == i) continue;
      const to = j < i ? at++ : --last;
      setInt(outColumns, to, j);
      setReal(outValues, to, real(coarseSums, j));
      setReal(coarseSums, j, 0);
    }
    setInt(outMiddle, i, at);
    setInt(outColumns, at, i);
    setReal(outValues, at, real(coarseSums, i));
    setReal(coarseSums, i, 0);
    at = int(outStart, i + 1);
  }
  return true;
}

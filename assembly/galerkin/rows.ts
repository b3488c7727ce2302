// Passes over tables with a row for each node or point.
import { addPack, addScaled, int, intAt, madd, PACK, real, realAt, setReal, sumOf, zeros } from "../simd";

export function addScaledRows(
  table: usize,
  rows: i32,
  width: i32,
  count: i32,
  weight: f64,
  scales: usize,
  step: i32,
  factors: usize,
  stride: i32,
): void {
  for (let i = 0; i < rows; i++, table = realAt(table, width), factors = realAt(factors, stride))
    addScaled(table, weight * real(scales, i * step), factors, count);
}

export function addRowsAt(y: usize, targets: usize, x: usize, rows: i32, width: i32, count: i32): void {
  for (let i = 0; i < rows; i++, x = realAt(x, width)) {
    const to = realAt(y, int(targets, i) * width);
    for (let at: usize = 0, end = (<usize>count) << 3; at < end; at += PACK) addPack(to + at, x + at);
  }
}

export function gatherSquares(byRow: usize, byColumn: usize, x: usize, rows: i32, width: i32): void {
  for (let i = 0; i < rows; i++) {
    let sum = zeros();
    for (let at = byColumn, end = realAt(byColumn, width); at < end; at += 16, x += 16) {
      const value = v128.load(x);
      sum = madd(value, value, sum);
      v128.store(at, f64x2.pmax(v128.load(at), f64x2.mul(value, value)));
    }
    setReal(byRow, i, real(byRow, i) + sumOf(sum));
  }
}

export function addCellLoads(
  column: usize,
  width: i32,
  rows: usize,
  size: i32,
  cells: i32,
  q: i32,
  weights: usize,
  tests: usize,
  testStep: i32,
  f: usize,
  step: i32,
): void {
  for (let cell = 0; cell < cells; cell++, rows = intAt(rows, size), tests = realAt(tests, testStep)) {
    for (let p = 0, test = tests; p < q; p++, weights += 8, f = realAt(f, step)) {
      const share = real(weights, 0) * real(f, 0);
      for (let i = 0; i < size; i++, test += 8) {
        const to = int(rows, i) * width;
        setReal(column, to, real(column, to) + share * real(test, 0));
      }
    }
  }
}

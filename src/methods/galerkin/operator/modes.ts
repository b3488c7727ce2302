// Chaos coefficients by node: a row for each node, padded with zeros to whole packs.
import { LANES, padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix } from "../../../linalg/dense.js";

export const modeMatrix = (ws: Workspace, rows: number, modes: number): Matrix => matrix(ws, rows, padded(modes));

/** Σ a·b down each column, over rows from..to. */
export function columnDots(ws: Workspace, a: Matrix, b: Matrix, from = 0, to = a.rows): Float64Array {
  return ws.scratch((scratch) => {
    const [sums, at] = [scratch.reals(a.columns), from * a.columns];
    ws.kernels.columnDots(sums, a.values.subarray(at), b.values.subarray(at), to - from, a.columns / LANES);
    return sums.slice();
  });
}

export function rowSquares(ws: Workspace, { rows, columns, values }: Matrix): Float64Array {
  return ws.scratch((scratch) => {
    const squares = scratch.reals(rows);
    ws.kernels.rowSquares(squares, values, rows, columns);
    return squares.slice();
  });
}

export function innerProduct(ws: Workspace, a: Matrix, b: Matrix): number {
  return ws.scratch((scratch) => {
    const sums = scratch.reals(LANES);
    ws.kernels.laneDot(sums, a.values, b.values, a.values.length / LANES);
    return sums.reduce((sum, value) => sum + value);
  });
}

/** Adds the first `count` columns of `from` to those of `to` from `first` on, in the rows that both have. */
export function addColumns(ws: Workspace, to: Matrix, first: number, from: Matrix, count = from.columns): Matrix {
  const rows = Math.min(to.rows, from.rows);
  ws.scratch((scratch) => {
    const one = scratch.reals(1).fill(1);
    ws.kernels.addScaledRows(to.values.subarray(first), rows, to.columns, count, 1, one, 0, from.values, from.columns);
  });
  return to;
}

/** The same coefficients with room for `modes`. */
export const widened = (ws: Workspace, w: Matrix, modes: number): Matrix =>
  addColumns(ws, modeMatrix(ws, w.rows, modes), 0, w, Math.min(w.columns, padded(modes)));

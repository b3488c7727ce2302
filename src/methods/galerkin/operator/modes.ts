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

/** The same coefficients with room for `modes`. */
export function widened(ws: Workspace, { rows, columns, values }: Matrix, modes: number): Matrix {
  const out = modeMatrix(ws, rows, modes);
  ws.scratch((scratch) => {
    const one = scratch.reals(1).fill(1);
    ws.kernels.addScaledRows(out.values, rows, out.columns, Math.min(columns, out.columns), 1, one, 0, values, columns);
  });
  return out;
}

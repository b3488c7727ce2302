// Sparse matrices of 3 × 3 blocks. A vector in a plane, or with a fixed component, leaves a block's other rows zero.
import type { Workspace } from "../../kernels/workspace.js";
import { accumulate, type Pattern, type SparseMatrix } from "../sparse.js";
import { grown } from "./coarsen.js";

export const BLOCK = 3;
export const BLOCK_VALUES = BLOCK * BLOCK;

/** Rows and columns count blocks. Of a symmetric one it has the lower triangle, with the diagonal last in each row. */
export type BlockMatrix = SparseMatrix;

/** A pattern whose entry e is the stored block source[e], or its transpose. */
export type BlockView = Pattern & { source: Int32Array };

const FORMS = ["plain", "transposed", "symmetric"] as const;

/** y += sign · A·x */
export function addBlockProduct(
  ws: Workspace,
  y: Float64Array,
  { rows, start, columns, values }: BlockMatrix,
  form: (typeof FORMS)[number],
  x: Float64Array,
  sign = 1,
): void {
  ws.kernels.blockProduct(y, start, columns, values, x, rows, sign, FORMS.indexOf(form));
}

/** Of a symmetric matrix's diagonal blocks. */
export function diagonalInverses(ws: Workspace, { rows, start, values }: BlockMatrix): Float64Array {
  const inverses = ws.reals(BLOCK_VALUES * rows);
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < BLOCK_VALUES; k++)
      inverses[BLOCK_VALUES * i + k] = values[BLOCK_VALUES * (start[i + 1] - 1) + k];
  ws.kernels.invertSemidefinite(inverses, rows, BLOCK, ws.reals(BLOCK));
  return inverses;
}

/** Of a small symmetric matrix. */
export function denseBlockInverse(ws: Workspace, { rows, start, columns, values }: BlockMatrix): Float64Array {
  const n = BLOCK * rows;
  const dense = ws.reals(n * n);
  for (let i = 0; i < rows; i++) {
    for (let at = BLOCK_VALUES * start[i]; at < BLOCK_VALUES * start[i + 1]; at++) {
      const row = BLOCK * i + (Math.floor(at / BLOCK) % BLOCK);
      const column = BLOCK * columns[Math.floor(at / BLOCK_VALUES)] + (at % BLOCK);
      dense[row * n + column] = dense[column * n + row] = values[at];
    }
  }
  ws.kernels.invertSemidefinite(dense, 1, n, ws.reals(n));
  return dense;
}

function transposedView(ws: Workspace, { rows, start, columns }: Pattern, width: number): BlockView {
  const view = { rows: width, start: ws.ints(width + 1), columns: ws.ints(start[rows]), source: ws.ints(start[rows]) };
  for (let e = 0; e < start[rows]; e++) view.start[columns[e] + 1]++;
  accumulate(view.start);
  const next = view.start.slice();
  for (let i = 0; i < rows; i++) {
    for (let e = start[i]; e < start[i + 1]; e++) {
      view.source[next[columns[e]]] = e;
      view.columns[next[columns[e]]++] = i;
    }
  }
  return view;
}

/** PᵀA·P, for a P with `width` columns. `whole` mirrors A. */
export function coarseBlockMatrix(
  ws: Workspace,
  a: BlockMatrix,
  whole: BlockView,
  p: BlockMatrix,
  width: number,
): BlockMatrix {
  return grown(ws, width, Math.min(a.columns.length, 64 * width), BLOCK_VALUES, (out, scratch) => {
    const r = transposedView(scratch, p, width);
    return ws.kernels.coarseBlocks(
      out.start,
      out.columns,
      out.values,
      out.columns.length,
      width,
      a.rows,
      r.start,
      r.columns,
      r.source,
      whole.start,
      whole.columns,
      whole.source,
      a.values,
      p.start,
      p.columns,
      p.values,
      scratch.reals(BLOCK_VALUES * a.rows),
      scratch.ints(2 * a.rows + width),
    );
  });
}

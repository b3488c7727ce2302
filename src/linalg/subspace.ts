// Orthonormal bases of the span of a tall matrix's columns. They come from the Cholesky factor of the columns'
// products where that is accurate, since it takes only matrix products, and otherwise from slower, stable methods.
import type { Workspace } from "../kernels/workspace.js";
import {
  addSymmetricProduct,
  eachRowBlock,
  type Matrix,
  matrix,
  mirror,
  orthonormalise,
  product,
  rowsOf,
  transposed,
  whitening,
} from "./dense.js";
import { invertFactor } from "./inverse-factor.js";

/** With Gram matrices up to this condition, a basis is orthonormal to four digits, and its span exact to rounding. */
const WORST_CONDITION = 1e12;
const BLOCK = 96;

/** Aᵀ·B, which must be symmetric. */
async function symmetricProduct(ws: Workspace, a: Matrix, b: Matrix): Promise<Matrix> {
  const c = matrix(ws, a.columns, a.columns);
  await addSymmetricProduct(ws, c, a, b);
  mirror(c);
  return c;
}

/** The lower triangle W with W·T·Wᵀ = I, if T has no eigenvalue below its largest entry over `condition`. */
async function safeInverseFactor(ws: Workspace, t: Matrix, condition: number): Promise<Matrix | undefined> {
  const n = t.rows;
  const w = matrix(ws, n, n);
  ws.copy(w.values, t.values);
  for (const _ of invertFactor(ws, w)) await ws.pause();
  const squares = ws.reals(n);
  ws.kernels.rowSquares(squares, w.values, n, n);
  // The sum of W's squares is the trace of T⁻¹, and a row of zeros is a pivot that failed.
  let [trace, largest] = [0, 0];
  for (let i = 0; i < n; i++) {
    trace += squares[i] || Infinity;
    largest = Math.max(largest, t.values[i * n + i]);
  }
  return trace * largest < condition ? w : undefined;
}

/** out = A·Wᵀ for a lower triangle W. */
function timesTransposedTriangle(ws: Workspace, out: Matrix, a: Matrix, w: Matrix): Promise<void> {
  const n = w.rows;
  const upper = transposed(ws, w).values;
  return eachRowBlock(ws, a.rows, 2 * BLOCK, ({ gemm }, from, to) => {
    for (let left = 0; left < n; left += BLOCK) {
      const right = Math.min(n, left + BLOCK);
      const [target, rows] = [out.values.subarray(from * n + left), a.values.subarray(from * n)];
      gemm(target, n, rows, n, 1, upper.subarray(left), n, to - from, right - left, right, 1, 0);
    }
  });
}

/** Fills `out` with the columns of A, made nearly orthonormal in their order. A is destroyed. */
export function orthonormalColumns(ws: Workspace, out: Matrix, a: Matrix): Promise<void> {
  return ws.scratch(async (scratch) => {
    const w = await safeInverseFactor(scratch, await symmetricProduct(scratch, a, a), WORST_CONDITION);
    if (w) return timesTransposedTriangle(scratch, out, a, w);
    const rows = transposed(scratch, a, out.values);
    await orthonormalise(scratch, rows);
    ws.copy(out.values, transposed(scratch, rows, a.values).values);
  });
}

/**
 * Combinations B of the columns of Q with Bᵀ·K·B = I, given `image` = K·Q, which they overwrite. They leave out the
 * directions in which K is below `tolerance` times its largest.
 */
export function whitenedColumns(ws: Workspace, q: Matrix, image: Matrix, tolerance: number): Promise<Matrix> {
  return ws.scratch(async (scratch) => {
    const t = await symmetricProduct(scratch, q, image);
    const triangle = await safeInverseFactor(scratch, t, 1 / tolerance);
    if (triangle) {
      await timesTransposedTriangle(scratch, image, q, triangle);
      return image;
    }
    const w = transposed(scratch, whitening(scratch, t, tolerance));
    const b = rowsOf({ ...image, columns: w.columns }, 0, q.rows);
    await eachRowBlock(ws, q.rows, BLOCK, (kernels, from, to) =>
      product({ kernels }, rowsOf(b, from, to), rowsOf(q, from, to), w),
    );
    return b;
  });
}

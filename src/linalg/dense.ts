// Row-major matrices on the heap. Sets of vectors are stored as rows.
import type { Kernels } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";

export interface Matrix {
  rows: number;
  columns: number;
  values: Float64Array;
}

export function matrix(ws: Workspace, rows: number, columns: number): Matrix {
  return { rows, columns, values: ws.reals(rows * columns) };
}

/** A view of rows from..to. */
export function rowsOf({ columns, values }: Matrix, from: number, to: number): Matrix {
  return { rows: to - from, columns, values: values.subarray(from * columns, to * columns) };
}

/** A workspace, or the kernels that one part of a phase is given. */
type HasKernels = Pick<Workspace, "kernels">;

function strided(
  ws: HasKernels,
  c: Matrix,
  a: Float64Array,
  [down, along]: number[],
  b: Matrix,
  alpha: number,
  beta: number,
): Matrix {
  ws.kernels.gemm(c.values, c.columns, a, down, along, b.values, b.columns, c.rows, c.columns, b.rows, alpha, beta);
  return c;
}

/** C = alpha·A·B + beta·C */
export function product(ws: HasKernels, c: Matrix, a: Matrix, b: Matrix, alpha = 1, beta = 0): Matrix {
  return strided(ws, c, a.values, [a.columns, 1], b, alpha, beta);
}

/** C = alpha·Aᵀ·B + beta·C */
export function transposedProduct(ws: HasKernels, c: Matrix, a: Matrix, b: Matrix, alpha = 1, beta = 0): Matrix {
  return strided(ws, c, a.values, [1, a.columns], b, alpha, beta);
}

export function transposed(ws: Workspace, { rows, columns, values }: Matrix, into = ws.reals(rows * columns)): Matrix {
  const out = { rows: columns, columns: rows, values: into };
  for (let block = 0; block < rows; block += 8) {
    const end = Math.min(rows, block + 8);
    for (let j = 0; j < columns; j++) {
      for (let i = block; i < end; i++) out.values[j * rows + i] = values[i * columns + j];
    }
  }
  return out;
}

/** Rows of a product that a thread takes at a time. */
const ROWS = 96;

/** Runs `calls` for each block of so many rows, on the run's threads and with pauses. */
export async function eachRowBlock(
  ws: Workspace,
  rows: number,
  block: number,
  calls: (kernels: Kernels, from: number, to: number) => void,
): Promise<void> {
  for (let first = 0; first < rows; first += block * ws.threads) {
    ws.inParallel(Math.min(ws.threads, Math.ceil((rows - first) / block)), (kernels, part) => {
      const from = first + part * block;
      calls(kernels, from, Math.min(rows, from + block));
    });
    await ws.pause();
  }
}

/** A·B in a new matrix, on the run's threads and with pauses: for products that take seconds. */
export async function longProduct(ws: Workspace, a: Matrix, b: Matrix): Promise<Matrix> {
  const c = matrix(ws, a.rows, b.columns);
  await eachRowBlock(ws, a.rows, ROWS, (kernels, from, to) =>
    product({ kernels }, rowsOf(c, from, to), rowsOf(a, from, to), b),
  );
  return c;
}

/** C ← C + Aᵀ·B, on and above the diagonal, for a product that is known to be symmetric. `mirror` fills in the rest. */
export async function addSymmetricProduct(ws: Workspace, c: Matrix, a: Matrix, b: Matrix): Promise<void> {
  const [n, height, depth] = [c.rows, ROWS / 2, 1024];
  for (let first = 0; first < a.rows; first += depth) {
    ws.inParallel(Math.ceil(n / height), ({ gemm }, part) => {
      const from = part * height;
      const [left, right] = [a, b].map(({ values }) => values.subarray(first * n + from));
      const terms = Math.min(depth, a.rows - first);
      gemm(
        c.values.subarray(from * n + from),
        n,
        left,
        1,
        n,
        right,
        n,
        Math.min(height, n - from),
        n - from,
        terms,
        1,
        1,
      );
    });
    await ws.pause();
  }
}

/** Copies the upper triangle to the lower. */
export function mirror({ rows: n, values }: Matrix): void {
  for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) values[i * n + j] = values[j * n + i];
}

function removeComponents(ws: Workspace, vectors: Matrix, basis: Matrix): void {
  ws.scratch((scratch) => {
    const overlaps = product(ws, matrix(scratch, basis.rows, vectors.rows), basis, transposed(scratch, vectors));
    transposedProduct(ws, vectors, overlaps, basis, -1, 1);
  });
}

function normalise(vector: Float64Array): void {
  let squares = 0;
  for (let j = 0; j < vector.length; j++) squares += vector[j] * vector[j];
  const factor = squares > 0 ? 1 / Math.sqrt(squares) : 0;
  for (let j = 0; j < vector.length; j++) vector[j] *= factor;
}

/** Block Gram–Schmidt on the rows, twice, so that even nearly dependent ones come out orthogonal. */
export async function orthonormalise(ws: Workspace, vectors: Matrix): Promise<void> {
  for (let from = 0; from < vectors.rows; from += 32) {
    const to = Math.min(vectors.rows, from + 32);
    for (let pass = 0; pass < 2; pass++) {
      if (from > 0) removeComponents(ws, rowsOf(vectors, from, to), rowsOf(vectors, 0, from));
      for (let i = from; i < to; i++) {
        const row = rowsOf(vectors, i, i + 1);
        for (let again = 0; again < 2; again++) {
          if (i > from) removeComponents(ws, row, rowsOf(vectors, from, i));
          normalise(row.values);
        }
      }
    }
    await ws.pause();
  }
}

/**
 * Rows W with W·T·Wᵀ = I for a positive semidefinite T, by Cholesky with pivoting. There are as many as T has
 * pivots above `tolerance` times the first.
 */
export function whitening(ws: Workspace, t: Matrix, tolerance: number): Matrix {
  const n = t.rows;
  // Row s holds column s of the Cholesky factor, then row s of W.
  const both = matrix(ws, n, 2 * n);
  const left = Float64Array.from({ length: n }, (_, i) => t.values[i * n + i]);
  const floor = tolerance * left.reduce((a, b) => Math.max(a, b), 0);
  let rank = 0;
  for (; rank < n; rank++) {
    const pivot = left.reduce((best, value, i) => (value > left[best] ? i : best), 0);
    if (!(left[pivot] > floor)) break;
    const row = rowsOf(both, rank, rank + 1).values;
    row.set(rowsOf(t, pivot, pivot + 1).values);
    row[n + pivot] = 1;
    const scale = 1 / Math.sqrt(left[pivot]);
    ws.kernels.gemm(
      row,
      2 * n,
      both.values.subarray(pivot),
      0,
      2 * n,
      both.values,
      2 * n,
      1,
      2 * n,
      rank,
      -scale,
      scale,
    );
    for (let i = 0; i < n; i++) left[i] -= row[i] * row[i];
    left[pivot] = 0;
  }
  const w = matrix(ws, rank, n);
  for (let s = 0; s < rank; s++) w.values.set(both.values.subarray((2 * s + 1) * n, (2 * s + 2) * n), s * n);
  return w;
}

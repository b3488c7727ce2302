// The next coarser level of a matrix: its vertices, or smoothed aggregates (Vaněk, Mandel and Brezina 1996).
import type { Workspace } from "../../kernels/workspace.js";
import type { SparseMatrix } from "../sparse.js";
import type { SplitMatrix } from "./ordering.js";
import { suitsVertices, type Vertices } from "./vertices.js";

/** A strong entry has this share of the largest in its row. Stretched bilinear cells have a false one at ¼. */
const STRONG = 0.3;
const DAMPING = 0.75;
/** First guesses at the entries in a row. */
const [PROLONGATION_ROW, COARSE_ROW] = [5, 64];
export const COARSEST_ROWS = 40;
/** A level is visited twice, as in a W-cycle, if it has at most this share of the entries above it. */
export const CHEAP = 0.4;

export interface Coarsening {
  prolongation: SparseMatrix;
  restriction: SparseMatrix;
  matrix: SplitMatrix;
}

/** `width` is the count of values in an entry. */
function sparse(ws: Workspace, rows: number, entries: number, width = 1): SparseMatrix {
  return { rows, start: ws.ints(rows + 1), columns: ws.ints(entries), values: ws.reals(width * entries) };
}

/** A matrix whose size is not known beforehand: `fill` returns 0 if it needs more room than it was given. */
export function grown(
  ws: Workspace,
  rows: number,
  guess: number,
  width: number,
  fill: (out: SparseMatrix, scratch: Workspace) => number,
): SparseMatrix {
  const filled = ws.scratch((scratch) => {
    const out = sparse(scratch, rows, guess, width);
    if (!fill(out, scratch)) return undefined;
    const copy = sparse(ws, rows, out.start[rows], width);
    for (const key of ["start", "columns", "values"] as const)
      ws.kernels.copy(copy[key], out[key], copy[key].byteLength);
    return copy;
  });
  return filled ?? grown(ws, rows, 2 * guess, width, fill);
}

function galerkinProduct(ws: Workspace, r: SparseMatrix, a: SparseMatrix, p: SparseMatrix): SplitMatrix {
  const middle = ws.ints(r.rows);
  const product = grown(ws, r.rows, Math.min(a.columns.length, COARSE_ROW * r.rows), 1, (out, scratch) => {
    const [sums, work] = [scratch.reals(a.rows + r.rows), scratch.ints(2 * (a.rows + r.rows) + 1)];
    return ws.kernels.coarseMatrix(
      out.start,
      middle,
      out.columns,
      out.values,
      out.columns.length,
      r.rows,
      a.rows,
      r.start,
      r.columns,
      r.values,
      a.start,
      a.columns,
      a.values,
      p.start,
      p.columns,
      p.values,
      sums,
      work,
    );
  });
  return { ...product, middle };
}

/** Of a matrix with `width` columns. */
export function transposed(ws: Workspace, { rows, start, columns, values }: SparseMatrix, width: number): SparseMatrix {
  const out = sparse(ws, width, start[rows]);
  ws.kernels.transposeSparse(out.start, out.columns, out.values, width, start, columns, values, rows);
  return out;
}

/** Undefined if the aggregates would hardly be fewer than the rows. */
function smoothedAggregates(
  ws: Workspace,
  guide: SplitMatrix,
): { prolongation: SparseMatrix; count: number } | undefined {
  const { kernels } = ws;
  const { rows, start, middle, columns, values } = guide;
  const [groups, largest] = [ws.ints(rows), ws.reals(rows)];
  const count = kernels.aggregate(groups, largest, start, middle, columns, values, rows, STRONG);
  if (count === 0 || count > 0.8 * rows) return undefined;
  const prolongation = grown(ws, rows, PROLONGATION_ROW * rows, 1, (out) =>
    kernels.prolongator(
      out.start,
      out.columns,
      out.values,
      out.columns.length,
      groups,
      largest,
      start,
      columns,
      values,
      rows,
      STRONG,
      DAMPING,
    ),
  );
  return { prolongation, count };
}

/** `guide` is the symmetric matrix to go by. `vertices` is the space of order 1, if that of A is of a higher one. */
export function coarsen(
  ws: Workspace,
  a: SplitMatrix,
  guide: SplitMatrix,
  vertices?: Vertices,
): Coarsening | undefined {
  const space = vertices && suitsVertices(ws, guide, vertices) ? vertices : smoothedAggregates(ws, guide);
  if (!space) return undefined;
  const { prolongation, count } = space;
  const restriction = transposed(ws, prolongation, count);
  return { prolongation, restriction, matrix: galerkinProduct(ws, restriction, a, prolongation) };
}

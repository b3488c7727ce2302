// The operator Σ G_α ⊗ K_α, which is never formed, on chaos coefficients by node. Threads take some rows each.
import { type Kernels, LANES, padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, rowsOf, transposedProduct } from "../../../linalg/dense.js";
import type { IndexSet } from "../../../probability/indices.js";
import type { Couplings } from "./basis.js";
import { type PackedLinks, packLinks } from "./coupling.js";
import type { Matrices } from "./matrices.js";

/** Full G_α, a few at a time: links that put the K_α x side by side, and those G_α one above the other. */
type DenseLinks = { apart: PackedLinks; stacked: Matrix }[];
export type OperatorLinks = PackedLinks | DenseLinks;

/** Rows times links that repay a part of their own, and the parts that each thread may get. */
const SHARING = { least: 2 ** 16, parts: 4 };
/** Rows whose K_α x are held at a time. */
const DENSE_ROWS = 120;

const linksApart = (ws: Workspace, terms: number[], width: number): PackedLinks =>
  packLinks(
    ws,
    terms.flatMap((term, t) =>
      Array.from({ length: width }, (_, column) => ({ term, row: t * width + column, column, value: 1 })),
    ),
  );

/** The terms join `numbered`, which must come to be the numbering of the matrices. */
export function denseLinks(ws: Workspace, { terms, matrices }: Couplings, numbered: IndexSet): DenseLinks {
  const { rows, columns } = matrices[0];
  const blocks: DenseLinks = [];
  for (let first = 0; first < terms.length; first += LANES) {
    const numbers = terms.slice(first, first + LANES).map((term) => numbered.add(term));
    const stacked = matrix(ws, numbers.length * rows, padded(columns));
    for (let row = 0; row < stacked.rows; row++) {
      const from = rowsOf(matrices[first + Math.floor(row / rows)], row % rows, (row % rows) + 1);
      stacked.values.set(from.values, row * stacked.columns);
    }
    blocks.push({ apart: linksApart(ws, numbers, rows), stacked });
  }
  return blocks;
}

interface Product {
  matrices: Matrices;
  x: Matrix;
  alpha: number;
  keep: 0 | 1;
  targets?: Int32Array;
}

const workFor = (ws: Workspace, width: number): Float64Array => ws.reals(LANES * (LANES * LANES + width));

/** y stands for the rows from `first` on, or with `targets` for all. */
function multiplyRows(
  kernels: Kernels,
  y: Matrix,
  first: number,
  { groups, codes, weights }: PackedLinks,
  { matrices, x, alpha, keep, targets }: Product,
  work: Float64Array,
): void {
  kernels.galerkinProduct(
    y.values,
    y.columns,
    targets ?? null,
    matrices.start.subarray(first),
    matrices.columns,
    matrices.values,
    matrices.blockSize,
    x.values,
    x.columns,
    targets ? matrices.rows : y.rows,
    groups,
    groups.length / 4,
    codes,
    weights,
    alpha,
    keep,
    work,
  );
}

function multiplyDense(
  ws: Workspace,
  kernels: Kernels,
  y: Matrix,
  first: number,
  blocks: DenseLinks,
  { alpha, keep, ...product }: Product,
): void {
  const widest = padded(blocks[0].stacked.rows);
  const values = ws.reals(DENSE_ROWS * widest);
  const work = workFor(ws, widest);
  for (const [b, { apart, stacked }] of blocks.entries()) {
    for (let from = 0; from < y.rows; from += DENSE_ROWS) {
      const out = rowsOf(y, from, Math.min(y.rows, from + DENSE_ROWS));
      const { rows, columns } = out;
      const images = { rows, columns: padded(stacked.rows), values };
      const beta = b > 0 ? 1 : keep;
      multiplyRows(kernels, images, first + from, apart, { ...product, alpha: 1, keep: 0 }, work);
      kernels.gemm(
        out.values,
        columns,
        values,
        images.columns,
        1,
        stacked.values,
        columns,
        rows,
        columns,
        stacked.rows,
        alpha,
        beta,
      );
    }
  }
}

function partsFor(ws: Workspace, { rows }: Matrices, links: OperatorLinks): number {
  const count = Array.isArray(links) ? links.length * links[0].stacked.values.length : links.codes.length;
  return ws.threads > 1 ? Math.min(SHARING.parts * ws.threads, Math.ceil((rows * count) / SHARING.least) || 1) : 1;
}

function multiply(ws: Workspace, y: Matrix, links: OperatorLinks, product: Product): void {
  const { rows } = product.matrices;
  const parts = partsFor(ws, product.matrices, links);
  const first = (part: number): number => Math.min(rows, padded((part * rows) / parts));
  ws.scratch((scratch) =>
    ws.inParallel(parts, (kernels, part) => {
      const out = rowsOf(y, first(part), first(part + 1));
      if (Array.isArray(links)) multiplyDense(scratch, kernels, out, first(part), links, product);
      else multiplyRows(kernels, out, first(part), links, product, workFor(scratch, y.columns));
    }),
  );
}

/** y += alpha Σ K_α x G_α over the first `matrices.rows` rows. */
export function applyOperator(
  ws: Workspace,
  y: Matrix,
  matrices: Matrices,
  links: OperatorLinks,
  x: Matrix,
  alpha: number,
): void {
  multiply(ws, y, links, { matrices, x, alpha, keep: 1 });
}

/** y = Σ K_α x G_α over the first `matrices.rows` rows; the others stay as they are. */
export function setImage(ws: Workspace, y: Matrix, matrices: Matrices, links: OperatorLinks, x: Matrix): void {
  multiply(ws, y, links, { matrices, x, alpha: 1, keep: 0 });
}

/** Takes each row of Σ K_α x G_α off the row of y that `targets` names. Targets repeat, so one thread adds them. */
export function subtractAt(
  ws: Workspace,
  y: Matrix,
  targets: Int32Array,
  matrices: Matrices,
  links: OperatorLinks,
  x: Matrix,
): void {
  ws.scratch((scratch) => {
    if (!Array.isArray(links))
      return multiplyRows(
        ws.kernels,
        y,
        0,
        links,
        { matrices, x, alpha: -1, keep: 1, targets },
        workFor(scratch, y.columns),
      );
    const { rows } = matrices;
    const image = matrix(scratch, rows, y.columns);
    multiply(ws, image, links, { matrices, x, alpha: -1, keep: 0 });
    ws.kernels.addRowsAt(y.values, targets, image.values, rows, y.columns, y.columns);
  });
}

/** xᵀK_α x for these terms, where x is 0 beyond the first `matrices.rows` rows. */
export async function projectedMatrices(
  ws: Workspace,
  matrices: Matrices,
  terms: number[],
  x: Matrix,
): Promise<Matrix[]> {
  const projected = terms.map(() => matrix(ws, x.columns, x.columns));
  for (const [t, term] of terms.entries()) {
    ws.scratch((scratch) => {
      const image = matrix(scratch, matrices.rows, x.columns);
      setImage(scratch, image, matrices, linksApart(scratch, [term], x.columns), x);
      transposedProduct(scratch, projected[t], x, image);
    });
    await ws.pause();
  }
  return projected;
}

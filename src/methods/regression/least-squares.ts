// Weighted least squares in orthonormal polynomials, with leave-one-out residuals.
//
// The Gram matrix G = ΨᵀwΨ is near the identity when the fit is any good, so the normal equations lose nothing.
import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, product, rowsOf, transposed, transposedProduct, whitening } from "../../linalg/dense.js";
import { BLOCK, ChaosBasis } from "../../probability/chaos.js";
import type { Germ } from "../../probability/germ.js";
import type { MultiIndex } from "../../probability/indices.js";

export interface Samples {
  germs: readonly Germ[];
  germAt(variable: number, sample: number): number;
  /** By sample. They sum to 1. */
  weights: Float64Array;
}

export interface LeastSquares {
  indices: readonly MultiIndex[];
  /** Coefficients by index. */
  rows: Float64Array[];
  /** By sample. */
  residuals: Float64Array[];
  /**
   * By sample: Σ factor·|residual|² is the corrected leave-one-out estimate of the squared error (Chapelle, Vapnik and
   * Bengio 2002), with factor = w / (1 − leverage)² · (1 + tr G⁻¹ / N) / (1 − P / N) for N samples and P indices.
   */
  factors: Float64Array;
}

/** Rows of G that are factored at a time. */
const PANEL = 96;
const SINGULAR = 1e-11;

/** Passes √w·Ψ for one block of samples after another, by index and then sample. */
async function eachBlock(
  ws: Workspace,
  { germs, germAt, weights }: Samples,
  indices: readonly MultiIndex[],
  use: (scratch: Workspace, design: Matrix, from: number) => void,
): Promise<void> {
  const basis = new ChaosBasis(germs, indices);
  for (let from = 0; from < weights.length; from += BLOCK) {
    const roots = weights.slice(from, from + BLOCK).map(Math.sqrt);
    const count = roots.length;
    basis.evaluate(count, (v, l) => germAt(v, from + l));
    ws.scratch((scratch) => {
      const design = matrix(scratch, indices.length, count);
      const [to, values] = [design.values, basis.values];
      for (let term = 0; term < indices.length; term++)
        for (let l = 0; l < count; l++) to[term * count + l] = roots[l] * values[term * BLOCK + l];
      use(scratch, design, from);
    });
    await ws.pause();
  }
}

/** √w times `width` entries, from `first` on, of `count` rows. */
function weighted(out: Matrix, rows: readonly Float64Array[], weights: Float64Array, from: number, first = 0): Matrix {
  const { values, columns } = out;
  for (let l = 0; l < out.rows; l++) {
    const [row, root] = [rows[from + l], Math.sqrt(weights[from + l])];
    for (let i = 0; i < columns; i++) values[l * columns + i] = root * row[first + i];
  }
  return out;
}

const copiedRows = ({ rows, columns, values }: Matrix): Float64Array[] =>
  Array.from({ length: rows }, (_, k) => values.slice(k * columns, (k + 1) * columns));

/** Adds to the panels of G on and below the diagonal. */
function addGram(ws: Workspace, { values: gram, rows: n }: Matrix, design: Matrix): void {
  const { columns: count, values } = design;
  const bySample = transposed(ws, design).values;
  for (let from = 0; from < n; from += PANEL) {
    const to = Math.min(n, from + PANEL);
    const panel = values.subarray(from * count);
    ws.kernels.gemm(gram.subarray(from * n), n, panel, count, 1, bySample, n, to - from, to, count, 1, 1);
  }
}

/** W·B, for a W that is lower triangular by panels and a B with as many rows as are wanted. */
function lowerProduct(ws: Workspace, w: Matrix, b: Matrix): Matrix {
  const out = matrix(ws, b.rows, b.columns);
  const [n, width] = [w.columns, b.columns];
  for (let from = 0; from < b.rows; from += PANEL) {
    const to = Math.min(b.rows, from + PANEL);
    const [target, panel] = [out.values.subarray(from * width), w.values.subarray(from * n)];
    ws.kernels.gemm(target, width, panel, n, 1, b.values, width, to - from, width, to, 1, 0);
  }
  return out;
}

/** W with W·G·Wᵀ = I, by block Gram–Schmidt; nothing if G is singular. */
async function inverseRoot(ws: Workspace, gram: Matrix): Promise<Matrix | undefined> {
  const n = gram.rows;
  const w = matrix(ws, n, n);
  for (let from = 0; from < n; from += PANEL) {
    const size = Math.min(PANEL, n - from);
    const regular = ws.scratch((scratch) => {
      const columns = transposed(scratch, rowsOf(gram, from, from + size));
      const [schur, panel] = [rowsOf(columns, from, from + size), matrix(scratch, size, n)];
      if (from > 0) {
        const overlaps = lowerProduct(scratch, w, rowsOf(columns, 0, from));
        transposedProduct(ws, schur, overlaps, overlaps, -1, 1);
        ws.kernels.gemm(panel.values, n, overlaps.values, 1, size, w.values, n, size, from, from, -1, 0);
      }
      for (let k = 0; k < size; k++) panel.values[k * n + from + k] = 1;
      const root = whitening(scratch, schur, SINGULAR);
      if (root.rows === size) product(ws, rowsOf(w, from, from + size), root, panel);
      return root.rows === size;
    });
    if (!regular) return undefined;
    await ws.pause();
  }
  return w;
}

/** Ψᵀ·w·rows for the first `width` entries, by index. */
export function project(
  ws: Workspace,
  samples: Samples,
  indices: readonly MultiIndex[],
  rows: readonly Float64Array[],
  width: number,
): Promise<Float64Array[]> {
  return ws.scratch(async (outer) => {
    const sums = matrix(outer, indices.length, width);
    await eachBlock(ws, samples, indices, (scratch, design, from) => {
      product(ws, sums, design, weighted(matrix(scratch, design.columns, width), rows, samples.weights, from), 1, 1);
    });
    return copiedRows(sums);
  });
}

/** Fits the first `width` entries of the rows. Nothing if the samples do not determine the coefficients. */
export async function leastSquares(
  ws: Workspace,
  samples: Samples,
  indices: readonly MultiIndex[],
  rows: readonly Float64Array[],
  width: number,
): Promise<LeastSquares | undefined> {
  const { weights } = samples;
  const [count, terms] = [weights.length, indices.length];
  if (count <= terms) return undefined;
  return ws.scratch(async (outer) => {
    const [gram, sums] = [matrix(outer, terms, terms), matrix(outer, terms, width)];
    const data = weighted(matrix(outer, count, width), rows, weights, 0);
    await eachBlock(ws, samples, indices, (scratch, design, from) => {
      addGram(scratch, gram, design);
      product(ws, sums, design, rowsOf(data, from, from + design.columns), 1, 1);
    });
    const w = await inverseRoot(outer, gram);
    if (!w) return undefined;
    const coefficients = transposedProduct(ws, matrix(outer, terms, width), w, lowerProduct(outer, w, sums));
    const leverages = new Float64Array(count);
    await eachBlock(ws, samples, indices, (scratch, design, from) => {
      const { values, columns } = lowerProduct(scratch, w, design);
      for (let at = 0; at < values.length; at += columns)
        for (let l = 0; l < columns; l++) leverages[from + l] += values[at + l] * values[at + l];
      transposedProduct(ws, rowsOf(data, from, from + columns), design, coefficients, -1, 1);
    });
    let trace = 0;
    for (let at = 0; at < w.values.length; at++) trace += w.values[at] * w.values[at];
    const correction = (1 + trace / count) / (1 - terms / count);
    const residuals = copiedRows(data);
    for (const [l, row] of residuals.entries()) {
      const scale = 1 / Math.sqrt(weights[l]);
      for (let i = 0; i < width; i++) row[i] *= scale;
    }
    const factors = weights.map((weight, l) => (correction * weight) / Math.max(SINGULAR, 1 - leverages[l]) ** 2);
    return { indices, rows: copiedRows(coefficients), residuals, factors };
  });
}

/** The coefficients of whole rows, by entry and then index, for samples that determine them. */
export function coefficientsOf(
  ws: Workspace,
  samples: Samples,
  indices: readonly MultiIndex[],
  rows: readonly Float64Array[],
): Promise<Float64Array> {
  const { weights } = samples;
  const [count, terms, entries] = [weights.length, indices.length, rows[0].length];
  return ws.scratch(async (outer) => {
    const gram = matrix(outer, terms, terms);
    await eachBlock(ws, samples, indices, (scratch, design) => addGram(scratch, gram, design));
    const w = (await inverseRoot(outer, gram)) as Matrix;
    const inverse = matrix(outer, count, terms); // √w Ψ G⁻¹
    await eachBlock(ws, samples, indices, (scratch, design, from) => {
      transposedProduct(ws, rowsOf(inverse, from, from + design.columns), lowerProduct(scratch, w, design), w);
    });
    const coefficients = new Float64Array(entries * terms);
    for (let first = 0; first < entries; first += BLOCK) {
      outer.scratch((scratch) => {
        const data = weighted(matrix(scratch, count, Math.min(BLOCK, entries - first)), rows, weights, 0, first);
        const part = transposedProduct(ws, matrix(scratch, data.columns, terms), data, inverse);
        coefficients.set(part.values, first * terms);
      });
      await ws.pause();
    }
    return coefficients;
  });
}

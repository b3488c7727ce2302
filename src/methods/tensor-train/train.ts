// Tensor trains of orthonormal polynomials: the vector G₁(ξ₁)·G₂(ξ₂)·…, with G(ξ) = Σ_j G[·, j, ·] p_j(ξ).
import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, product, transposed } from "../../linalg/dense.js";
import { degreeIn, type MultiIndex, variablesOf } from "../../probability/indices.js";
import { polynomialValues, recurrence } from "../../probability/polynomials.js";
import type { Samples } from "../regression/least-squares.js";

/** Its rows are the left rank, and its columns go by degree, then right rank. The last core has right rank 1. */
export interface Core extends Matrix {
  /** −1 for the spatial core, which is constant. */
  variable: number;
  /** Degrees from 0 to size − 1. */
  size: number;
}

/** The polynomials of a core at some points, by point and then degree. */
export type Polynomials = (core: Core) => Float64Array;

export const rightRank = ({ columns, size }: Core): number => columns / size;
export const rankOf = (cores: readonly Core[]): number => cores[0]?.rows ?? 1;
export const spatialCore = (values: Matrix): Core => ({ ...values, variable: -1, size: 1 });
export const offHeap = <T extends Matrix>(a: T): T => ({ ...a, values: a.values.slice() });

/** The same values with a row for each left rank and degree. */
export const tall = (core: Core): Matrix => ({
  rows: core.rows * core.size,
  columns: rightRank(core),
  values: core.values,
});

export const times = (ws: Workspace, a: Matrix, b: Matrix): Matrix => product(ws, matrix(ws, a.rows, b.columns), a, b);

/** The degrees of freedom, with a spatial core of this many rows. */
export function dimensionOf(cores: readonly Core[], unknowns: number): number {
  return cores.reduce((sum, { rows, columns }) => sum + rows * (columns - rows), unknowns * rankOf(cores));
}

/** As a surrogate has them. `names` go by variable. */
export const storedCores = (cores: readonly Core[], names: readonly string[]) =>
  cores.map((core) => ({
    input: names[core.variable],
    shape: [core.rows, core.size, rightRank(core)] as [number, number, number],
    values: core.values,
  }));

export function atSamples({ germs, germAt, weights }: Samples): Polynomials {
  return ({ variable, size }) => {
    const values = new Float64Array(weights.length * size).fill(1);
    if (size === 1) return values;
    const coefficients = recurrence(germs[variable], size - 1);
    for (let l = 0; l < weights.length; l++)
      values.set(polynomialValues(coefficients, size - 1, germAt(variable, l)), l * size);
    return values;
  };
}

/** In place of values at points, picks the coefficients of these polynomials. */
export function atIndices(indices: readonly MultiIndex[]): Polynomials {
  return ({ variable, size }) => {
    const values = new Float64Array(indices.length * size);
    for (const [l, index] of indices.entries()) {
      const degree = degreeIn(index, variable);
      if (degree < size) values[l * size + degree] = 1;
    }
    return values;
  };
}

/** Row by row, the Kronecker product of the polynomials with x: what a core's columns multiply. */
export function spread(ws: Workspace, polynomials: Float64Array, { rows, columns, values }: Matrix): Matrix {
  const size = polynomials.length / rows;
  const out = matrix(ws, rows, size * columns);
  const to = out.values;
  for (let l = 0, at = 0; l < rows; l++) {
    for (let j = 0; j < size; j++) {
      const p = polynomials[l * size + j];
      for (let b = l * columns, end = b + columns; b < end; b++) to[at++] = p * values[b];
    }
  }
  return out;
}

/** The transpose of `spread`. */
export function contract({ rows, columns, values }: Matrix, polynomials: Float64Array, wide: Float64Array): void {
  const size = polynomials.length / rows;
  for (let l = 0, at = 0; l < rows; l++) {
    for (let j = 0; j < size; j++) {
      const p = polynomials[l * size + j];
      for (let b = l * columns, end = b + columns; b < end; b++) values[b] += p * wide[at++];
    }
  }
}

export function ones(ws: Workspace, count: number): Matrix {
  return { rows: count, columns: 1, values: ws.reals(count).fill(1) };
}

/** The train's vector in a row for each of `count` points. */
export function valuesOf(ws: Workspace, cores: readonly Core[], polynomials: Polynomials, count: number): Matrix {
  return cores.reduceRight(
    (right, core) => {
      const out = matrix(ws, count, core.rows);
      return ws.scratch((s) => product(s, out, spread(s, polynomials(core), right), transposed(s, core)));
    },
    ones(ws, count),
  );
}

/** Writes `part` into `core` from these left and right ranks on. */
export function place(core: Core, part: Core, left: number, right: number): void {
  const [width, stride] = [rightRank(part), rightRank(core)];
  for (let a = 0; a < part.rows; a++) {
    for (let j = 0; j < part.size; j++) {
      const [from, to] = [a * part.columns + j * width, (left + a) * core.columns + j * stride + right];
      for (let b = 0; b < width; b++) core.values[to + b] += part.values[from + b];
    }
  }
}

/** A train whose vector is that of `cores`, then these distinct polynomials. New variables join at the end. */
export function stacked(ws: Workspace, cores: readonly Core[], indices: readonly MultiIndex[]): Core[] {
  const fresh = new Set(indices.flatMap(variablesOf));
  for (const { variable } of cores) fresh.delete(variable);
  const all = [...cores, ...[...fresh].map((variable) => ({ ...ones(ws, 1), variable, size: 1 }))];
  const out: Core[] = [];
  // Polynomials that agree from a core on share a rank there.
  let [tails, right] = [indices.map(() => 0), 1];
  for (const old of all.toReversed()) {
    const degrees = indices.map((index) => degreeIn(index, old.variable));
    const size = degrees.reduce((most, degree) => Math.max(most, degree + 1), old.size);
    const rows = new Map<number, number>();
    tails = tails.map((tail, k) => {
      const column = degrees[k] * right + tail;
      if (!rows.has(column)) rows.set(column, old.rows + rows.size);
      return rows.get(column) as number;
    });
    const core = { ...matrix(ws, old.rows + rows.size, size * right), variable: old.variable, size };
    place(core, old, 0, 0);
    for (const [column, row] of rows) core.values[row * core.columns + column] = 1;
    right = core.rows;
    out.unshift(core);
  }
  return out;
}

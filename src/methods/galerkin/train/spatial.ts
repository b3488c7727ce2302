// The spatial core of a train, in the inner product of the mean operator.
import { padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import {
  type Matrix,
  matrix,
  product,
  rowsOf,
  transposed,
  transposedProduct,
  whitening,
} from "../../../linalg/dense.js";
import { addColumns, modeMatrix } from "../operator/modes.js";
import { probed } from "../operator/pointwise.js";
import type { MeshSystem } from "../operator/system.js";

/** Of the Gram matrix of unit vectors, what is only rounding. */
const DEPENDENT = 1e-14;

/** aᵀK₀b, over the rows that b has. */
export function meanProducts(ws: Workspace, system: MeshSystem, a: Matrix, b: Matrix): Matrix {
  const out = matrix(ws, a.columns, b.columns);
  return ws.scratch((s) => transposedProduct(s, out, probed(s, system.meanOperator.matrix, a), b));
}

/** As `whitening`, but a short vector counts as much as a long one. */
export function scaledWhitening(ws: Workspace, { rows: n, values }: Matrix): Matrix {
  const scales = Float64Array.from({ length: n }, (_, i) =>
    values[i * (n + 1)] > 0 ? values[i * (n + 1)] ** -0.5 : 0,
  );
  const unit = matrix(ws, n, n);
  for (let at = 0; at < values.length; at++) unit.values[at] = values[at] * scales[at % n] * scales[Math.floor(at / n)];
  const w = whitening(ws, unit, DEPENDENT);
  for (let at = 0; at < w.values.length; at++) w.values[at] *= scales[at % n];
  return w;
}

/** x·a, in whole packs. Columns of x beyond the rows of `a` are left out. */
export function combined(ws: Workspace, x: Matrix, a: Matrix): Matrix {
  const out = modeMatrix(ws, x.rows, Math.max(1, a.columns));
  return ws.scratch((s) => product(s, out, x, addColumns(s, matrix(s, x.columns, out.columns), 0, a)));
}

/** Orthonormal columns, then columns of zeros, that span the free rows of these matrices and are 0 in the fixed rows. */
export function spatialBasis(ws: Workspace, system: MeshSystem, parts: Matrix[]): Matrix {
  const orthonormal = (to: Workspace, x: Matrix): Matrix =>
    ws.scratch((s) => combined(to, x, transposed(s, scaledWhitening(s, meanProducts(s, system, x, x)))));
  return ws.scratch((s) => {
    const all = matrix(s, system.size, padded(parts.reduce((sum, { columns }) => sum + columns, 0)));
    let first = 0;
    for (const part of parts) {
      addColumns(s, all, first, rowsOf(part, 0, system.free));
      first += part.columns;
    }
    // The second pass mends what the Gram matrix of nearly dependent columns has lost.
    return orthonormal(ws, orthonormal(s, all));
  });
}

// Vectors expanded in orthonormal polynomials.
import { BLOCK, ChaosBasis, germsOf } from "../../probability/chaos.js";
import type { Expansion } from "../surrogate/study.js";
import type { Coupling } from "./coupling.js";

export const mapRows = ({ indices, rows }: Expansion, change: (row: Float64Array) => Float64Array): Expansion => ({
  indices: indices.slice(),
  rows: rows.map(change),
});

/** The vector at each point. */
export function valuesAt(
  { model, run }: Coupling,
  { indices, rows }: Expansion,
  points: Float64Array[],
): Float64Array[] {
  const basis = new ChaosBasis(germsOf(model.inputs), indices);
  const [terms, width] = [indices.length, rows[0].length];
  if (width === 0) return points.map(() => new Float64Array());
  return run.ws.scratch((ws) => {
    const [values, coefficients] = [ws.reals(terms * BLOCK), ws.reals(terms * width)];
    const out = ws.reals(Math.min(BLOCK, points.length) * width);
    for (const [term, row] of rows.entries()) coefficients.set(row, term * width);
    const vectors: Float64Array[] = [];
    for (let from = 0; from < points.length; from += BLOCK) {
      const count = Math.min(BLOCK, points.length - from);
      basis.evaluate(count, (v, l) => points[from + l][v]);
      values.set(basis.values.subarray(0, values.length));
      ws.kernels.gemm(out, width, values, 1, BLOCK, coefficients, width, count, width, terms, 1, 0);
      for (let l = 0; l < count; l++) vectors.push(out.slice(l * width, (l + 1) * width));
    }
    return vectors;
  });
}

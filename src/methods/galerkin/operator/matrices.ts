// The matrices K_α = ∫ a_α ∇φᵢ·∇φⱼ + ∮ h_α φᵢ φⱼ.

import { datumBetween } from "../../../discrete/datum.js";
import type { WeakForm } from "../../../discrete/weak-form.js";
import type { Form } from "../../../fem/forms.js";
import { LANES, padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import { multiply, type Pattern, type SparseMatrix } from "../../../linalg/sparse.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { ExpandedModel } from "./equation.js";

/** Eight matrices to a block, as the lanes of its packs. */
export interface Matrices extends Pattern {
  blockSize: number;
  values: Float64Array;
}

/** Terms assembled at a time. */
const BATCH = 64;

/** Adds the form of each term to its lane of the blocks. `table` has the terms' coefficients by point, or just one row. */
export function scatterTerms(ws: Workspace, blocks: Float64Array, blockSize: number, form: Form, table: Matrix): void {
  const step = table.rows > 1 ? table.columns / LANES : 0;
  for (let at = 0; at < table.columns; at += LANES) {
    ws.kernels.scatter(
      blocks.subarray(at * blockSize),
      table.values.subarray(at),
      step,
      form.weights,
      form.slots,
      form.cells,
      form.terms,
      form.width,
    );
  }
}

/** `mirror` takes the entries of the weak form's lower triangle to those of `pattern`. */
export async function assembleMatrices(
  ws: Workspace,
  equation: ExpandedModel,
  weak: WeakForm,
  pattern: Pattern,
  mirror: SparseMatrix,
  terms: readonly MultiIndex[],
): Promise<Matrices> {
  const [blockSize, lowerSize] = [pattern.columns.length, weak.pattern.columns.length];
  const values = ws.reals(blockSize * padded(terms.length));
  for (let first = 0; first < terms.length; first += BATCH) {
    const batch = terms.slice(first, first + BATCH);
    await ws.scratch(async (scratch) => {
      const lower = scratch.reals(lowerSize * padded(batch.length));
      for (const { datum, form } of [...weak.stiffness, ...weak.transfer]) {
        const expansion = equation.expand(datum);
        if (!batch.some((term) => expansion.has(term))) continue;
        const chunk = Math.ceil(2 ** 16 / (form.terms * padded(batch.length)));
        for (let from = 0; from < form.cells; from += chunk) {
          const cells = Math.min(chunk, form.cells - from);
          const here = datumBetween(
            datum,
            equation.model.mesh.dimension,
            from * form.terms,
            (from + cells) * form.terms,
          );
          const part = {
            ...form,
            cells,
            weights: form.weights.subarray(from * form.terms * form.width),
            slots: form.slots.subarray(from * form.width),
          };
          await scratch.scratch(async (inner) =>
            scatterTerms(ws, lower, lowerSize, part, await expansion.tabulate(inner, here, batch)),
          );
          await ws.pause();
        }
      }
      for (let at = 0; at < batch.length; at += LANES) {
        multiply(ws, values.subarray((first + at) * blockSize), mirror, lower.subarray(at * lowerSize), LANES);
      }
    });
  }
  return { rows: pattern.rows, start: pattern.start, columns: pattern.columns, blockSize, values };
}

/** The entries of one matrix. */
export function termValues({ values, blockSize }: Matrices, term: number, out: Float64Array): Float64Array {
  const first = (term & ~7) * blockSize + (term & 7);
  for (let e = 0; e < blockSize; e++) out[e] = values[first + LANES * e];
  return out;
}

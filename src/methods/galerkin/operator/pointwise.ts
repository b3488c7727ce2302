// Products of a random coefficient with the solution at quadrature points.

import type { Datum } from "../../../discrete/datum.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import { multiply, type SparseMatrix } from "../../../linalg/sparse.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import { type Basis, listedLinks, sizeOf } from "./basis.js";
import { couple, type Link } from "./coupling.js";
import type { ExpandedModel } from "./equation.js";
import { modeMatrix } from "./modes.js";

export function probed(ws: Workspace, probe: SparseMatrix, w: Matrix): Matrix {
  const values = modeMatrix(ws, probe.rows, w.columns);
  multiply(ws, values.values, probe, w.values, w.columns);
  return values;
}

/** E[P_μ · datum · v] by point, then μ of `rows`, where v has the coefficients `values` for `indices`. */
export async function timesDatum(
  ws: Workspace,
  equation: ExpandedModel,
  datum: Datum,
  values: Matrix,
  indices: readonly MultiIndex[],
  rows: Basis = indices,
): Promise<Matrix> {
  const expansion = equation.expand(datum);
  const terms = new IndexSet();
  const links = rows.couplings
    ? listedLinks(rows.couplings, (term) => expansion.has(term), terms)
    : couple(equation.variables, [expansion], rows, indices, terms);
  return timesTable(ws, links, await expansion.tabulate(ws, datum, terms.members), values, sizeOf(rows));
}

/** The same for a coefficient that is tabulated by point, then term. */
export function timesTable(ws: Workspace, links: readonly Link[], table: Matrix, values: Matrix, rows: number): Matrix {
  const step = table.rows > 1 ? table.columns : 0;
  const out = modeMatrix(ws, values.rows, rows);
  for (const { term, row, column, value } of links) {
    for (let i = 0; i < values.rows; i++) {
      out.values[i * out.columns + row] +=
        value * table.values[i * step + term] * values.values[i * values.columns + column];
    }
  }
  return out;
}

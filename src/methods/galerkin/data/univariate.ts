// Chaos coefficients of functions of one variable.
import { InputError } from "../../../errors.js";
import { evaluateAt } from "../../../expression/evaluate.js";
import { affineIn } from "../../../expression/structure.js";
import type { Expr } from "../../../expression/tree.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { gaussRule, polynomialValues, recurrence } from "../../../probability/polynomials.js";
import { type Variable, valueAt } from "../../../probability/variable.js";

export const MAX_DEGREE = 64;
const NOISE = 2e-14;

/** The nodes of a rule, and for each its weight times p₀ … p_degree there. */
function projector({ germ }: Variable, degree: number, points: number): { nodes: Float64Array; rows: Float64Array[] } {
  const { nodes, weights } = gaussRule(germ, points);
  return {
    nodes,
    rows: Array.from(nodes, (xi, q) =>
      polynomialValues(recurrence(germ, degree), degree, xi).map((p) => p * weights[q]),
    ),
  };
}

/** Of `expr`, in which `name` is the variable's value; up to the last that is more than rounding. */
export function coefficientsOf(ws: Workspace, variable: Variable, name: string, expr: Expr): Float64Array {
  const affine = variable.rate === undefined ? affineIn(expr, () => true) : undefined;
  if (affine) {
    const { alpha, beta } = recurrence(variable.germ, 1);
    const slope = affine.factors.get(name) as number;
    const [mean, spread] = [
      (affine.constant as number) + slope * valueAt(variable, alpha[0]),
      slope * variable.scale * beta[1],
    ];
    return Float64Array.of(Math.abs(mean) > NOISE * Math.abs(spread) ? mean : 0, spread);
  }
  const { nodes, rows } = projector(variable, MAX_DEGREE, MAX_DEGREE + 24);
  const values = evaluateAt(ws, expr, { points: nodes.map((xi) => valueAt(variable, xi)), axes: [name] });
  const all = rows[0].map((_, k) => rows.reduce((sum, row, q) => sum + row[k] * values[q], 0));
  const size = Math.hypot(...all);
  if (!(Math.hypot(...all.subarray(-8)) <= 1e-4 * size)) {
    throw new InputError(
      `it is not a smooth, finite function over the whole range of ${name}, so its chaos does not converge; use monte-carlo`,
    );
  }
  const kept = all.map((c) => (Math.abs(c) > NOISE * size ? c : 0));
  return kept.slice(
    0,
    1 +
      Math.max(
        0,
        kept.findLastIndex((c) => c !== 0),
      ),
  );
}

/** A function of c that fills out[k] = E[e^{cy} p_k] / E[e^{cy}] for k ≤ degree, and returns log E[e^{cy}]. */
export function exponentialMoments(variable: Variable, degree: number): (c: number, out: Float64Array) => number {
  const { germ, shift, scale } = variable;
  if (germ.type === "normal") {
    // E[e^{cξ} H_k] = e^{c²/2} c^k / √k!
    return (c, out) => {
      out[0] = 1;
      for (let k = 1; k <= degree; k++) out[k] = (out[k - 1] * c * scale) / Math.sqrt(k);
      return c * shift + (c * scale) ** 2 / 2;
    };
  }
  const { nodes, rows } = projector(variable, degree, degree + 24);
  return (c, out) => {
    out.fill(0);
    for (let q = 0; q < nodes.length; q++) {
      const value = Math.exp(c * scale * nodes[q]);
      for (let k = 0; k <= degree; k++) out[k] += value * rows[q][k];
    }
    const mean = out[0];
    for (let k = 0; k <= degree; k++) out[k] /= mean;
    return c * shift + Math.log(mean);
  };
}

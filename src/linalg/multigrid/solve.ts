// A Krylov method round the multigrid cycle, and the check of what it returns.
import type { Workspace } from "../../kernels/workspace.js";
import { bicgstab } from "../bicgstab.js";
import { type Operator, pcg } from "../pcg.js";
import { multiply } from "../sparse.js";
import type { Multigrid, SplitMatrix } from "./hierarchy.js";

export interface Iteration {
  /** Of the error in the energy norm, relative to the solution. */
  tolerance: number;
  maxIterations: number;
}

/** The energy norm hardly sees a poor conductor, so a contrast beyond this tightens the tolerance in proportion. */
const PLAIN_CONTRAST = 1e3;
const RESTARTS = 3;

function contrastOf({ rows, middle, values }: SplitMatrix): number {
  let [least, most] = [Infinity, 0];
  for (let i = 0; i < rows; i++) {
    const diagonal = Math.abs(values[middle[i]]);
    if (diagonal < least) least = diagonal;
    if (diagonal > most) most = diagonal;
  }
  return most / least;
}

/** The largest change that a row's residual asks of its own value, over the largest value. */
function imbalance({ rows, middle, values }: SplitMatrix, x: Float64Array, r: Float64Array): number {
  let [change, size] = [0, 0];
  for (let i = 0; i < rows; i++) {
    change = Math.max(change, Math.abs(r[i] / values[middle[i]]));
    size = Math.max(size, Math.abs(x[i]));
  }
  return change === 0 ? 0 : change / size;
}

/** x = A⁻¹b, for vectors padded with zeros to whole packs. It has converged only if the true residual says so. */
export async function solveByMultigrid(
  ws: Workspace,
  a: SplitMatrix,
  multigrid: Multigrid,
  x: Float64Array,
  b: Float64Array,
  { tolerance, maxIterations }: Iteration,
): Promise<{ converged: boolean; iterations: number }> {
  const apply: Operator = (out, v) => multiply(ws, out, a, v, 1);
  const cycle: Operator = (out, v) => multigrid.cycle(out, v);
  const relative = Math.max(1e-15, tolerance * Math.min(1, PLAIN_CONTRAST / contrastOf(a)));
  const r = ws.reals(b.length);
  ws.clear(x);
  ws.copy(r, b);
  let iterations = 0;
  for (let round = 0; round <= RESTARTS; round++) {
    const options = { systems: 1 as const, relative, maxIterations: maxIterations - iterations };
    const outcome = multigrid.symmetric
      ? (await pcg(ws, apply, cycle, x, r, options))[0]
      : await bicgstab(ws, apply, cycle, x, r, options);
    iterations += outcome.iterations;
    if (outcome.status === "indefinite" || outcome.status === "exhausted") break;
    ws.copy(r, b);
    multiply(ws, r, a, x, 1, -1, 1);
    if (outcome.status === "converged" && imbalance(a, x, r) <= Math.max(100 * tolerance, 1e-13))
      return { converged: true, iterations };
  }
  return { converged: false, iterations };
}

// A Krylov method round the multigrid cycle, and the check of what it returns.
import { combinePacks } from "../../kernels/elementwise.js";
import type { Workspace } from "../../kernels/workspace.js";
import { bicgstab } from "../bicgstab.js";
import { type Operator, pcg } from "../pcg.js";

/** A matrix A with its coarser levels. */
export interface Hierarchy {
  readonly symmetric: boolean;
  /** Zero in rows that stand for no unknown. */
  diagonal(): Float64Array;
  multiply: Operator;
  /** x ≈ A⁻¹b by one cycle, which is symmetric and positive definite if A is. */
  cycle: Operator;
}

export interface Iteration {
  /** Of the error in the energy norm, relative to the solution. */
  tolerance: number;
  maxIterations: number;
}

/** The energy norm hardly sees a poor conductor, so a contrast beyond this tightens the tolerance in proportion. */
const PLAIN_CONTRAST = 1e3;
const RESTARTS = 3;

/** The share of its first value to which the preconditioned residual must fall, for the contrast of the diagonal. */
export const reductionFor = (tolerance: number, contrast: number): number =>
  Math.max(1e-15, tolerance * Math.min(1, PLAIN_CONTRAST / contrast));

/** The most that `imbalance` may be in a solution. */
export const allowedImbalance = (tolerance: number): number => Math.max(100 * tolerance, 1e-13);

function contrastOf(diagonal: Float64Array): number {
  let [least, most] = [Infinity, 0];
  for (let i = 0; i < diagonal.length; i++) {
    const size = Math.abs(diagonal[i]);
    if (size > 0 && size < least) least = size;
    if (size > most) most = size;
  }
  return most / least;
}

/** The largest change that a row's residual asks of its own value, over the largest value. */
function imbalance(diagonal: Float64Array, x: Float64Array, r: Float64Array): number {
  let [change, size] = [0, 0];
  for (let i = 0; i < diagonal.length; i++) {
    if (r[i] === 0 && diagonal[i] === 0) continue;
    change = Math.max(change, Math.abs(r[i] / diagonal[i]));
    size = Math.max(size, Math.abs(x[i]));
  }
  return change === 0 ? 0 : change / size;
}

/** x = A⁻¹b, for vectors padded with zeros to whole packs. It has converged only if the true residual says so. */
export async function solveByMultigrid(
  ws: Workspace,
  multigrid: Hierarchy,
  x: Float64Array,
  b: Float64Array,
  { tolerance, maxIterations }: Iteration,
): Promise<{ converged: boolean; iterations: number }> {
  const apply: Operator = (out, v) => multigrid.multiply(out, v);
  const cycle: Operator = (out, v) => multigrid.cycle(out, v);
  const diagonal = multigrid.diagonal();
  const relative = reductionFor(tolerance, contrastOf(diagonal));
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
    apply(r, x);
    combinePacks(ws, r, b, "-", r);
    if (outcome.status === "converged" && imbalance(diagonal, x, r) <= allowedImbalance(tolerance))
      return { converged: true, iterations };
  }
  return { converged: false, iterations };
}

// A = L U without exchanges, for matrices with a symmetric pattern. That is stable where the symmetric part of A is
// definite and not small; callers check the residual.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import type { CholeskyPlan } from "./cholesky/plan.js";
import type { Pattern } from "./sparse.js";

/** Of eight matrices or of one, as the plan's shape says. */
export class Lu {
  private readonly ws: Workspace;
  private readonly plan: CholeskyPlan;
  private readonly width: number;
  /** The entries whose row is eliminated before their column, and which so belong to the other half. */
  private readonly turned: Int32Array;
  private readonly l: Float64Array;
  private readonly u: Float64Array;
  private readonly stacks: Float64Array[];
  private readonly work: Float64Array;

  /** `pattern` is the lower triangle that the plan was made from. */
  constructor(ws: Workspace, plan: CholeskyPlan, { start, columns }: Pattern) {
    this.ws = ws;
    this.plan = ws.hold(plan);
    this.width = plan.shape === "lanes" ? LANES : 1;
    const position = ws.ints(plan.size);
    ws.kernels.pivotPositions(position, this.plan.steps);
    const turned = new Int32Array(start[plan.size]);
    let count = 0;
    for (let i = 0; i < plan.size; i++) {
      for (let e = start[i]; e < start[i + 1]; e++) if (position[i] < position[columns[e]]) turned[count++] = e;
    }
    this.turned = ws.hold(turned.subarray(0, count));
    [this.l, this.u] = [0, 1].map(() => ws.reals(this.width * plan.factorSize));
    this.stacks = [0, 1].map(() => ws.reals(this.width * plan.stackSize));
    this.work = ws.reals(LANES * plan.largestFront);
  }

  /** lower[e] is A[i, j] and upper[e] is A[j, i]; they may be one array. A zero pivot makes solutions not finite. */
  factor(lower: Float64Array, upper: Float64Array): void {
    const { kernels } = this.ws;
    const exchange = (): void => kernels.exchangeEntries(lower, upper, this.turned, this.turned.length, this.width);
    exchange();
    const factorise = this.width === 1 ? kernels.blockedLu : kernels.laneLu;
    factorise(this.l, this.u, this.plan.steps, lower, upper, this.stacks[0], this.stacks[1]);
    exchange();
  }

  /** x ← A⁻¹x. One matrix takes `width` interleaved right-hand sides: 1 or a multiple of LANES. */
  solve(x: Float64Array, width = 1): void {
    const { ws, plan, l, u, work } = this;
    if (plan.shape === "lanes") {
      ws.kernels.laneForward(x, plan.steps, l, work);
      ws.kernels.laneBackward(x, plan.steps, u, work);
    } else {
      ws.kernels.blockedForward(x, width, width, plan.steps, l, work);
      ws.kernels.blockedBackward(x, width, width, plan.steps, u, work);
    }
  }
}

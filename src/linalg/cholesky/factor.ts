import { type Kernels, LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Nodes } from "../nodes.js";
import type { Pattern } from "../sparse.js";
import { eliminate } from "./elimination.js";
import { type CholeskyPlan, planCholesky } from "./plan.js";
import type { Subtrees } from "./subtrees.js";

/** Rows or columns of a large front that a thread takes at a time. */
const BLOCK = 96;

/** Factors of eight matrices that share a pattern. Values and vectors are arrays of packs. */
export class LaneCholesky {
  private readonly ws: Workspace;
  private readonly steps: Int32Array;
  private readonly panels: Float64Array;
  private readonly stack: Float64Array;
  private readonly work: Float64Array;
  private readonly failed: Int32Array;

  constructor(ws: Workspace, plan: CholeskyPlan) {
    this.ws = ws;
    this.steps = ws.hold(plan.steps);
    this.stack = ws.reals(LANES * plan.stackSize);
    this.work = ws.reals(LANES * plan.largestFront);
    this.failed = ws.ints(LANES);
    this.panels = ws.reals(LANES * plan.factorSize);
  }

  /**
   * Factorises, and overwrites x with A⁻¹x if given, which is cheaper than a separate solve.
   * Returns by lane the row of the first pivot that is not positive, or −1. Such a lane spoils no other.
   */
  factor(values: Float64Array, x?: Float64Array): Int32Array {
    this.ws.kernels.laneFactor(this.panels, this.failed, this.steps, values, this.stack, this.work, x ?? null);
    if (x) this.ws.kernels.laneBackward(x, this.steps, this.panels, this.work);
    return this.failed;
  }

  solve(x: Float64Array): void {
    this.ws.kernels.laneForward(x, this.steps, this.panels, this.work);
    this.ws.kernels.laneBackward(x, this.steps, this.panels, this.work);
  }
}

/** Entries of the factor times right-hand sides that repay a thread. */
const LEAST_PER_THREAD = 2 ** 18;

/** The factor of one matrix. Right-hand sides are interleaved: `width` is 1 or a multiple of LANES. */
export class Cholesky {
  private readonly ws: Workspace;
  private readonly plan: CholeskyPlan;
  private readonly panels: Float64Array;
  private readonly work: Float64Array;

  constructor(ws: Workspace, plan: CholeskyPlan) {
    this.ws = ws;
    this.plan = ws.hold(plan);
    this.work = ws.reals(LANES * plan.largestFront);
    this.panels = ws.reals(plan.factorSize);
  }

  /** Ready to factorise matrices with the leading `size` rows of this pattern. */
  static analyse(ws: Workspace, pattern: Pattern, size = pattern.rows, nodes?: Nodes): Cholesky {
    return new Cholesky(
      ws,
      ws.scratch((scratch) => planCholesky(ws, eliminate(scratch, pattern, size, nodes), "blocked")),
    );
  }

  /** Returns the row of the first pivot that is not positive, or −1. A large matrix takes the run's threads. */
  factor(values: Float64Array): number {
    const { ws, panels } = this;
    const { steps, stackSize, subtrees } = this.plan;
    return ws.scratch((scratch) => {
      const stack = scratch.reals(stackSize);
      if (!subtrees) return ws.kernels.blockedFactor(panels, steps, values, stack, 0, steps[0]);
      const { parts, top } = subtrees;
      const failures = ws.inParallel(parts.length, (kernels, part) =>
        kernels.blockedFactor(panels, steps, values, stack, parts[part].from, parts[part].to),
      );
      let failed = Math.max(-1, ...failures);
      for (const front of top) if (failed < 0) failed = this.factorFront(front, values, stack);
      return failed;
    });
  }

  /** With all threads on one front. */
  private factorFront({ front, pivots, rest }: Subtrees["top"][0], values: Float64Array, stack: Float64Array): number {
    const { ws, panels } = this;
    const { steps } = this.plan;
    const inBlocks = (first: number, end: number, call: (kernels: Kernels, from: number, to: number) => void) =>
      ws.inParallel(Math.ceil((end - first) / BLOCK), (kernels, part) =>
        call(kernels, first + part * BLOCK, Math.min(end, first + (part + 1) * BLOCK)),
      );
    inBlocks(0, pivots, (kernels, from, to) => kernels.blockedAssemble(panels, steps, front, values, stack, from, to));
    for (let from = 0; from < pivots; from += BLOCK) {
      const to = Math.min(pivots, from + BLOCK);
      const failed = ws.kernels.blockedEliminate(panels, steps, front, from, to, from, to);
      if (failed >= 0) return failed;
      inBlocks(to, pivots + rest, (kernels, left, right) =>
        kernels.blockedEliminate(panels, steps, front, from, to, left, right),
      );
    }
    inBlocks(0, rest, (kernels, from, to) => kernels.blockedUpdate(stack, steps, front, panels, from, to));
    return -1;
  }

  /** x ← L⁻¹x, after which xᵀx is the former xᵀA⁻¹x. */
  forward(x: Float64Array, width = 1): void {
    this.substitute("blockedForward", x, width);
  }

  backward(x: Float64Array, width = 1): void {
    this.substitute("blockedBackward", x, width);
  }

  solve(x: Float64Array, width = 1): void {
    this.forward(x, width);
    this.backward(x, width);
  }

  /** Threads take some packs of the right-hand sides each. */
  private substitute(kernel: "blockedForward" | "blockedBackward", x: Float64Array, width: number): void {
    const { ws, plan, panels } = this;
    const packs = Math.floor(width / LANES);
    const parts = Math.min(ws.threads, packs, Math.floor((plan.factorSize * width) / LEAST_PER_THREAD));
    if (parts < 2) {
      ws.kernels[kernel](x, width, width, plan.steps, panels, this.work);
      return;
    }
    const first = (part: number): number => LANES * Math.ceil((part * packs) / parts);
    ws.scratch((scratch) =>
      ws.inParallel(parts, (kernels, part) => {
        const [from, work] = [first(part), scratch.reals(this.work.length)];
        kernels[kernel](x.subarray(from), width, first(part + 1) - from, plan.steps, panels, work);
      }),
    );
  }
}

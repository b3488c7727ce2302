import type { Ints, Reals } from "./arrays.js";

export interface CholeskyKernels {
  /** order[step] = vertex, for a symmetric graph without loops. `work` holds 10 (n + 2) + 2 start[n] integers. */
  nestedDissection(order: Ints, start: Ints, neighbours: Ints, n: number, work: Ints): void;
  /** failed[lane] is the row of the first bad pivot, or −1. A right-hand side x is substituted forward on the way. */
  laneFactor(factor: Reals, failed: Ints, plan: Ints, values: Reals, stack: Reals, work: Reals, x: Reals | null): void;
  laneForward(x: Reals, plan: Ints, factor: Reals, work: Reals): void;
  laneBackward(x: Reals, plan: Ints, factor: Reals, work: Reals): void;
  /** Fronts from..to, each by the next three kernels. Returns the row of the first bad pivot, or −1. */
  blockedFactor(factor: Reals, plan: Ints, values: Reals, stack: Reals, from: number, to: number): number;
  /** Sums rows from..to of a front's panel. */
  blockedAssemble(
    factor: Reals,
    plan: Ints,
    front: number,
    values: Reals,
    stack: Reals,
    from: number,
    to: number,
  ): void;
  /**
   * Turns rows from..to of the panel into Lᵀ, in columns left..right. These start with the rows' diagonal block, or lie
   * beyond it once that is done. Returns as `blockedFactor` does.
   */
  blockedEliminate(
    factor: Reals,
    plan: Ints,
    front: number,
    from: number,
    to: number,
    left: number,
    right: number,
  ): number;
  /** Forms rows from..to of the front's update. */
  blockedUpdate(stack: Reals, plan: Ints, front: number, factor: Reals, from: number, to: number): void;
  /** Rows of x have `width` values: 1 or a multiple of LANES. */
  blockedForward(x: Reals, width: number, columns: number, plan: Ints, factor: Reals, work: Reals): void;
  blockedBackward(x: Reals, width: number, columns: number, plan: Ints, factor: Reals, work: Reals): void;
}

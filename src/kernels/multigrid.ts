import type { Ints, Reals } from "./arrays.js";
import type { LaneMultigridKernels } from "./lane-multigrid.js";

/** Entry middle[i] is the diagonal of row i; the columns below i come before it, the others after. */
export interface MultigridKernels extends LaneMultigridKernels {
  /** slots[cell, j ≤ i] is the entry of a lower triangle that couples those two of the cell's n nodes, or −1. */
  findSlots(slots: Ints, start: Ints, columns: Ints, nodes: Ints, cells: number, n: number): void;
  /**
   * `out` is A with the least diffusion that outweighs its skew part entry by entry (Kuzmin and Turek 2002), and
   * `symmetric` its symmetric part, with the same row sums. The pattern must be symmetric.
   */
  upwind(out: Reals, symmetric: Reals, start: Ints, middle: Ints, columns: Ints, values: Reals, n: number): void;
  /** One Gauss–Seidel sweep for A·x = b from x = 0, and its residual r. */
  sweepForward(x: Reals, r: Reals, start: Ints, middle: Ints, columns: Ints, values: Reals, b: Reals, n: number): void;
  /** One sweep from the last row to the first. */
  sweepBackward(x: Reals, start: Ints, middle: Ints, columns: Ints, values: Reals, b: Reals, n: number): void;
  /** out[i] = from[source[i] · stride], or 0 where the source is negative. */
  gatherStrided(out: Reals, from: Reals, stride: number, source: Ints, n: number): void;
  /**
   * Returns the number of aggregates. groups[i] is that of row i, or negative; largest[i] is the row's largest
   * negated entry, of which a strong one has at least the share `threshold`.
   */
  aggregate(
    groups: Ints,
    largest: Reals,
    start: Ints,
    middle: Ints,
    columns: Ints,
    values: Reals,
    n: number,
    threshold: number,
  ): number;
  /** The aggregates' indicators after a damped Jacobi step with the strong entries. Returns 0 if `capacity` is too little. */
  prolongator(
    outStart: Ints,
    outColumns: Ints,
    outValues: Reals,
    capacity: number,
    groups: Ints,
    largest: Reals,
    start: Ints,
    columns: Ints,
    values: Reals,
    n: number,
    threshold: number,
    damping: number,
  ): number;
  /** `outStart` must be zero. */
  transposeSparse(
    outStart: Ints,
    outColumns: Ints,
    outValues: Reals,
    outRows: number,
    start: Ints,
    columns: Ints,
    values: Reals,
    rows: number,
  ): void;
  /**
   * R·A·P; returns 0 if it has more than `capacity` entries. `sums` holds fine + coarse zeros, and `work` one more than
   * twice as many.
   */
  coarseMatrix(
    outStart: Ints,
    outMiddle: Ints,
    outColumns: Ints,
    outValues: Reals,
    capacity: number,
    coarse: number,
    fine: number,
    rStart: Ints,
    rColumns: Ints,
    rValues: Reals,
    aStart: Ints,
    aColumns: Ints,
    aValues: Reals,
    pStart: Ints,
    pColumns: Ints,
    pValues: Reals,
    sums: Reals,
    work: Ints,
  ): number;
}

import type { Ints, Reals } from "./arrays.js";

/** Packs in single precision. Only kernels read them, so any array of four bytes to a value will do. */
export type Singles = Ints;

/**
 * Multigrid on a symmetric system in each lane. A matrix is a lower triangle with the diagonal last in each row, whose
 * entry e is the pack values[source[e]]. A row of `work` is two packs of singles: its value, and the rest, which is
 * what later rows have added to its residual. A prolongation has one weight for all lanes.
 */
export interface LaneMultigridKernels {
  /**
   * A Gauss–Seidel sweep on `singles`, or without them on the values times the pack `scale`. Forward it starts from 0
   * and leaves the residual as the rest. Backward it needs a rest of 0, and gives the pack `dot` = b·x.
   */
  laneSweep(
    dot: Reals,
    work: Singles,
    b: Singles,
    start: Ints,
    columns: Ints,
    singles: Singles | null,
    values: Reals,
    source: Ints,
    scale: Reals,
    rows: number,
    backward: 0 | 1,
  ): void;
  /** b += Pᵀ·rest */
  laneRestrict(b: Singles, work: Singles, start: Ints, columns: Ints, weights: Reals, rows: number): void;
  /** Adds P times the values of `coarse` to those of `work`, and clears the rest. */
  laneProlong(work: Singles, coarse: Singles, start: Ints, columns: Ints, weights: Reals, rows: number): void;
  /**
   * b −= A·x for the values x of `work`, which go to `saved`. The product is formed from row sums and differences of x:
   * in single precision the diagonal would swamp what leaks from a good conductor into a poor one.
   */
  laneDefect(
    b: Singles,
    saved: Singles,
    work: Singles,
    start: Ints,
    columns: Ints,
    singles: Singles,
    rowSums: Singles,
    rows: number,
  ): void;
  laneAddSaved(work: Singles, saved: Singles, rows: number): void;
  /** The values of `work` become inverse·b, summed in double precision. */
  laneDenseSolve(work: Singles, inverse: Reals, b: Singles, rows: number): void;
  /** p = z + beta·p for the values z of `work`, which then becomes the packs A·p. The pack `curvature` is p·A·p. */
  laneDirection(
    curvature: Reals,
    work: Reals,
    p: Singles,
    beta: Reals,
    start: Ints,
    columns: Ints,
    values: Reals,
    source: Ints,
    rows: number,
  ): void;
  /** x += alpha·p, r −= alpha·q, and then b = scale·r. */
  laneAdvance(x: Reals, r: Reals, b: Singles, p: Singles, q: Reals, alpha: Reals, scale: Reals, rows: number): void;
  /** out[i] = scale·values[source[i]] */
  narrowPacks(out: Singles, values: Reals, source: Ints, scale: Reals, n: number): void;
  /** out[i] = values[source[i]] */
  gatherPacks(out: Reals, values: Reals, source: Ints, n: number): void;
  /** Two packs: the least and the largest |x|, passing over NaN. */
  laneMagnitudes(range: Reals, x: Reals, n: number): void;
  /**
   * Adds PᵀA·P to the lower triangle `out`, which `whole` mirrors; R is Pᵀ. With w the most columns in a row of Pᵀ times
   * the triangle, `sums` holds w packs of zeros, and `work` fine + coarse + w zeros.
   */
  laneCoarseMatrix(
    out: Reals,
    wholeStart: Ints,
    wholeColumns: Ints,
    wholeSource: Ints,
    coarse: number,
    fine: number,
    rStart: Ints,
    rColumns: Ints,
    rWeights: Reals,
    start: Ints,
    columns: Ints,
    source: Ints,
    values: Reals,
    pStart: Ints,
    pColumns: Ints,
    pWeights: Reals,
    sums: Reals,
    work: Ints,
  ): void;
}

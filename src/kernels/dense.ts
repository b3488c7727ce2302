import type { Ints, Reals } from "./arrays.js";

/** The length of the array that `moveScratch` takes. */
export const SCRATCH_REALS = 768;

export interface DenseKernels {
  /** Gives this thread's `gemm` scratch of its own. A thread that works on another's heap calls it first. */
  moveScratch(to: Reals): void;
  /** C = alpha·A·B + beta·C for A (m × k, any strides) and row-major B (k × n) and C. */
  gemm(
    c: Reals,
    cStride: number,
    a: Reals,
    aRowStride: number,
    aColumnStride: number,
    b: Reals,
    bStride: number,
    m: number,
    n: number,
    k: number,
    alpha: number,
    beta: number,
  ): void;
  /** A ← A − vwᵀ − wvᵀ and then y = A·x, in one pass over the upper triangle of a symmetric n × n matrix. */
  updateAndMultiply(y: Reals, a: Reals, stride: number, v: Reals, w: Reals, x: Reals, n: number): void;
  /**
   * Turns `columns` columns of A, a multiple of LANES, by `count` sweeps. A sweep is a pair (top, end), and turns rows
   * i and i + 1 for i from end − 1 down to top, each by the next pair (cosine, sine).
   */
  rotateRows(a: Reals, stride: number, columns: number, sweeps: Ints, count: number, rotations: Reals): void;
  /** Multiplies each row by its factor. */
  scaleRows(a: Reals, factors: Reals, rows: number, columns: number): void;
}

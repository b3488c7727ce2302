import type { AdjointKernels } from "./adjoint.js";
import type { Ints, Reals } from "./arrays.js";
import type { AssemblyKernels } from "./assembly.js";
import type { BlockKernels } from "./blocks.js";
import type { CholeskyKernels } from "./cholesky.js";
import type { DecompositionKernels } from "./decomposition.js";
import type { DenseKernels } from "./dense.js";
import type { FieldKernels } from "./fields.js";
import type { FlowKernels } from "./flow.js";
import type { GalerkinKernels } from "./galerkin.js";
import type { MultigridKernels } from "./multigrid.js";
import type { MultilevelKernels } from "./multilevel.js";
import type { SamplingKernels } from "./sampling.js";
import type { StrainKernels } from "./strain.js";
import type { TransportKernels } from "./transport.js";

/** Samples in a batch. A pack is one value in all lanes; `n` counts packs wherever an array holds them. */
export const LANES = 8;

/** The least multiple of LANES that holds `count`. */
export const padded = (count: number): number => Math.ceil(count / LANES) * LANES;

/** Every array must come from the workspace. Kernels check nothing: their callers do. Outputs come first. */
export interface Kernels
  extends AdjointKernels,
    AssemblyKernels,
    BlockKernels,
    CholeskyKernels,
    DecompositionKernels,
    DenseKernels,
    FieldKernels,
    FlowKernels,
    GalerkinKernels,
    MultigridKernels,
    MultilevelKernels,
    SamplingKernels,
    StrainKernels,
    TransportKernels {
  clear(array: Reals | Ints, bytes: number): void;
  copy(to: Reals | Ints, from: Reals | Ints, bytes: number): void;

  /** Pack i holds values[i] in every lane. */
  broadcast(out: Reals, values: Reals, n: number): void;
  /** One pack: Σ x·y. */
  laneDot(out: Reals, x: Reals, y: Reals, n: number): void;
  /** Adds Σ x·y down each column of rows that have so many `packs`. */
  columnDots(sums: Reals, x: Reals, y: Reals, rows: number, packs: number): void;
  /** Σ x² along each row. */
  rowSquares(out: Reals, x: Reals, rows: number, width: number): void;
  /** n single values. */
  scaleReals(y: Reals, factor: number, n: number): void;
  /** y = alpha·x + beta·y, where alpha and beta are packs. */
  laneAxpby(y: Reals, alpha: Reals, x: Reals, beta: Reals, n: number): void;
  /** One pack: the largest x among the n listed rows. */
  laneMax(out: Reals, x: Reals, rows: Ints, n: number): void;
  /** A bit for each lane in which some value is not strictly between `lower` and infinity. */
  lanesOutside(x: Reals, lower: number, n: number): number;
  /** This and `conditions` are called through elementwise.ts, which knows the codes. */
  arithmetic(out: Reals, op: number, a: Reals, aStep: number, b: Reals, bStep: number, n: number): void;
  conditions(
    out: Reals,
    op: number,
    a: Reals,
    aStep: number,
    b: Reals,
    bStep: number,
    c: Reals,
    cStep: number,
    n: number,
  ): void;
  exp(out: Reals, x: Reals, n: number): void;
  /** a^b, with a relative error of about |b ln a| roundings, so that whole powers are not exact. */
  power(out: Reals, a: Reals, aStep: number, b: Reals, bStep: number, n: number): void;

  /** Pack i, lane l: the uniform variate in (0, 1) that belongs to (seed, stream, firstSample + l, i). */
  uniforms(out: Reals, n: number, seed: number, stream: number, firstSample: number): void;
  normalQuantiles(out: Reals, probabilities: Reals, n: number): void;
  /** Adds the first `lanes` samples of x to n means and sums of squared deviations that hold `before` samples. */
  foldMoments(mean: Reals, m2: Reals, x: Reals, n: number, before: number, lanes: number): void;

  /** Y = alpha·A·X + beta·Y for rows of `width` values: 1 or a multiple of LANES. */
  sparseProduct(
    y: Reals,
    start: Ints,
    columns: Ints,
    values: Reals,
    x: Reals,
    rows: number,
    width: number,
    alpha: number,
    beta: number,
  ): void;
  /** y += alpha·A·x in each lane, where A is rows from..to of a lower triangle of packs and their mirror image. */
  laneSymmetricProduct(
    y: Reals,
    start: Ints,
    columns: Ints,
    values: Reals,
    x: Reals,
    from: number,
    to: number,
    alpha: number,
  ): void;
}

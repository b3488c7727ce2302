import type { DecompositionKernels } from "./decomposition.js";
import type { FlowKernels } from "./flow.js";
import type { MultigridKernels } from "./multigrid.js";
import type { MultilevelKernels } from "./multilevel.js";
import type { SamplingKernels } from "./sampling.js";
import type { TransportKernels } from "./transport.js";

/** Samples in a batch. A pack is one value in all lanes; `n` counts packs wherever an array holds them. */
export const LANES = 8;

/** The least multiple of LANES that holds `count`. */
export const padded = (count: number): number => Math.ceil(count / LANES) * LANES;

type Reals = Float64Array;
type Ints = Int32Array;

/** Every array must come from the workspace. Kernels check nothing: their callers do. Outputs come first. */
export interface Kernels
  extends DecompositionKernels,
    FlowKernels,
    MultigridKernels,
    MultilevelKernels,
    SamplingKernels,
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
  /** a + b, a − b, a·b or a/b for op 0 to 3. An operand with step 0 is one pack used throughout. */
  arithmetic(out: Reals, op: number, a: Reals, aStep: number, b: Reals, bStep: number, n: number): void;
  /** The same for <, <=, >, >=, ==, !=, ?:, min, max, abs and sqrt, which are op 0 to 10. */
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

  /** Pack i, lane l: the uniform variate in (0, 1) that belongs to (seed, stream, firstSample + l, i). */
  uniforms(out: Reals, n: number, seed: number, stream: number, firstSample: number): void;
  normalQuantiles(out: Reals, probabilities: Reals, n: number): void;
  /** Adds the first `lanes` samples of x to n means and sums of squared deviations that hold `before` samples. */
  foldMoments(mean: Reals, m2: Reals, x: Reals, n: number, before: number, lanes: number): void;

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

  /**
   * Y[targets[i] or i] += alpha Σ_t (K_t X)[i] G_t. The K_t share a pattern, eight to a block of `blockSize` packs.
   * src/methods/galerkin/coupling.ts packs the G_t into groups, links and weights.
   */
  galerkinProduct(
    y: Reals,
    yWidth: number,
    targets: Ints | null,
    start: Ints,
    columns: Ints,
    values: Reals,
    blockSize: number,
    x: Reals,
    xWidth: number,
    rows: number,
    groups: Ints,
    groupCount: number,
    links: Ints,
    weights: Reals,
    alpha: number,
  ): void;

  /**
   * y += Dᵀ C D x for P1 cells with three `corners` and two `slopes` for each: D takes gradients, and the symmetric C
   * has `count` weights at `pairs` of cells. `work` holds four values for each cell.
   */
  cellFluxProduct(
    y: Reals,
    x: Reals,
    corners: Ints,
    slopes: Reals,
    cells: number,
    pairs: Ints,
    weights: Reals,
    count: number,
    work: Reals,
  ): void;

  /** target[slots[cell, s]] += Σ_term weights[cell, term, s] · coefficient[cell, term], in packs, where the slot is ≥ 0. */
  scatter(
    target: Reals,
    coefficient: Reals,
    step: number,
    weights: Reals,
    slots: Ints,
    cells: number,
    terms: number,
    width: number,
  ): void;
  /**
   * out[cell, point, j ≤ i] = w |det J| ∇φᵢ·E∇φⱼ, where E is the identity (axisA < 0) or has ones at (axisA, axisB) and
   * (axisB, axisA). Slopes are reference gradients by [point, function, axis]. `summed` adds up each cell's points.
   */
  stiffnessWeights(
    out: Reals,
    points: Reals,
    dimension: number,
    cells: Ints,
    count: number,
    corners: number,
    cornerSlopes: Reals,
    nodes: number,
    nodeSlopes: Reals,
    ruleWeights: Reals,
    ruleSize: number,
    axisA: number,
    axisB: number,
    summed: boolean,
  ): void;
  /** Sets slots[cell, j ≤ i] to 0 where some weight is more than rounding noise. */
  markCouplings(slots: Ints, weights: Reals, cells: number, terms: number, nodes: number): void;

  /** out[i, m] = sizes[m] cos(2πb₁x₁) cos(2πb₂x₂), with `numbers` b below `waves`. `work` holds 2·waves values. */
  cosineProducts(
    out: Reals,
    rows: number,
    columns: number,
    points: Reals,
    dimension: number,
    numbers: Ints,
    sizes: Reals,
    work: Reals,
    waves: number,
  ): void;
  /** table[i, targets[s]] += weights[s] · scales[i·step] · factors[i·stride + picks[s]] for s below `count`. */
  addColumns(
    table: Reals,
    rows: number,
    columns: number,
    targets: Ints,
    weights: Reals,
    count: number,
    scales: Reals,
    step: number,
    factors: Reals,
    stride: number,
    picks: Ints,
  ): void;

  /** out[i, j] = the tabulated function of |xᵢ − zⱼ|², or of the 1-norm. src/fields/correlation.ts builds the table. */
  correlations(
    out: Reals,
    x: Reals,
    rows: number,
    z: Reals,
    columns: number,
    dimension: number,
    manhattan: boolean,
    table: Reals,
    first: number,
    intervals: number,
  ): void;

  /** order[step] = vertex, for a symmetric graph without loops. `work` holds 10 (n + 2) + 2 start[n] integers. */
  nestedDissection(order: Ints, start: Ints, neighbours: Ints, n: number, work: Ints): void;
  /** failed[lane] is the row of the first bad pivot, or −1. A right-hand side x is substituted forward on the way. */
  laneFactor(factor: Reals, failed: Ints, plan: Ints, values: Reals, stack: Reals, work: Reals, x: Reals | null): void;
  laneForward(x: Reals, plan: Ints, factor: Reals, work: Reals): void;
  laneBackward(x: Reals, plan: Ints, factor: Reals, work: Reals): void;
  /** Returns the row of the first bad pivot, or −1. */
  blockedFactor(factor: Reals, plan: Ints, values: Reals, stack: Reals): number;
  /** Rows of x have `width` values: 1 or a multiple of LANES. */
  blockedForward(x: Reals, width: number, plan: Ints, factor: Reals, work: Reals): void;
  blockedBackward(x: Reals, width: number, plan: Ints, factor: Reals, work: Reals): void;
}

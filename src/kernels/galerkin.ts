import type { Ints, Reals } from "./arrays.js";

export interface GalerkinKernels {
  /**
   * Y[targets[i] or i] += alpha Σ_t (K_t X)[i] G_t. The K_t share a pattern, eight to a block of `blockSize` packs.
   * src/methods/galerkin/operator/coupling.ts packs the G_t into groups, links and weights. With `keep` 0, Y is
   * overwritten. `work` has 64 + yWidth packs.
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
    keep: 0 | 1,
    work: Reals,
  ): void;

  /** table[i, s] += weight · scales[i·step] · factors[i·stride + s] for s below `count`. */
  addScaledRows(
    table: Reals,
    rows: number,
    width: number,
    count: number,
    weight: number,
    scales: Reals,
    step: number,
    factors: Reals,
    stride: number,
  ): void;

  /** Y[targets[i]] += X[i] in the first `count` columns, which are whole packs. */
  addRowsAt(y: Reals, targets: Ints, x: Reals, rows: number, width: number, count: number): void;

  /** byRow[i] += Σ_c X[i, c]², and byColumn[c] rises to the largest X[i, c]². The width is even. */
  gatherSquares(byRow: Reals, byColumn: Reals, x: Reals, rows: number, width: number): void;

  /** column[rows[cell, i] · width] += Σ_p weights[cell, p] · f[(cell, p) · step] · tests[cell · testStep + (p, i)]. */
  addCellLoads(
    column: Reals,
    width: number,
    rows: Ints,
    size: number,
    cells: number,
    q: number,
    weights: Reals,
    tests: Reals,
    testStep: number,
    f: Reals,
    step: number,
  ): void;

  /** By cell, the lower triangle of |det J| J⁻¹EJ⁻ᵀ. E has ones at (axisA, axisB) and its mirror image, or for −1 is I. */
  simplexMetrics(out: Reals, points: Reals, d: number, cells: Ints, count: number, axisA: number, axisB: number): void;
}

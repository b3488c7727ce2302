import type { Ints, Reals } from "./arrays.js";

export interface GalerkinKernels {
  /**
   * Y[targets[i] or i] += alpha Σ_t (K_t X)[i] G_t. The K_t share a pattern, eight to a block of `blockSize` packs.
   * src/methods/galerkin/operator/coupling.ts packs the G_t into groups, links and weights.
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
}

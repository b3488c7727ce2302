import type { Ints, Reals } from "./arrays.js";

export interface AssemblyKernels {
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
}

import type { Ints, Reals } from "./arrays.js";

export interface FieldKernels {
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
  /**
   * out[i, j] = the tabulated function of |xᵢ − zⱼ|², or if `manhattan` is 1, of the 1-norm.
   * src/fields/correlation.ts builds the table.
   */
  correlations(
    out: Reals,
    x: Reals,
    rows: number,
    z: Reals,
    columns: number,
    dimension: number,
    manhattan: number,
    table: Reals,
    first: number,
    intervals: number,
  ): void;
}

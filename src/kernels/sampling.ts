import type { Ints, Reals } from "./arrays.js";

/** A complex pack is a pack of real parts, then one of imaginary parts. */
export interface SamplingKernels {
  /**
   * x[j, c] = Σ_k x[k, c] exp(2πi jk/n) for j < kept, on n × columns complex packs. n has only the factors 2 and 3,
   * `roots` holds the cosine and sine of 2πk/n for k < n, and `work` 4n packs.
   */
  fourierColumns(x: Reals, n: number, columns: number, kept: number, roots: Reals, work: Reals): void;
  /** out[r, j] = Re Σ_{k ≤ n/2} x[r, k] exp(2πi jk/n) for j < kept. */
  fourierRows(out: Reals, x: Reals, n: number, rows: number, kept: number, roots: Reals, work: Reals): void;
  /** `normalQuantiles` in place. The addon's is several times faster, and agrees with the others only to rounding. */
  manyNormalQuantiles(x: Reals, n: number): void;
  /** out[places[i]] = factors[i] · x[i], in packs. */
  placePacks(out: Reals, places: Ints, factors: Reals, x: Reals, n: number): void;
  /**
   * Pack i: coordinate i of one Sobol point, in each lane under the scrambling that the uniform variate in `keys`
   * stands for. Each coordinate has 24 direction numbers of 24 bits.
   */
  sobolPoints(out: Reals, n: number, directions: Ints, keys: Reals, point: number): void;
}

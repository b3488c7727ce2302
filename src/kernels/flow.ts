import type { Ints, Reals } from "./arrays.js";

/** Arrays of the flow kernels have a multiple of this many values for each mode. */
export const FLOW_BLOCK = 32;

/**
 * A field holds `stride` values for each chaos mode. A stencil is Σ weights[t] · out[i + offsets[t]]: its offsets count
 * from the output to anywhere in the heap. The triple products of mode k are entries start[k]..start[k + 1] of
 * `pairs` (i, j) and `triples`.
 */
export interface FlowKernels {
  /** The output may be among the terms, unshifted. */
  stencil(out: Reals, offsets: Ints, weights: Reals, terms: number, n: number): void;
  /** out = A∗B + C for three stencils listed one after another. `work` holds 2 · modes · chunk values. */
  gridProduct(
    out: Reals,
    offsets: Ints,
    weights: Reals,
    aTerms: number,
    bTerms: number,
    cTerms: number,
    start: Ints,
    pairs: Ints,
    triples: Reals,
    modes: number,
    stride: number,
    work: Reals,
    chunk: number,
  ): void;
  /**
   * Solves a∗out = b at each place, by Cholesky; not finite where multiplication by a is not positive definite.
   * `b` is the same everywhere, with one value for each mode. `work` holds modes · (modes + 1) packs.
   */
  gridQuotient(
    out: Reals,
    b: Reals,
    a: Reals,
    start: Ints,
    pairs: Ints,
    triples: Reals,
    modes: number,
    stride: number,
    work: Reals,
  ): void;
  /** By mode, the sum over ny rows of nx values, which are `row` apart. */
  gridSums(out: Reals, field: Reals, nx: number, ny: number, row: number, modes: number, stride: number): void;
  /**
   * The Neumann problem for each mode: a cosine transform along the rows, tridiagonal solves across them, and the
   * transform back. The transforms, `pivots` (reciprocal) and `work` have rows of nx values padded to packs.
   */
  cosinePoisson(
    out: Reals,
    rhs: Reals,
    forward: Reals,
    backward: Reals,
    pivots: Reals,
    work: Reals,
    nx: number,
    ny: number,
    row: number,
    modes: number,
    stride: number,
  ): void;
}

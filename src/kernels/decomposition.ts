type Reals = Float64Array;

/** All arrays hold packs. A block is the lower triangle of a symmetric matrix of order n, row by row. */
export interface DecompositionKernels {
  /** out[i] = source[rows[i]] */
  takeRows(out: Reals, source: Reals, rows: Int32Array, n: number): void;
  /** target[rows[i]] = source[i] */
  putRows(target: Reals, source: Reals, rows: Int32Array, n: number): void;
  /** target[rows[i]] += source[i] */
  addToRows(target: Reals, source: Reals, rows: Int32Array, n: number): void;
  /**
   * k steps of Cholesky: [A Bᵀ; B C] becomes [L; Z, C − ZZᵀ] with A = LLᵀ and B = ZLᵀ. A pivot that is not positive
   * leaves NaN in its lane. `work` holds n packs.
   */
  triangleFactor(block: Reals, n: number, k: number, work: Reals): void;
  /** x ← [L 0; Z I]⁻¹x, and its transpose. */
  triangleForward(x: Reals, block: Reals, n: number, k: number): void;
  triangleBackward(x: Reals, block: Reals, n: number, k: number): void;
  /** y += alpha·A·x, where A is rows from..to of the block and their mirror image. */
  triangleProduct(y: Reals, block: Reals, x: Reals, from: number, to: number, alpha: number): void;
  /** A ← A². `work` holds n² packs. */
  triangleSquare(block: Reals, n: number, work: Reals): void;
}

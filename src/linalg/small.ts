// Cholesky on matrices so small that a call to a kernel would cost more than the work. All are row-major.

/**
 * Overwrites the lower triangle with L, its diagonal inverted. A pivot below `tolerance` times its first value gets
 * the inverse 0, which drops that unknown.
 */
export function factorSmall(a: Float64Array, n: number, tolerance = 0): void {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * n + j];
      for (let k = 0; k < j; k++) sum -= a[i * n + k] * a[j * n + k];
      a[i * n + j] = j < i ? sum * a[j * n + j] : sum > tolerance * a[i * n + i] ? 1 / Math.sqrt(sum) : 0;
    }
  }
}

/** x ← L⁻¹x, for rows of `width` values. */
export function forwardSmall(l: Float64Array, n: number, x: Float64Array, width: number): void {
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < i; k++) {
      const entry = l[i * n + k];
      if (entry !== 0) for (let c = 0; c < width; c++) x[i * width + c] -= entry * x[k * width + c];
    }
    for (let c = 0; c < width; c++) x[i * width + c] *= l[i * n + i];
  }
}

/** x ← L⁻ᵀx */
export function backwardSmall(l: Float64Array, n: number, x: Float64Array, width: number): void {
  for (let i = n - 1; i >= 0; i--) {
    for (let c = 0; c < width; c++) x[i * width + c] *= l[i * n + i];
    for (let k = 0; k < i; k++) {
      const entry = l[i * n + k];
      if (entry !== 0) for (let c = 0; c < width; c++) x[k * width + c] -= entry * x[i * width + c];
    }
  }
}

/** C += alpha · A·B for A of `rows` × `depth` with the given strides, and B and C with rows of `width`. */
export function addSmallProduct(
  c: Float64Array,
  a: Float64Array,
  [rows, depth, down, across]: readonly number[],
  b: Float64Array,
  width: number,
  alpha = 1,
): void {
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < depth; k++) {
      const entry = alpha * a[i * down + k * across];
      for (let j = 0; j < width; j++) c[i * width + j] += entry * b[k * width + j];
    }
  }
}

// Short vectors, on the heap or not.

export function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const lengthOf = (x: Float64Array): number => Math.sqrt(dot(x, x));

/** y += a·x */
export function addTo(y: Float64Array, a: number, x: Float64Array): Float64Array {
  for (let i = 0; i < y.length; i++) y[i] += a * x[i];
  return y;
}

export const multiple = (a: number, x: Float64Array): Float64Array => addTo(new Float64Array(x.length), a, x);

export function combination(weights: ArrayLike<number>, vectors: Float64Array[], length: number): Float64Array {
  return vectors.reduce((sum, x, i) => addTo(sum, weights[i], x), new Float64Array(length));
}

/** Removes from x its parts along orthonormal vectors, in two passes, and returns their sizes. */
export function orthogonalise(x: Float64Array, basis: Float64Array[]): number[] {
  const parts = basis.map(() => 0);
  for (let pass = 0; pass < 2; pass++) {
    basis.forEach((unit, i) => {
      const part = dot(x, unit);
      addTo(x, -part, unit);
      parts[i] += part;
    });
  }
  return parts;
}

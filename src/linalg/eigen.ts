// The symmetric eigenproblem: Householder reduction, then the QL iteration with implicit shifts.
import type { Workspace } from "../kernels/workspace.js";
import type { Matrix } from "./dense.js";

export interface Eigenpairs {
  /** Ascending. */
  values: Float64Array;
  /** Row j belongs to value j. */
  vectors: Float64Array;
}

/** Chases the bulge from row `end` up to row `top`, turning the rows of `basis` along. */
function sweep(d: Float64Array, e: Float64Array, top: number, end: number, basis: Float64Array, width: number): void {
  const ratio = (d[top + 1] - d[top]) / (2 * e[top]);
  const shift = d[top] - e[top] / (ratio + (ratio < 0 ? -1 : 1) * Math.hypot(ratio, 1));
  let along = d[end] - shift;
  let sine = 1;
  let cosine = 1;
  let moved = 0;
  for (let i = end - 1; i >= top; i--) {
    const bulge = sine * e[i];
    const coupling = cosine * e[i];
    const length = Math.hypot(bulge, along);
    e[i + 1] = length;
    if (length === 0) {
      d[i + 1] -= moved;
      e[end] = 0;
      return;
    }
    sine = bulge / length;
    cosine = along / length;
    const lower = d[i + 1] - moved;
    const mixed = (d[i] - lower) * sine + 2 * cosine * coupling;
    moved = sine * mixed;
    d[i + 1] = lower + moved;
    along = cosine * mixed - coupling;
    for (let a = i * width, b = a + width, last = b; a < last; a++, b++) {
      const u = basis[a];
      const v = basis[b];
      basis[a] = cosine * u - sine * v;
      basis[b] = sine * u + cosine * v;
    }
  }
  d[top] -= moved;
  e[top] = along;
  e[end] = 0;
}

function isolate(d: Float64Array, e: Float64Array, top: number, basis: Float64Array, width: number): void {
  for (let sweeps = 0; ; sweeps++) {
    let end = top;
    while (end < d.length - 1 && Math.abs(e[end]) > 0.5 * Number.EPSILON * (Math.abs(d[end]) + Math.abs(d[end + 1])))
      end++;
    if (end === top) return;
    if (sweeps === 200) throw new Error("the eigenvalue iteration did not converge");
    sweep(d, e, top, end, basis, width);
  }
}

function ascending(d: Float64Array, basis: Float64Array, width: number): Eigenpairs {
  const order = Array.from(d.keys()).sort((a, b) => d[a] - d[b]);
  const vectors = new Float64Array(basis.length);
  for (const [j, from] of order.entries()) vectors.set(basis.subarray(from * width, (from + 1) * width), j * width);
  return { values: Float64Array.from(order, (from) => d[from]), vectors };
}

/** offDiagonal[i] links rows i and i + 1. Only the first `width` components of each vector are computed. */
export function tridiagonalEigen(
  diagonal: ArrayLike<number>,
  offDiagonal: ArrayLike<number>,
  width = diagonal.length,
): Eigenpairs {
  const d = Float64Array.from(diagonal);
  const e = d.map((_, i) => (i < d.length - 1 ? offDiagonal[i] : 0));
  const basis = new Float64Array(d.length * width);
  for (let i = 0; i < width; i++) basis[i * width + i] = 1;
  for (let top = 0; top < d.length; top++) isolate(d, e, top, basis, width);
  return ascending(d, basis, width);
}

/** Destroys `a`. */
export function symmetricEigen(ws: Workspace, a: Matrix): Promise<Eigenpairs> {
  return ws.scratch(async (scratch) => {
    const { gemm } = scratch.kernels;
    const n = a.rows;
    const [d, e] = [new Float64Array(n), new Float64Array(n)];
    const basis = scratch.reals(n * n);
    const triple = scratch.reals(3 * n); // rows v, w, v
    const w = triple.subarray(n);
    for (let i = 0; i < n; i++) basis[i * n + i] = 1;
    for (let i = 0; i < n; i++) {
      d[i] = a.values[i * n + i];
      const m = n - i - 1;
      const v = a.values.subarray(i * n + i + 1, (i + 1) * n);
      const length = Math.sqrt(v.reduce((sum, value) => sum + value * value, 0));
      if (length === 0) continue;
      // H = I − vvᵀ with |v|² = 2 sends the rest of row i to e[i] times a unit vector.
      e[i] = v[0] > 0 ? -length : length;
      const scale = 1 / Math.sqrt(length * (length + Math.abs(v[0])));
      v[0] -= e[i];
      for (let j = 0; j < m; j++) triple[j] = triple[2 * n + j] = v[j] *= scale;
      // H A H = A − vwᵀ − wvᵀ with w = Av − ½(vᵀAv)v.
      const rest = a.values.subarray((i + 1) * n + i + 1);
      gemm(w, n, v, 0, 1, rest, n, 1, m, m, 1, 0);
      const half = 0.5 * v.reduce((sum, value, j) => sum + value * w[j], 0);
      for (let j = 0; j < m; j++) w[j] -= half * v[j];
      gemm(rest, n, triple, 1, n, w, n, m, m, 2, -1, 1);
      const turned = basis.subarray((i + 1) * n);
      gemm(w, n, v, 0, 1, turned, n, 1, n, m, 1, 0);
      gemm(turned, n, v, 1, 0, w, n, m, n, 1, -1, 1);
      await ws.pause();
    }
    for (let top = 0; top < n; top++) {
      isolate(d, e, top, basis, n);
      await ws.pause();
    }
    return ascending(d, basis, n);
  });
}

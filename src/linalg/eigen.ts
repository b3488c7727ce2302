// The symmetric eigenproblem: Householder reduction, then the QL iteration with implicit shifts.
import { padded } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Matrix, matrix, product, transposed } from "./dense.js";
import { forwardSmall } from "./small.js";
import { addTo, dot, lengthOf } from "./vectors.js";

export interface Eigenpairs {
  /** Ascending. */
  values: Float64Array;
  /** Row j belongs to value j. */
  vectors: Float64Array;
}

/** Hears that rows i and i + 1 of the eigenvectors turn. Within a sweep, i falls by one from call to call. */
type Rotate = (i: number, cosine: number, sine: number) => void;

/** Chases the bulge from row `end` up to row `top`. */
function sweep(d: Float64Array, e: Float64Array, top: number, end: number, rotate: Rotate): void {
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
    rotate(i, cosine, sine);
  }
  d[top] -= moved;
  e[top] = along;
  e[end] = 0;
}

function isolate(d: Float64Array, e: Float64Array, top: number, rotate: Rotate): void {
  for (let sweeps = 0; ; sweeps++) {
    let end = top;
    while (end < d.length - 1 && Math.abs(e[end]) > 0.5 * Number.EPSILON * (Math.abs(d[end]) + Math.abs(d[end + 1])))
      end++;
    if (end === top) return;
    if (sweeps === 200) throw new Error("the eigenvalue iteration did not converge");
    sweep(d, e, top, end, rotate);
  }
}

function ascending(d: Float64Array, basis: Float64Array, width: number, stride = width): Eigenpairs {
  const order = Array.from(d.keys()).sort((a, b) => d[a] - d[b]);
  const vectors = new Float64Array(d.length * width);
  for (const [j, from] of order.entries()) vectors.set(basis.subarray(from * stride, from * stride + width), j * width);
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
  const rotate: Rotate = (i, cosine, sine) => {
    for (let a = i * width, b = a + width, last = b; a < last; a++, b++) {
      const u = basis[a];
      const v = basis[b];
      basis[a] = cosine * u - sine * v;
      basis[b] = sine * u + cosine * v;
    }
  };
  for (let top = 0; top < d.length; top++) isolate(d, e, top, rotate);
  return ascending(d, basis, width);
}

/** Reflections that are applied as one product, and the columns of the eigenvectors that a thread takes at a time. */
const REFLECTIONS = 32;
const STRIP = 64;

/** Turns x into the v with |v|² = 2 for which I − vvᵀ sends x to a multiple of the first axis, and returns the multiple. */
function reflect(x: Float64Array): number {
  const length = lengthOf(x);
  if (length === 0) {
    x.fill(0);
    return 0;
  }
  const image = x[0] > 0 ? -length : length;
  const scale = 1 / Math.sqrt(length * (length + Math.abs(x[0])));
  x[0] -= image;
  for (let j = 0; j < x.length; j++) x[j] *= scale;
  return image;
}

/**
 * Reduces the upper triangle to the diagonal d and its neighbour e. Right of the diagonal, row i is left with the v of
 * reflection i. That takes A to A − vwᵀ − wvᵀ with w = Av − ½(vᵀAv)v, which is put off until the pass for the next Av.
 */
async function tridiagonalise(ws: Workspace, { rows: n, values }: Matrix, d: Float64Array, e: Float64Array) {
  const products = [ws.reals(n), ws.reals(n)];
  let v = ws.reals(n);
  let w = products[1];
  for (let i = 0; i < n; i++) {
    const row = values.subarray(i * n + i, (i + 1) * n);
    addTo(row, -v[0], w);
    addTo(row, -w[0], v);
    d[i] = row[0];
    if (i === n - 1) break;
    const next = row.subarray(1);
    const image = products[i % 2].subarray(0, next.length);
    e[i] = reflect(next);
    const rest = values.subarray((i + 1) * n + i + 1);
    ws.kernels.updateAndMultiply(image, rest, n, v.subarray(1), w.subarray(1), next, next.length);
    addTo(image, -dot(next, image) / 2, next);
    v = next;
    w = image;
    await ws.pause();
  }
}

/**
 * Applies the reflections in `a` to the rows of `basis`, the first one first. Those whose v are the rows of V make
 * I − Vᵀ·L⁻¹·V, where L is the unit lower triangle of V·Vᵀ (Schreiber and Van Loan 1989).
 */
async function applyReflections(ws: Workspace, basis: Matrix, { rows: n, values }: Matrix): Promise<void> {
  const stride = basis.columns;
  for (let from = 0; from < n - 1; from += REFLECTIONS) {
    ws.scratch((scratch) => {
      const m = n - from - 1;
      const count = Math.min(REFLECTIONS, m);
      const v = matrix(scratch, count, m);
      for (let i = from; i < from + count; i++)
        v.values.set(values.subarray(i * n + i + 1, (i + 1) * n), (i - from) * (m + 1));
      const lower = product(ws, matrix(scratch, count, count), v, transposed(scratch, v)).values;
      for (let i = 0; i < count; i++) lower[i * count + i] = 1;
      const solved = scratch.reals(count * m);
      ws.copy(solved, v.values);
      forwardSmall(lower, count, solved, m);
      const overlaps = scratch.reals(count * stride);
      ws.inParallel(Math.ceil(stride / STRIP), ({ gemm }, part) => {
        const width = Math.min(STRIP, stride - part * STRIP);
        const strip = basis.values.subarray((from + 1) * stride + part * STRIP);
        const own = overlaps.subarray(count * part * STRIP);
        gemm(own, width, solved, m, 1, strip, stride, count, width, m, 1, 0);
        gemm(strip, stride, v.values, 1, m, own, width, m, width, count, -1, 1);
      });
    });
    await ws.pause();
  }
}

/** Gathers rotations, so that a strip of the eigenvectors takes many sweeps while it is in the cache. */
function gatheredRotations(ws: Workspace, { rows, columns, values }: Matrix): { rotate: Rotate; flush(): void } {
  const capacity = 32 * rows;
  const rotations = ws.reals(2 * capacity);
  const sweeps = ws.ints(2 * capacity);
  let held = 0;
  let count = 0;
  const flush = (): void => {
    ws.inParallel(Math.ceil(columns / STRIP), ({ rotateRows }, part) => {
      const first = part * STRIP;
      rotateRows(values.subarray(first), columns, Math.min(STRIP, columns - first), sweeps, count, rotations);
    });
    held = count = 0;
  };
  const rotate: Rotate = (i, cosine, sine) => {
    if (count === 0 || sweeps[2 * count - 2] !== i + 1) sweeps[2 * count++ + 1] = i + 1;
    sweeps[2 * count - 2] = i;
    rotations[2 * held] = cosine;
    rotations[2 * held + 1] = sine;
    if (++held === capacity) flush();
  };
  return { rotate, flush };
}

/** Reads the upper triangle of `a`, and destroys it. */
export function symmetricEigen(ws: Workspace, a: Matrix): Promise<Eigenpairs> {
  return ws.scratch(async (scratch) => {
    const n = a.rows;
    const d = new Float64Array(n);
    const e = new Float64Array(n);
    await tridiagonalise(scratch, a, d, e);
    const basis = matrix(scratch, n, padded(n));
    for (let i = 0; i < n; i++) basis.values[i * basis.columns + i] = 1;
    await applyReflections(scratch, basis, a);
    const { rotate, flush } = gatheredRotations(scratch, basis);
    for (let top = 0; top < n; top++) {
      isolate(d, e, top, rotate);
      await ws.pause();
    }
    flush();
    return ascending(d, basis.values, n, basis.columns);
  });
}

// A Gauss–Newton step for the least-squares misfit, on the manifold of trains of fixed rank (Steinlechner 2016).
//
// With U the left- and V the right-orthonormal cores, a tangent is Σ_m U₀ … U_{m−1} δ_m V_{m+1} … V_M. Where each δ_m
// but the last is orthogonal to U_m, its norm is that of the δs. The normal equations are then near the identity,
// however small the singular values are, and a few conjugate gradients solve them for all cores at once.

import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, product, transposed, transposedProduct } from "../../linalg/dense.js";
import { listed, squared } from "../../linalg/rows.js";
import { rightOrthonormal } from "./rounding.js";
import { type Core, contract, ones, type Polynomials, place, rightRank, spread, tall, times } from "./train.js";

const MOST_ITERATIONS = 10;
/** The iteration ends once it keeps more than this of the squared error at the held-out points. */
const STALLED = 0.98;

/** The points to fit come first, and those held out follow. */
export interface Misfit {
  polynomials: Polynomials;
  /** By point. It is used up. */
  data: Matrix;
  fitted: Float64Array;
  held: Float64Array;
}

class Tangents {
  readonly left: Core[];
  readonly right: Core[];
  /** The train itself, by point. */
  readonly values: Matrix;
  private readonly polynomials: Float64Array[];
  /** By core: what the columns of δ multiply. */
  private readonly factors: Matrix[] = [];

  constructor(ws: Workspace, left: Core[], right: Core[], { polynomials, data }: Misfit) {
    this.left = left;
    this.right = right;
    this.polynomials = left.map(polynomials);
    this.values = ones(ws, data.rows);
    for (let m = left.length - 1; m >= 0; m--) {
      this.factors[m] = spread(ws, this.polynomials[m], this.values);
      this.values = times(ws, this.factors[m], transposed(ws, right[m]));
    }
  }

  zero(ws: Workspace): Core[] {
    return this.left.map((core, m) => ({ ...core, ...matrix(ws, core.rows, this.right[m].columns) }));
  }

  /** The tangent's values by point. */
  apply(ws: Workspace, deltas: Core[]): Matrix {
    let sum: Matrix | undefined;
    for (let m = deltas.length - 1; m >= 0; m--) {
      const [own, later] = [times(ws, this.factors[m], transposed(ws, deltas[m])), sum];
      if (later)
        ws.scratch((s) => product(s, own, spread(s, this.polynomials[m], later), transposed(s, this.left[m]), 1, 1));
      sum = own;
    }
    return sum as Matrix;
  }

  /** The transpose of `apply`, into `deltas`. */
  pullBack(ws: Workspace, deltas: Core[], byPoint: Matrix): void {
    let pulled = byPoint;
    for (const [m, core] of this.left.entries()) {
      const delta = tall(deltas[m]);
      transposedProduct(ws, deltas[m], pulled, this.factors[m]);
      if (m === this.left.length - 1) return;
      const rank = rightRank(core);
      const along = transposedProduct(ws, matrix(ws, rank, delta.columns), tall(core), delta);
      product(ws, delta, tall(core), along, -1, 1);
      const next = matrix(ws, pulled.rows, rank);
      ws.scratch((s) => contract(next, this.polynomials[m], times(s, pulled, core).values));
      pulled = next;
    }
  }

  /** The train plus a tangent, exactly: its cores are [U δ; 0 V]. */
  moved(ws: Workspace, deltas: Core[]): Core[] {
    return this.left.map((u, m) => {
      const v = this.right[m];
      const offset = m < deltas.length - 1 ? rightRank(u) : 0;
      const core = { ...u, ...matrix(ws, u.rows + (m > 0 ? v.rows : 0), u.size * offset + v.columns) };
      place(core, u, 0, 0);
      place(core, deltas[m], 0, offset);
      if (m > 0) place(core, v, u.rows, offset);
      return core;
    });
  }
}

/** y = a·x + b·y */
function blend({ values: y }: Matrix, a: number, { values: x }: Matrix, b = 1): void {
  for (let i = 0; i < y.length; i++) y[i] = a * x[i] + b * y[i];
}

function meanSquare(a: Matrix, weights: Float64Array, first = 0): number {
  const rows = listed(a);
  return weights.reduce((sum, weight, l) => sum + weight * squared(rows[first + l]), 0);
}

/**
 * From a left-orthonormal train to one of up to twice the ranks, with its root mean square misfit at the fitted or
 * the held-out points, whichever is larger: the fitted ones hide the noise that rounding should drop. Stopping where the
 * held-out points no longer gain keeps the directions that the samples hardly see from taking up noise.
 */
export async function descend(ws: Workspace, train: Core[], misfit: Misfit): Promise<{ train: Core[]; error: number }> {
  const { data: residual, fitted, held } = misfit;
  const tangents = new Tangents(ws, train, await rightOrthonormal(ws, train), misfit);
  const [step, gradient, direction] = [tangents.zero(ws), tangents.zero(ws), tangents.zero(ws)];
  const weights = new Float64Array(residual.rows);
  weights.set(fitted);
  blend(residual, -1, tangents.values);
  let [slope, error] = [Infinity, Math.max(meanSquare(residual, fitted), meanSquare(residual, held, fitted.length))];
  for (let iteration = 0, going = true; going && iteration < MOST_ITERATIONS; iteration++) {
    ws.scratch((s) => tangents.pullBack(s, gradient, spread(s, weights, residual)));
    const before = slope;
    slope = gradient.reduce((sum, { values }) => sum + squared(values), 0);
    for (const [m, core] of direction.entries()) blend(core, 1, gradient[m], slope / before);
    going = ws.scratch((s) => {
      const change = tangents.apply(s, direction);
      const [length, unseen] = [slope / meanSquare(change, fitted), meanSquare(residual, held, fitted.length)];
      blend(residual, -length, change);
      const kept = meanSquare(residual, held, fitted.length) / unseen;
      if (!(kept < 1)) return false;
      for (const [m, core] of step.entries()) blend(core, length, direction[m]);
      error = Math.max(meanSquare(residual, fitted), kept * unseen);
      return kept < STALLED;
    });
    await ws.pause();
  }
  return { train: tangents.moved(ws, step), error: Math.sqrt(error) };
}

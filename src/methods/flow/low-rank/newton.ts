// Newton's method with GMRES, for equations that are scaled to be near the identity when convection is weak.
import type { Workspace } from "../../../kernels/workspace.js";
import { addTo, combination, lengthOf, multiple, orthogonalise } from "./vectors.js";

type Mapping = (x: Float64Array) => Float64Array;

const MAX_STEPS = 30;
const MAX_KRYLOV = 150;
/** The share of the residual that a linear solve may leave. */
const FORCING = 1e-2;

async function gmres(ws: Workspace, apply: Mapping, b: Float64Array): Promise<Float64Array> {
  const g = [lengthOf(b)];
  const enough = FORCING * g[0];
  const basis = [multiple(1 / g[0], b)];
  const [columns, rotations] = [[] as number[][], [] as number[][]];
  for (let j = 0; j < Math.min(MAX_KRYLOV, b.length) && Math.abs(g[j]) > enough; j++) {
    const w = apply(basis[j]);
    const h = orthogonalise(w, basis);
    const below = lengthOf(w);
    rotations.forEach(([c, s], i) => {
      [h[i], h[i + 1]] = [c * h[i] + s * h[i + 1], c * h[i + 1] - s * h[i]];
    });
    const pivot = Math.hypot(h[j], below);
    if (!(pivot > 0)) break;
    const [c, s] = [h[j] / pivot, below / pivot];
    rotations.push([c, s]);
    columns.push(h.with(j, pivot));
    g.splice(j, 1, c * g[j], -s * g[j]);
    basis.push(multiple(1 / below, w));
    await ws.pause();
  }
  for (let j = columns.length - 1; j >= 0; j--) {
    g[j] /= columns[j][j];
    for (let i = 0; i < j; i++) g[i] -= columns[j][i] * g[j];
  }
  return combination(g, basis.slice(0, columns.length), b.length);
}

/** The best x found for f(x) = 0: the search ends once f has fallen to `reduction` of its start, or stops falling. */
export async function newton(ws: Workspace, f: Mapping, start: Float64Array, reduction: number): Promise<Float64Array> {
  let [x, value] = [start, f(start)];
  const enough = reduction * lengthOf(value);
  for (let step = 0; step < MAX_STEPS && lengthOf(value) > enough; step++) {
    const size = lengthOf(value);
    const h = 1e-7 * (lengthOf(x) + size);
    const change = await gmres(ws, (v) => multiple(1 / h, addTo(f(addTo(x.slice(), h, v)), -1, value)), value);
    for (let share = 1; ; share /= 2) {
      if (share < 1e-3) return x;
      const tried = addTo(x.slice(), -share, change);
      const left = f(tried);
      if (!(lengthOf(left) < (1 - share / 10) * size)) continue;
      [x, value] = [tried, left];
      break;
    }
  }
  return x;
}

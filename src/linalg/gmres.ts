// GMRES (Saad and Schultz 1986) from zero and without restarts, for short vectors.
import type { Workspace } from "../kernels/workspace.js";
import { combination, lengthOf, multiple, orthogonalise } from "./vectors.js";

export type Mapping = (x: Float64Array) => Float64Array;

/** The best x found for A·x = b: the search ends once the residual has fallen to `relative` times b. */
export async function gmres(
  ws: Workspace,
  apply: Mapping,
  b: Float64Array,
  { relative, maxIterations }: { relative: number; maxIterations: number },
): Promise<Float64Array> {
  const g = [lengthOf(b)];
  const enough = relative * g[0];
  const basis = [multiple(1 / g[0], b)];
  const [columns, rotations] = [[] as number[][], [] as number[][]];
  for (let j = 0; j < Math.min(maxIterations, b.length) && Math.abs(g[j]) > enough; j++) {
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

// Newton's method with GMRES, for equations that are scaled to be near the identity when convection is weak.
import type { Workspace } from "../../../kernels/workspace.js";
import { gmres, type Mapping } from "../../../linalg/gmres.js";
import { addTo, lengthOf, multiple } from "../../../linalg/vectors.js";

const MAX_STEPS = 30;
/** The share of the residual that a linear solve may leave. */
const FORCING = { relative: 1e-2, maxIterations: 150 };

/** The best x found for f(x) = 0: the search ends once f has fallen to `reduction` of its start, or stops falling. */
export async function newton(ws: Workspace, f: Mapping, start: Float64Array, reduction: number): Promise<Float64Array> {
  let [x, value] = [start, f(start)];
  const enough = reduction * lengthOf(value);
  for (let step = 0; step < MAX_STEPS && lengthOf(value) > enough; step++) {
    const size = lengthOf(value);
    const h = 1e-7 * (lengthOf(x) + size);
    const change = await gmres(ws, (v) => multiple(1 / h, addTo(f(addTo(x.slice(), h, v)), -1, value)), value, FORCING);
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

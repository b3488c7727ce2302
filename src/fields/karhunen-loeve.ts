// The truncated expansion of a stationary field: analytic where a closed form exists, numerical elsewhere.
import { platform } from "#platform";
import { MemoryLimitError } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import { cellMeasures } from "../mesh/geometry.js";
import { type Box, boundsOf, cellCount, cornerCount, type Mesh } from "../mesh/mesh.js";
import { type Correlation, scaledPoints } from "./correlation.js";
import { modesThatFit, type NystromExpansion, nystromExpansion } from "./nystrom.js";
import { byFallingProduct, type ProductExpansion, productExpansion } from "./product.js";

export const MAX_ANALYTIC_MODES = 5000;
/** Where a share of the variance is asked for. A stated number of modes is limited only by memory. */
const MOST_MODES_FOR_A_SHARE = 1000;
/** Modes that miss less of the variance hold all of it. */
const NEGLIGIBLE_SHARE = 1e-9;

/** Modes until they hold `captured` of the variance apart from a nugget, but no more than `modes`. */
export interface Truncation {
  captured: number;
  modes?: number;
}

/** Modes of a field of unit variance, and the share that each holds of the variance that any measurements leave. */
export interface KarhunenLoeve {
  expansion: ProductExpansion | NystromExpansion;
  shares: number[];
  /** With a nugget, which no mode holds: the sum of the shares of all modes. */
  reachable?: number;
}

/** θ = ωa of mode k on [−a, a] solves θ tan(θ − kπ/2) = a/l in (kπ/2, (k + 1)π/2), for even and odd modes alike. */
function exponentialRoot(ratio: number, k: number): number {
  let [low, high] = [0, Math.PI / 2];
  for (let step = 0; step < 100; step++) {
    const t = (low + high) / 2;
    if ((t + (k * Math.PI) / 2) * Math.sin(t) < ratio * Math.cos(t)) low = t;
    else high = t;
  }
  return (low + high + k * Math.PI) / 2;
}

function separableExponential(
  { lower, upper }: Box,
  lengths: number[],
  { captured, modes }: Required<Truncation>,
): KarhunenLoeve {
  const half = lower.map((low, axis) => (upper[axis] - low) / 2);
  const roots = half.map((): number[] => []);
  const root = (axis: number, k: number): number => {
    roots[axis][k] ??= exponentialRoot(half[axis] / lengths[axis], k);
    return roots[axis][k];
  };
  const share = (axis: number, k: number): number => {
    const ratio = half[axis] / lengths[axis];
    return ratio / (root(axis, k) ** 2 + ratio ** 2);
  };
  const [indices, shares] = [[] as number[][], [] as number[]];
  let sum = 0;
  for (const [index, product] of byFallingProduct(half.length, share)) {
    indices.push(index);
    shares.push(product);
    sum += product;
    if (sum >= captured || shares.length >= modes) break;
  }
  const centre = lower.map((low, axis) => low + half[axis]);
  const expansion = productExpansion(centre, indices, (axis, k) => {
    const theta = root(axis, k);
    const meanSquare = (1 + ((k % 2 ? -1 : 1) * Math.sin(2 * theta)) / (2 * theta)) / 2;
    return {
      amplitude: Math.sqrt(share(axis, k) / meanSquare),
      frequency: theta / half[axis],
      phase: ((k % 2) * Math.PI) / 2,
    };
  });
  return { expansion, shares };
}

/** The mesh's bounding box, if the mesh fills it. */
function filledBox(mesh: Mesh): Box | undefined {
  const box = boundsOf(mesh.points, mesh.dimension);
  const volume = box.lower.reduce((product, low, axis) => product * (box.upper[axis] - low), 1);
  return Math.abs(cellMeasures(mesh).reduce((sum, measure) => sum + measure) / volume - 1) < 1e-8 ? box : undefined;
}

function checkMemory(ws: Workspace, { given }: Correlation, modes: number): void {
  const most = modesThatFit(Math.min(ws.available, platform.memoryBytes / 2), given?.values.length);
  if (modes > most)
    throw new MemoryLimitError(`expected at most ${most}, since no more fit in memory, but found ${modes}`);
}

export async function karhunenLoeve(
  ws: Workspace,
  mesh: Mesh,
  correlation: Correlation,
  truncation: Truncation,
): Promise<KarhunenLoeve> {
  const { kernel, parameter, angle, lengths, dip, nugget = 0, given } = correlation;
  const exponential = kernel === "exponential" || parameter === (kernel === "matern" ? 0.5 : 1);
  const separable = kernel === "separable-exponential" || (mesh.dimension === 1 && exponential);
  const box = separable && angle % 180 === 0 && !dip && !nugget && !given ? filledBox(mesh) : undefined;
  if (box) {
    const modes = Math.min(MAX_ANALYTIC_MODES, truncation.modes ?? Infinity);
    return separableExponential(box, lengths, { ...truncation, modes });
  }
  // Far more modes than cells would only describe what the mesh cannot see.
  const limit = truncation.modes ?? Math.min(MOST_MODES_FOR_A_SHARE, Math.max(400, 2 * cellCount(mesh)));
  // A smooth field may have far fewer modes than are asked for, which a first, smaller expansion shows.
  const first = truncation.modes ? Math.min(limit, MOST_MODES_FOR_A_SHARE) : 64;
  for (let modes = first; ; modes = Math.min(limit, Math.ceil(2.5 * modes))) {
    if (modes > MOST_MODES_FOR_A_SHARE) checkMemory(ws, correlation, modes);
    const { expansion, shares, variance } = await nystromExpansion(ws, mesh, correlation, modes);
    let count = 0;
    let sum = 0;
    while (count < shares.length && sum < truncation.captured) sum += shares[count++];
    const wanted = truncation.modes ? 1 - NEGLIGIBLE_SHARE : truncation.captured;
    if (sum < wanted && count === modes && modes < limit) {
      if (sum < (truncation.captured === 1 ? 0.999 : truncation.captured / 2)) modes = limit;
      continue;
    }
    const coefficients = expansion.coefficients.slice(0, (count * expansion.landmarks.length) / mesh.dimension);
    const reachable = variance / (variance + nugget);
    return {
      expansion: { ...expansion, coefficients },
      shares: shares.slice(0, count).map((share) => share * reachable),
      ...(nugget > 0 && { reachable }),
    };
  }
}

/** The share of the domain in cells that span more than `span` correlation lengths along some axis. */
export function unresolvedShare(mesh: Mesh, correlation: Correlation, span: number): number {
  const { dimension: d, cells } = mesh;
  const corners = cornerCount(mesh);
  const points = scaledPoints(correlation, mesh.points, [...mesh.points.subarray(0, d)]);
  let [coarse, total] = [0, 0];
  cellMeasures(mesh).forEach((measure, cell) => {
    let extent = 0;
    for (let i = cell * corners; i < (cell + 1) * corners; i++) {
      for (let j = cell * corners; j < i; j++) {
        for (let a = 0; a < d; a++)
          extent = Math.max(extent, Math.abs(points[cells[i] * d + a] - points[cells[j] * d + a]));
      }
    }
    total += measure;
    if (extent > span * (1 + 1e-9)) coarse += measure;
  });
  return coarse / total;
}

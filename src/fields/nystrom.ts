// Karhunen–Loève modes on any mesh, without a matrix over its cells.
//
// The variables are orthonormal combinations y = B·g(z) of the field at landmarks z, and the modes are
// f(x) = Cov(g(x), y) = B·k(z, x). So Σ f(x)² never exceeds the field's variance, and its mean over the domain
// is the variance truly captured. B spans the leading eigenvectors at the landmarks, turned to make the modes
// orthogonal over the domain (Rayleigh–Ritz).
//
// Given measurements at d, k is the conditioned covariance. That is a sum of the kernel about z and about d, so the
// measured points become further landmarks.
//
// A seed's samples, and so checkpoints and shards, depend on each mode. The points, the random start and the number of
// steps decide the modes, and so may not change.
import { LANES, padded } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import {
  addSymmetricProduct,
  eachRowBlock,
  longProduct,
  type Matrix,
  matrix,
  rowsOf,
  transposed,
} from "../linalg/dense.js";
import { symmetricEigen } from "../linalg/eigen.js";
import { orthonormalColumns, whitenedColumns } from "../linalg/subspace.js";
import { dot } from "../linalg/vectors.js";
import { boundsOf, gatherRows, type Mesh, range } from "../mesh/mesh.js";
import { type Cloud, cloudOf, clustered, thinned } from "./cloud.js";
import { type Correlation, scaledPoints } from "./correlation.js";
import { KernelSums } from "./kernel-sums.js";
import { Kriging } from "./kriging.js";

export interface NystromExpansion {
  kind: "nystrom";
  correlation: Correlation;
  origin: number[];
  /** In scaled coordinates. */
  landmarks: Float64Array;
  /** B, one row for each mode. */
  coefficients: Float64Array;
}

/** Steps of subspace iteration. */
const STEPS = 3;
/** Points of the quadrature over the domain, for each landmark. */
const QUADRATURE = 6;
/** Multiplications, of which fewer are not worth a report. */
const NOTABLE_WORK = 5e9;

/** How many eigenvectors are iterated for so many modes, and at how many landmarks. */
function sizesFor(modes: number): { vectors: number; landmarks: number } {
  const vectors = padded(1.2 * modes + 12);
  return { vectors, landmarks: Math.min(Math.max(4096, Math.floor((10 * vectors) / 3)), Math.max(800, 8 * vectors)) };
}

/** The most modes that can be found in so much of the heap, with so many measurements. */
export function modesThatFit(bytes: number, measurements = 0): number {
  const needed = (modes: number): number => {
    const { vectors, landmarks } = sizesFor(modes);
    const tall = (measurements > 0 ? 3 : 2) * (landmarks + measurements) * vectors;
    return 8 * (tall + 4 * vectors ** 2 + measurements * (measurements + landmarks));
  };
  let modes = 100;
  while (needed(modes + 100) < 0.9 * bytes) modes += 100;
  return modes;
}

export function nystromModes(
  ws: Workspace,
  { correlation, origin, landmarks, coefficients }: NystromExpansion,
  out: Matrix,
  points: Float64Array,
  from: number,
): Promise<void> {
  return ws.scratch((scratch) => {
    const columns = landmarks.length / origin.length;
    const b = rowsOf({ rows: coefficients.length / columns, columns, values: coefficients }, from, from + out.columns);
    const x = scratch.hold(scaledPoints(correlation, points, origin));
    return new KernelSums(scratch, correlation).fill(out, x, scratch.hold(landmarks), transposed(scratch, b));
  });
}

/**
 * Columns B with Bᵀ·K·B = I that span the leading eigenvectors, by subspace iteration. They are returned as
 * coefficients of the kernel about the landmarks, and then about any measured points.
 */
async function leadingVariables(
  ws: Workspace,
  sums: KernelSums,
  { points, weights }: Cloud,
  size: number,
  correlated: number,
  kriging?: Kriging,
): Promise<Matrix> {
  const n = weights.length;
  const measured = kriging?.factor.rows ?? 0;
  const storage = ws.reals(padded((n + measured) * size));
  return ws.scratch(async (scratch) => {
    const z = scratch.hold(points);
    const roots = scratch.hold(weights.map(Math.sqrt));
    const explained = await kriging?.explained(scratch, z);
    const image = { rows: n, columns: size, values: storage.subarray(0, n * size) };
    ws.kernels.uniforms(storage, padded(n * size) / LANES, 0, 0, 0);
    ws.kernels.normalQuantiles(storage, storage, padded(n * size) / LANES);
    const basis = transposed(scratch, { ...image, rows: size, columns: n });
    // The matrix is D·K·D, where D holds the roots of the weights. The basis Q is kept as D·Q.
    for (let step = 0; step <= STEPS; step++) {
      ws.kernels.scaleRows(basis.values, roots, n, size);
      await sums.fill(image, z, z, basis, correlated);
      if (explained) await subtractProduct(ws, image, explained, explained, basis);
      if (step === STEPS) break;
      ws.kernels.scaleRows(image.values, roots, n, size);
      await orthonormalColumns(ws, basis, image);
    }
    const b = await whitenedColumns(ws, basis, image, kriging ? 1e-10 : 1e-13);
    ws.kernels.scaleReals(b.values, correlated, b.values.length);
    const both = rowsOf({ ...b, values: storage }, 0, n + measured);
    const ofMeasured = rowsOf(both, n, both.rows);
    ws.clear(ofMeasured.values);
    if (kriging && explained) await subtractProduct(ws, ofMeasured, kriging.factor, explained, b);
    return both;
  });
}

/** Y ← Y − Aᵀ·E·X */
function subtractProduct(ws: Workspace, y: Matrix, a: Matrix, e: Matrix, x: Matrix): Promise<void> {
  return ws.scratch(async (scratch) => {
    const { values, columns: width } = await longProduct(scratch, e, x);
    await eachRowBlock(ws, y.rows, 192, ({ gemm }, from, to) => {
      const [rows, left] = [y.values.subarray(from * width), a.values.subarray(from)];
      gemm(rows, width, left, 1, a.columns, values, width, to - from, width, a.rows, -1, 1);
    });
  });
}

/** Below this mean variance, what the measurements leave is mostly rounding. */
const DETERMINED = 1e-8;
/** Multiplications that the mean of a conditioned variance may take. */
const VARIANCE_WORK = 3e9;

/**
 * The mean variance of the field's correlated part, given the measurements, over that which the columns of B hold. Both
 * are summed over the same points, so that the ratio is right even where it is close to 1.
 */
async function varianceOverHeld(
  ws: Workspace,
  sums: KernelSums,
  kriging: Kriging,
  cloud: Cloud,
  landmarks: Float64Array,
  b: Matrix,
): Promise<number> {
  const { correlation } = sums;
  const d = correlation.lengths.length;
  const step = 1 + 2 * Math.floor((cloud.weights.length * kriging.factor.values.length) / (4 * VARIANCE_WORK));
  const chosen = range(Math.ceil(cloud.weights.length / step)).map((i) => i * step);
  const [points, weights] = [ws.hold(gatherRows(cloud.points, d, chosen)), gatherRows(cloud.weights, 1, chosen)];
  let variance = weights.reduce((sum, weight) => sum + weight) * (1 - (correlation.nugget ?? 0));
  let held = 0;
  await sums.eachBlock(points, landmarks, b, ({ values }, from) => {
    for (let at = 0; at < values.length; at++) held += weights[from + Math.floor(at / b.columns)] * values[at] ** 2;
  });
  const { values } = await kriging.explained(ws, points);
  for (let at = 0; at < values.length; at++) variance -= weights[at % weights.length] * values[at] ** 2;
  return Math.max(1, variance / held);
}

/**
 * The upper triangle of ∫ f fᵀ over the domain. The weights vary by a millionth about their mean: that parts equal
 * eigenvalues, whose modes would otherwise turn with the rounding of the back end.
 */
async function gramOf(
  ws: Workspace,
  sums: KernelSums,
  cloud: Cloud,
  landmarks: Float64Array,
  b: Matrix,
): Promise<Matrix> {
  const { points, weights } = cloud;
  const d = points.length / weights.length;
  const { lower, upper } = boundsOf(points, d);
  const variations = weights.map((_, i) =>
    Math.sin(
      lower.reduce((sum, low, a) => sum + ((2.3 + 3.4 * a) * (points[i * d + a] - low)) / (upper[a] - low || 1), 0.7),
    ),
  );
  const mean = variations.reduce((sum, variation, i) => sum + weights[i] * variation, 0);
  const roots = ws.hold(weights.map((weight, i) => Math.sqrt(weight * (1 + 1e-6 * (variations[i] - mean)))));
  const gram = matrix(ws, b.columns, b.columns);
  await sums.eachBlock(ws.hold(points), landmarks, b, (modes, from) => {
    ws.kernels.scaleRows(modes.values, roots.subarray(from), modes.rows, modes.columns);
    return addSymmetricProduct(ws, gram, modes, modes);
  });
  return gram;
}

/** The coefficients of `count` modes, from the last of the eigenvectors. Each is made positive at the first landmark. */
async function combined(
  ws: Workspace,
  sums: KernelSums,
  landmarks: Float64Array,
  b: Matrix,
  vectors: Float64Array,
  count: number,
): Promise<Float64Array> {
  const size = b.columns;
  const atFirst = matrix(ws, 1, size);
  await sums.fill(atFirst, landmarks, landmarks, b);
  const turn = matrix(ws, size, count);
  for (let m = 0; m < Math.min(count, size); m++) {
    const vector = vectors.subarray((size - 1 - m) * size, (size - m) * size);
    const sign = dot(vector, atFirst.values) < 0 ? -1 : 1;
    for (let j = 0; j < size; j++) turn.values[j * count + m] = sign * vector[j];
  }
  return transposed(ws, await longProduct(ws, b, turn), new Float64Array(count * b.rows)).values;
}

/**
 * Up to `modes` modes of a field of unit variance, with the share that each holds of the `variance` that modes can
 * hold: the mean over the domain of what is neither nugget nor explained by measurements.
 */
export function nystromExpansion(
  ws: Workspace,
  mesh: Mesh,
  correlation: Correlation,
  modes: number,
): Promise<{ expansion: NystromExpansion; shares: number[]; variance: number }> {
  return ws.scratch(async (scratch) => {
    const { vectors: size, landmarks: wanted } = sizesFor(modes);
    const work = (STEPS + 1 + QUADRATURE) * wanted ** 2 * size;
    const announce = (done: number): void =>
      ws.announce(`finding ${modes} modes (${Math.min(99, Math.floor((100 * done) / work))}%)`);
    const sums = new KernelSums(scratch, correlation, work > NOTABLE_WORK ? announce : undefined);
    const origin = boundsOf(mesh.points, mesh.dimension).lower;
    const physical = cloudOf(mesh, 16 * wanted);
    const fine = thinned({ ...physical, points: scaledPoints(correlation, physical.points, origin) }, 16 * wanted);
    const spread = clustered(fine, wanted);
    const kriging = correlation.given && (await Kriging.of(scratch, correlation, correlation.given, origin));
    const correlated = 1 - (correlation.nugget ?? 0);
    const count = Math.min(size, spread.weights.length);
    const b = await leadingVariables(scratch, sums, spread, count, correlated, kriging);
    const landmarks = Float64Array.from([...spread.points, ...(kriging?.points ?? [])]);
    const z = scratch.hold(landmarks);
    const cloud = clustered(fine, QUADRATURE * wanted);
    const { values, vectors } = await scratch.scratch(async (own) =>
      symmetricEigen(own, await gramOf(own, sums, cloud, z, b)),
    );
    const held = values.reduce((sum, value) => sum + value);
    let variance = correlated;
    if (kriging)
      variance = held * (held < DETERMINED ? 1 : await varianceOverHeld(scratch, sums, kriging, cloud, z, b));
    const shares = (held < DETERMINED ? [variance] : [...values])
      .reverse()
      .slice(0, modes)
      .map((value) => value / variance)
      .filter((share) => share > 0);
    const coefficients = await combined(scratch, sums, z, b, vectors, shares.length);
    return {
      expansion: { kind: "nystrom" as const, correlation, origin, landmarks, coefficients },
      shares,
      variance,
    };
  });
}

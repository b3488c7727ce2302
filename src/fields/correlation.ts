// Stationary correlation functions. r is the distance once each axis is divided by its length.
import type { Kernels } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Matrix } from "../linalg/dense.js";
import { logGamma } from "../probability/special.js";

export const KERNELS = [
  "exponential",
  "separable-exponential",
  "gaussian",
  "powered-exponential",
  "matern",
  "spherical",
] as const;

/** Measurements of a field of mean 0 and variance 1. */
export interface Measurements {
  points: Float64Array;
  values: number[];
  /** The variance of each one's error. */
  noise: number[];
}

export interface Correlation {
  kernel: (typeof KERNELS)[number];
  lengths: number[];
  /** Of the first axis, in degrees anticlockwise in the plane of the first two coordinates. */
  angle: number;
  /** ν of the Matérn kernel, or the power of r. */
  parameter: number;
  /** In three dimensions: the degrees by which the first axis, once turned by `angle`, descends. */
  dip?: number;
  /** The share of the variance that is uncorrelated. The functions here describe the rest. */
  nugget?: number;
  /** With these, expansions are of the field's deviation from its kriged mean. */
  given?: Measurements;
}

/**
 * 2^(1−ν) z^ν K_ν(z) / Γ(ν) = E[exp(−z²/4G)] for G gamma of shape ν. In t = log G the integrand decays doubly
 * exponentially, so the trapezoidal rule from its peak outwards is exact to rounding.
 */
function matern(nu: number, z: number): number {
  if (nu === 0.5 || nu === 1.5 || nu === 2.5) return Math.exp(-z) * (1 + (nu > 1 ? z : 0) + (nu > 2 ? (z * z) / 3 : 0));
  const width = Math.hypot(nu, z);
  const peak = Math.log((nu + width) / 2);
  const step = Math.min(0.25, 0.5 / Math.sqrt(width));
  const exponent = (t: number): number => nu * t - Math.exp(t) - (z * z * Math.exp(-t)) / 4;
  const top = exponent(peak);
  let sum = 1;
  for (const direction of [-step, step]) {
    for (let k = 1, term = 1; term > 1e-17; k++) {
      term = Math.exp(exponent(peak + k * direction) - top);
      sum += term;
    }
  }
  return step * sum * Math.exp(top - logGamma(nu));
}

/** For the separable kernel r is the sum of the scaled offsets. */
export function correlationAt({ kernel, parameter }: Correlation, r: number): number {
  if (r === 0) return 1;
  if (kernel === "spherical") return r < 1 ? (1 - r) ** 2 * (1 + r / 2) : 0;
  if (kernel === "matern") return matern(parameter, Math.sqrt(2 * parameter) * r);
  return Math.exp(-(kernel === "gaussian" ? r * r : kernel === "powered-exponential" ? r ** parameter : r));
}

/** Coordinates in which all lengths are 1. */
export function scaledPoints(
  { lengths, angle, dip = 0 }: Correlation,
  points: Float64Array,
  origin: readonly number[],
): Float64Array {
  const d = lengths.length;
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  const [level, descent] = [Math.cos((dip * Math.PI) / 180), Math.sin((dip * Math.PI) / 180)];
  const out = new Float64Array(points.length);
  for (let at = 0; at < out.length; at += d) {
    const x = points[at] - origin[0];
    const y = d > 1 ? points[at + 1] - origin[1] : 0;
    const z = d > 2 ? points[at + 2] - origin[2] : 0;
    const ahead = cos * x + sin * y;
    out[at] = (dip ? level * ahead - descent * z : ahead) / lengths[0];
    if (d > 1) out[at + 1] = (cos * y - sin * x) / lengths[1];
    if (d > 2) out[at + 2] = (dip ? descent * ahead + level * z : z) / lengths[2];
  }
  return out;
}

/** The correlation of two points that lie `offset` apart. */
export function correlationOver(correlation: Correlation, offset: number[]): number {
  const scaled = scaledPoints(correlation, Float64Array.from(offset), [0, 0, 0]);
  const separable = correlation.kernel === "separable-exponential";
  return correlationAt(
    correlation,
    separable ? scaled.reduce((sum, x) => sum + Math.abs(x), 0) : Math.hypot(...scaled),
  );
}

/** Whether the field has a derivative in the mean square. */
export function isSmooth({ kernel, parameter, nugget }: Correlation): boolean {
  if (nugget) return false;
  return kernel === "gaussian" || (kernel === "matern" ? parameter > 1 : parameter === 2);
}

const PIECES = 32; // of each binade, as the kernel reads them
const NODES = Array.from({ length: 6 }, (_, i) => (1 - Math.cos((Math.PI * (i + 0.5)) / 6)) / 2);

/** Overwrites values at NODES with the monomial coefficients of their interpolant. */
function interpolate(c: Float64Array): void {
  for (let k = 1; k < 6; k++) for (let i = 5; i >= k; i--) c[i] = (c[i] - c[i - 1]) / (NODES[i] - NODES[i - k]);
  for (let k = 4; k >= 0; k--) for (let i = k; i < 5; i++) c[i] -= NODES[k] * c[i + 1];
}

/** As the kernel `correlations` reads it. */
export interface CorrelationTable {
  first: number;
  coefficients: Float64Array;
  manhattan: boolean;
}

const tables = new WeakMap<Correlation, CorrelationTable>();

/**
 * Quintics in s = r² (or r, if separable), from where the correlation leaves 1 to where it vanishes. A constant piece
 * at each end stands for all that lies beyond.
 */
function tabulate(correlation: Correlation): CorrelationTable {
  const manhattan = correlation.kernel === "separable-exponential";
  const at = (s: number): number => correlationAt(correlation, manhattan ? s : Math.sqrt(s));
  let [low, high] = [0, 0];
  while (low > -80 && at(2 ** low) < 1 - 1e-15) low--;
  while (high < 60 && at(2 ** high) > 1e-30) high++;
  const values = new Float64Array(6 * (PIECES * (high - low) + 2));
  values[0] = 1;
  for (let piece = 0; piece < PIECES * (high - low); piece++) {
    const c = values.subarray(6 * piece + 6, 6 * piece + 12);
    for (let i = 0; i < 6; i++)
      c[i] = at(2 ** (low + Math.floor(piece / PIECES)) * (1 + ((piece % PIECES) + NODES[i]) / PIECES));
    interpolate(c);
  }
  return { first: PIECES * (1023 + low) - 1, coefficients: values, manhattan };
}

export function tableOf(correlation: Correlation): CorrelationTable {
  const table = tables.get(correlation) ?? tabulate(correlation);
  tables.set(correlation, table);
  return table;
}

/** A function that fills out[i, j] with the correlation of xᵢ and zⱼ, both scaled and on the heap. */
export function correlator(
  ws: Workspace,
  correlation: Correlation,
): (out: Matrix, x: Float64Array, z: Float64Array, kernels?: Kernels) => Matrix {
  const { first, coefficients: values, manhattan } = ws.hold(tableOf(correlation));
  const d = correlation.lengths.length;
  return (out, x, z, kernels = ws.kernels) => {
    kernels.correlations(
      out.values,
      x,
      out.rows,
      z,
      out.columns,
      d,
      Number(manhattan),
      values,
      first,
      values.length / 6,
    );
    return out;
  };
}

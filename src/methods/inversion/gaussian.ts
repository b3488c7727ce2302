// A Gaussian that differs from the prior N(0, I) along some directions, and the proposals that it shapes.

import type { Matrix } from "../../linalg/dense.js";
import { dot } from "../../linalg/vectors.js";

export interface Gaussian {
  /** Orthonormal rows. */
  directions: Matrix;
  /** The mean and the standard deviation along each. */
  centre: Float64Array;
  spreads: Float64Array;
}

export function priorGaussian(size: number): Gaussian {
  const none = new Float64Array();
  return { directions: { rows: 0, columns: size, values: none }, centre: none, spreads: none };
}

export function componentsOf({ rows, columns, values }: Matrix, point: Float64Array): Float64Array {
  return Float64Array.from({ length: rows }, (_, k) => dot(values.subarray(k * columns, (k + 1) * columns), point));
}

/** The draw that belongs to a standard normal point. */
export function drawFrom({ directions, centre, spreads }: Gaussian, standard: Float64Array): Float64Array {
  const { columns, values } = directions;
  const point = standard.slice();
  componentsOf(directions, standard).forEach((component, k) => {
    const change = centre[k] + (spreads[k] - 1) * component;
    for (let v = 0; v < columns; v++) point[v] += change * values[k * columns + v];
  });
  return point;
}

/**
 * Along each direction, and in a last entry across all of them: y′ = centre + keep·(y − centre) + noise·ξ. This is
 * reversible for the Gaussian with that centre and `precision`, so only the rest of the posterior decides acceptance.
 */
export interface Move {
  centre: number[];
  keep: number[];
  noise: number[];
  precision: number[];
}

/**
 * `walk` is the random walk. `prior` is preconditioned Crank–Nicolson with short steps where the data inform (Rudolf
 * and Sprungk 2018), and `fitted` the same about the Gaussian (Pinski, Simpson, Stuart and Weber 2015). A `shortened` trajectory
 * has a share of the step of the first move, and as many steps.
 */
export type MoveKind = "walk" | "prior" | "fitted" | "trajectory" | "shortened";

export function moveOf(kind: Exclude<MoveKind, "trajectory" | "shortened">, gaussian: Gaussian, step: number): Move {
  const spreads = [...gaussian.spreads, 1];
  const all = (value: number): number[] => spreads.map(() => value);
  const noise = spreads.map((spread) => (kind === "prior" ? Math.min(1, step * spread) : step * spread));
  if (kind === "walk") return { centre: all(0), keep: all(1), noise, precision: all(0) };
  if (kind === "prior")
    return { centre: all(0), keep: noise.map((b) => Math.sqrt(1 - b * b)), noise, precision: all(1) };
  const precision = spreads.map((spread) => spread ** -2);
  return { centre: [...gaussian.centre, 0], keep: all(Math.sqrt(1 - step * step)), noise, precision };
}

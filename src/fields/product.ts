// Modes that are products of one wave along each axis.
import type { Matrix } from "../linalg/dense.js";

/** amplitude · cos(frequency · (x − origin) − phase) */
export interface Wave {
  amplitude: number;
  frequency: number;
  phase: number;
}

export interface ProductExpansion {
  kind: "product";
  origin: number[];
  /** By axis. */
  waves: Wave[][];
  /** The wave along each axis, by mode. */
  indices: Int32Array;
  /** A further factor for each mode. */
  sizes?: Float64Array;
}

/** Index tuples by falling weight, which no step along an axis may raise; ties go in lexicographic order. */
export function* byFallingWeight(d: number, weight: (index: number[]) => number): Generator<[number[], number]> {
  const weigh = (index: number[]): [number[], number] => [index, weight(index)];
  const frontier = [weigh(new Array<number>(d).fill(0))];
  const precedes = ([a, x]: [number[], number], [b, y]: [number[], number]): boolean => {
    if (Math.abs(x - y) > 1e-12 * Math.max(x, y)) return x > y;
    const axis = a.findIndex((k, i) => k !== b[i]);
    return a[axis] < b[axis];
  };
  for (;;) {
    const best = frontier.reduce((at, entry, i) => (precedes(entry, frontier[at]) ? i : at), 0);
    const [entry] = frontier.splice(best, 1);
    yield entry;
    // Raising only the axes from the last raised one on reaches each tuple once.
    const [index] = entry;
    for (
      let axis = Math.max(
        0,
        index.findLastIndex((k) => k > 0),
      );
      axis < d;
      axis++
    ) {
      frontier.push(weigh(index.with(axis, index[axis] + 1)));
    }
  }
}

/** The same for a product of the axes' falling weights. */
export function byFallingProduct(
  d: number,
  weight: (axis: number, k: number) => number,
): Generator<[number[], number]> {
  return byFallingWeight(d, (index) => index.reduce((product, k, axis) => product * weight(axis, k), 1));
}

export function productExpansion(
  origin: number[],
  indices: number[][],
  wave: (axis: number, k: number) => Wave,
): ProductExpansion {
  const waves = origin.map((_, axis) => {
    const length = 1 + indices.reduce((most, index) => Math.max(most, index[axis]), 0);
    return Array.from({ length }, (_, k) => wave(axis, k));
  });
  return { kind: "product", origin, waves, indices: Int32Array.from(indices.flat()) };
}

export function productModes(
  { origin, waves, indices, sizes }: ProductExpansion,
  out: Matrix,
  points: Float64Array,
  from: number,
): void {
  const d = origin.length;
  const { rows, columns, values } = out;
  if (sizes) for (let i = 0; i < rows; i++) values.set(sizes.subarray(from, from + columns), i * columns);
  else values.fill(1);
  for (let axis = 0; axis < d; axis++) {
    const picks = Int32Array.from({ length: columns }, (_, m) => indices[(from + m) * d + axis]);
    const used = Int32Array.from(new Set(picks));
    const along = new Float64Array(waves[axis].length);
    for (let i = 0; i < rows; i++) {
      const x = points[i * d + axis] - origin[axis];
      for (let u = 0; u < used.length; u++) {
        const { amplitude, frequency, phase } = waves[axis][used[u]];
        along[used[u]] = amplitude * Math.cos(frequency * x - phase);
      }
      for (let m = 0; m < columns; m++) values[i * columns + m] *= along[picks[m]];
    }
  }
}

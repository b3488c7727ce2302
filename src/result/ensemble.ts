// What pictures need beyond moments: the quantiles of fields, and the paths of particles.
import { quantileOf } from "../probability/moments.js";

/** From these the report also interpolates the probability of exceeding any value. */
export const LEVELS = [0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99];

export interface FieldQuantiles {
  /** How many equally likely solutions they were taken from. */
  draws: number;
  levels: number[];
  /** All of a small mesh's vertices, or some of a large one's. */
  vertices: Int32Array;
  /** Corners of the cells between them, as places in `vertices`. */
  cells: Int32Array;
  /** By place in `vertices`, then level. Those of a vector are of its magnitude. */
  fields: Record<string, Float64Array>;
}

/** From further solves at quasi-random inputs. */
export interface Ensemble {
  quantiles?: FieldQuantiles;
  /** By `travelTime` output, then sample: the coordinates of the points at which the particle crosses the cells. */
  paths?: Record<string, Float64Array[]>;
}

/** By buckets of equal width and then insertion, which for a few hundred values is several times as fast as `sort`. */
function sortInto(sorted: Float64Array, values: Float64Array, ends: Int32Array): void {
  const count = values.length;
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < count; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  const scale = (count - 1) / (high - low);
  ends.fill(0);
  for (let i = 0; i < count; i++) ends[((values[i] - low) * scale) | 0]++;
  for (let bucket = 1; bucket < count; bucket++) ends[bucket] += ends[bucket - 1];
  for (let i = 0; i < count; i++) sorted[--ends[((values[i] - low) * scale) | 0]] = values[i];
  for (let i = 1; i < count; i++) {
    const value = sorted[i];
    let at = i;
    for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
    sorted[at] = value;
  }
}

/** By place, then level. `fill` writes the draws at one place. */
export function quantileTable(
  places: number,
  draws: number,
  fill: (place: number, values: Float64Array) => void,
): Float64Array {
  const table = new Float64Array(places * LEVELS.length);
  const values = new Float64Array(draws);
  const sorted = new Float64Array(draws);
  const ends = new Int32Array(draws);
  for (let place = 0; place < places; place++) {
    fill(place, values);
    sortInto(sorted, values, ends);
    for (let k = 0; k < LEVELS.length; k++) table[place * LEVELS.length + k] = quantileOf(sorted, LEVELS[k]);
  }
  return table;
}

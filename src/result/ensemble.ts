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

/** By place, then level. `fill` writes the draws at one place. */
export function quantileTable(
  places: number,
  draws: number,
  fill: (place: number, values: Float64Array) => void,
): Float64Array {
  const table = new Float64Array(places * LEVELS.length);
  const values = new Float64Array(draws);
  for (let place = 0; place < places; place++) {
    fill(place, values);
    values.sort();
    for (const [k, level] of LEVELS.entries()) table[place * LEVELS.length + k] = quantileOf(values, level);
  }
  return table;
}

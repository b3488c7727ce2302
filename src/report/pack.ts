import { base64 } from "../formats/markup.js";
import { boundsOf } from "../mesh/mesh.js";
import { type Packed, STEPS } from "./figures.js";

export function rangeOf(values: Float64Array): [low: number, high: number] {
  const { lower, upper } = boundsOf(values, 1);
  return [lower[0], upper[0]];
}

/** Whole numbers below 2¹⁶. */
export function packIndices(values: ArrayLike<number>): string {
  return new TextDecoder().decode(base64(new Uint8Array(new Uint16Array(values).buffer)));
}

export function pack(values: Float64Array): Packed {
  const [low, high] = rangeOf(values);
  const steps = new Uint16Array(values.length);
  if (high > low) for (let i = 0; i < steps.length; i++) steps[i] = ((values[i] - low) / (high - low)) * STEPS + 0.5;
  return { low, high, steps: packIndices(steps) };
}

/** One column of a table, in the given rows. */
export function columnAt(table: Float64Array, width: number, column: number, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = table[rows[i] * width + column];
  return values;
}

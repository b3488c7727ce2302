import { base64 } from "../formats/markup.js";
import { boundsOf } from "../mesh/mesh.js";
import { type Packed, STEPS } from "./figures.js";

export function rangeOf(values: Float64Array): [low: number, high: number] {
  const { lower, upper } = boundsOf(values, 1);
  return [lower[0], upper[0]];
}

const textOf = ({ buffer }: Uint16Array | Float32Array): string =>
  new TextDecoder().decode(base64(new Uint8Array(buffer)));

/** Whole numbers below 2¹⁶. */
export const packIndices = (values: ArrayLike<number>): string => textOf(new Uint16Array(values));

export function pack(values: Float64Array, spacing?: Packed["spacing"]): Packed {
  const [low, high] = rangeOf(values);
  const shares = new Float64Array(values.length);
  for (let i = 0; i < shares.length && high > low; i++)
    shares[i] = spacing === "log" ? Math.log(values[i] / low) / Math.log(high / low) : (values[i] - low) / (high - low);
  if (spacing === "float") return { low, high, spacing, steps: textOf(new Float32Array(shares)) };
  for (let i = 0; i < shares.length; i++)
    shares[i] = STEPS * (spacing === "root" ? Math.sqrt(shares[i]) : shares[i]) + 0.5;
  return { low, high, spacing, steps: packIndices(shares) };
}

/** So that small values stay apart on a logarithmic scale. */
export function packSmall(values: Float64Array): Packed {
  const [low, high] = rangeOf(values);
  return pack(values, low > 1e-30 * high && high > 1000 * low && low > 0 ? "log" : "root");
}

/** One column of a table, in the given rows. */
export function columnAt(table: Float64Array, width: number, column: number, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = table[rows[i] * width + column];
  return values;
}

// Which indicators to act on. They are passed as they add up: usually as squares.
import { total } from "../../linalg/vectors.js";

export const MARKINGS = ["dorfler", "maximum"] as const;
export type Marking = (typeof MARKINGS)[number];

/** Symmetric meshes have indicators that differ only by rounding; taking them all keeps back ends in step. */
const TIE = 1e-7;

/** The value at which the largest entries first weigh `wanted`, by selection in linear time. */
function cutoff(values: Float64Array, wanted: number, weigh: (value: number) => number): number {
  const pool = values.slice();
  let [length, missing, pivot] = [pool.length, wanted, Infinity];
  while (length > 0) {
    pivot = pool[Math.floor(0.618 * length)];
    let [above, equal] = [0, 0];
    for (let i = 0; i < length; i++) {
      if (pool[i] > pivot) above += weigh(pool[i]);
      else if (pool[i] === pivot) equal += weigh(pool[i]);
    }
    if (above < missing && above + equal >= missing) break;
    const higher = above >= missing;
    if (!higher) missing -= above + equal;
    let kept = 0;
    for (let i = 0; i < length; i++) if (higher ? pool[i] > pivot : pool[i] < pivot) pool[kept++] = pool[i];
    length = kept;
  }
  return pivot;
}

function atLeast(values: Float64Array, threshold: number): Uint8Array {
  const marked = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) if (values[i] > 0 && values[i] >= threshold * (1 - TIE)) marked[i] = 1;
  return marked;
}

/** Dörfler: the fewest entries that hold the share θ of the sum. Maximum: those whose root is θ times the largest's. */
export function mark(squares: Float64Array, marking: Marking, theta: number): Uint8Array {
  if (marking === "maximum") return atLeast(squares, theta ** 2 * squares.reduce((a, b) => Math.max(a, b), 0));
  return atLeast(
    squares,
    cutoff(squares, theta * total(squares), (value) => value),
  );
}

export function markLargest(squares: Float64Array, count: number): Uint8Array {
  return atLeast(squares, count > 0 ? cutoff(squares, count, () => 1) : Infinity);
}

export function markedCount(marked: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < marked.length; i++) count += marked[i];
  return count;
}

/** The sum of the marked entries. */
export function markedTotal(values: Float64Array, marked: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) if (marked[i]) sum += values[i];
  return sum;
}

// The charts of a distribution, from equally likely values.
import { quantileOf } from "../probability/moments.js";
import type { Chart, Mark } from "./figures.js";
import { percent } from "./numbers.js";

/** The share left off each end, so that a heavy tail does not squeeze the rest into one bin. */
const TAIL = 0.001;
const POINTS = 150;
/** A tail is drawn as far as this many values lie beyond. */
const LEAST_BEYOND = 3;
/** Of a kernel density estimate, in bandwidths. */
const KERNEL_REACH = 4;

export interface Threshold {
  side: "above" | "below";
  value: number;
  /** The result's own, which rare-event sampling knows far beyond the samples. */
  probability?: number;
  interval?: [number, number];
}

export interface Distribution {
  /** With its unit. */
  label: string;
  sorted: Float64Array;
  quantiles?: Record<string, number>;
  thresholds: Threshold[];
}

export const evenly = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));

/** The bulk of the values, and thresholds that are not far off. Nothing for values that differ only by rounding. */
export function bulkOf({
  sorted,
  thresholds,
}: Pick<Distribution, "sorted" | "thresholds">): [number, number] | undefined {
  const tail = sorted.length * TAIL < 1 ? 0 : TAIL;
  const [low, high] = [quantileOf(sorted, tail), quantileOf(sorted, 1 - tail)];
  const width = high - low;
  if (!(width > 1e-12 * Math.abs(high))) return undefined;
  const near = thresholds.map(({ value }) => value).filter((value) => value > low - width && value < high + width);
  return [
    Math.min(low, ...near.map((value) => value - width / 20)),
    Math.max(high, ...near.map((value) => value + width / 20)),
  ];
}

function thresholdRules(thresholds: Threshold[], [low, high] = [-Infinity, Infinity]): Mark[] {
  return thresholds.flatMap(({ value }) =>
    value >= low && value <= high ? { type: "upright", name: "threshold", ink: "ink", rows: [[value]] } : [],
  );
}

export function histogram(
  { label, sorted, quantiles = {}, thresholds }: Distribution,
  domain: [number, number],
): Chart {
  const [low, high] = domain;
  // A threshold may have widened the domain beyond the values.
  const widening = Math.max(1, (high - low) / (sorted[sorted.length - 1] - sorted[0]));
  const counts = new Array<number>(Math.min(40, Math.ceil(2 * widening * Math.cbrt(sorted.length)))).fill(0);
  const step = (high - low) / counts.length;
  for (const value of sorted)
    if (value >= low && value <= high) counts[Math.min(counts.length - 1, Math.floor((value - low) / step))]++;
  const rows = counts.map((count, i) => [low + i * step, low + (i + 1) * step, count / sorted.length]);
  const beyond = thresholds.map(({ side, value }): Mark => {
    const parts = rows.map(([from, to, share]) =>
      side === "above" ? [Math.max(from, value), to, share] : [from, Math.min(to, value), share],
    );
    return {
      type: "columns",
      name: `${side} the threshold`,
      ink: "blue",
      rows: parts.filter(([from, to]) => to > from),
    };
  });
  const rules = Object.entries(quantiles).flatMap(([p, value]): Mark | [] =>
    value >= low && value <= high ? { type: "upright", name: percent(Number(p)), ink: "soft", rows: [[value]] } : [],
  );
  return {
    kind: "chart",
    x: { label, domain },
    y: { label: "share in each bin", percent: true, domain: [0, 1.04 * Math.max(...rows.map(([, , share]) => share))] },
    marks: [
      { type: "columns", name: "share", ink: "pale", rows },
      ...beyond,
      ...rules,
      ...thresholdRules(thresholds, domain),
    ],
  };
}

export function cumulative({ label, sorted, thresholds }: Distribution, domain: [number, number]): Chart {
  const shares = [TAIL, 3 * TAIL, ...evenly(0, 1, POINTS + 1).slice(1, -1), 1 - 3 * TAIL, 1 - TAIL];
  const rows = shares.map((p) => [quantileOf(sorted, p), p]);
  return {
    kind: "chart",
    x: { label, domain },
    y: { label: "probability of a smaller value", percent: true, domain: [0, 1] },
    marks: [{ type: "line", name: "cumulative probability", ink: "blue", rows }, ...thresholdRules(thresholds, domain)],
  };
}

/** On the side of the first threshold, or else the upper one. */
export function tail({ label, sorted, thresholds }: Distribution): Chart {
  const side = thresholds[0]?.side ?? "above";
  const least = Math.min(0.1, LEAST_BEYOND / sorted.length);
  const rows = evenly(Math.log(0.5), Math.log(least), POINTS / 2)
    .map(Math.exp)
    .map((p) => [quantileOf(sorted, side === "above" ? 1 - p : p), p]);
  const marks: Mark[] = [{ type: "line", name: "samples", ink: "blue", rows }];
  const { value, probability = 0, interval } = thresholds[0] ?? {};
  if (probability > 0 && probability <= 0.5) {
    const name = "estimate at the threshold";
    if (interval && interval[0] > 0) marks.push({ type: "whiskers", name, ink: "ink", rows: [[value, ...interval]] });
    marks.push({ type: "dots", name, ink: "ink", rows: [[value, probability]] });
  }
  const y = { label: `probability of a ${side === "above" ? "larger" : "smaller"} value`, percent: true, log: true };
  return { kind: "chart", x: { label }, y, marks, key: marks.length > 1 };
}

/**
 * A Gaussian kernel estimate at these places, reflected at the `bounds`, with Silverman's (1986) bandwidth for as many
 * independent values as are `effective`. Positive values that span a factor of ten are smoothed in their logarithm.
 */
export function densityAt(places: number[], sorted: Float64Array, effective: number, bounds: number[]): number[] {
  if (bounds.length === 0 && sorted[0] > 0 && quantileOf(sorted, 0.99) > 10 * quantileOf(sorted, 0.01)) {
    const ofLogs = kernelEstimate(places.map(Math.log), sorted.map(Math.log), effective, []);
    return places.map((place, i) => (place > 0 ? ofLogs[i] / place : 0));
  }
  return kernelEstimate(places, sorted, effective, bounds);
}

function kernelEstimate(places: number[], sorted: Float64Array, effective: number, bounds: number[]): number[] {
  const spreadBetween = (p: number, scores: number): number =>
    (quantileOf(sorted, 1 - p) - quantileOf(sorted, p)) / scores;
  const [quartile, outer] = [spreadBetween(0.25, 1.349), spreadBetween(0.025, 3.92)];
  const bandwidth = 1.06 * Math.min(quartile || outer, outer) * Math.min(effective, sorted.length) ** -0.2;
  return places.map((place) => {
    let sum = 0;
    for (const image of [place, ...bounds.map((bound) => 2 * bound - place)]) {
      for (const value of sorted) {
        const distance = (image - value) / bandwidth;
        if (Math.abs(distance) < KERNEL_REACH) sum += Math.exp((-distance * distance) / 2);
      }
    }
    return sum / (sorted.length * bandwidth * Math.sqrt(2 * Math.PI));
  });
}

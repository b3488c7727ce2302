// Each output against each scalar input, in the same samples.
import { isInverted } from "../../result/posterior.js";
import type { Result } from "../../result/result.js";
import type { Axis, Chart } from "../figures.js";
import { placesIn } from "../frames.js";
import { firstOf, html, note } from "../html.js";
import { counted } from "../numbers.js";
import type { Section } from "../sheet.js";
import { inputNamed, outputNamed, titled } from "../words.js";

const MAX_CHARTS = 36;
const MAX_DOTS = 300;

/** By input, its values in the samples at the same places. Of a run, only the first: the others were kept as extremes. */
function inputsOfSamples(result: Result): [name: string, values: Float64Array][] {
  if (isInverted(result))
    return Object.entries(result.posterior.draws).filter(
      ([name]) => !name.includes(".") && !Object.hasOwn(result.summary.random, name),
    );
  const { numbers = new Int32Array(), values = {} } = result.sampleInputs ?? {};
  const count = numbers.filter((number, k) => number === k + 1).length;
  return Object.entries(values).map(([name, column]) => [name, column.subarray(0, Math.min(count, MAX_DOTS))]);
}

function ranksOf(values: number[]): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value) - values.length + 1) / 2);
}

/** Spearman's, in which equal values share their ranks. */
export function rankCorrelation(xs: number[], ys: number[]): number {
  const [a, b] = [xs, ys].map(ranksOf);
  const dot = (u: number[], v: number[]): number => u.reduce((sum, value, i) => sum + value * v[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

const varies = (values: number[]): boolean =>
  values.some((value) => Math.abs(value - values[0]) > 1e-10 * Math.abs(value));

function axisOf(label: string, values: number[]): Axis {
  const sorted = values.toSorted((a, b) => a - b);
  return { label, log: sorted[0] > 0 && sorted[sorted.length - 1] > 8 * sorted[sorted.length >> 1] };
}

export const scatter: Section = (result, sheet) => {
  const inputs = inputsOfSamples(result);
  const outputs = Object.entries(result.samples).filter(([name]) => Object.hasOwn(result.summary.outputs, name));
  const places = placesIn(inputs[0]?.[1].length ?? 0, MAX_DOTS);
  const picked = (columns: [string, Float64Array][]) =>
    columns
      .map(([name, column]) => ({ name, values: places.map((place) => column[place]) }))
      .filter(({ values }) => varies(values));
  const columns = picked(inputs);
  const pairs = picked(outputs.slice(0, MAX_CHARTS)).flatMap((y) =>
    columns.map((x) => ({ x, y, strength: rankCorrelation(x.values, y.values) })),
  );
  if (pairs.length === 0) return undefined;
  const ordered =
    pairs.length > MAX_CHARTS ? pairs.toSorted((a, b) => Math.abs(b.strength) - Math.abs(a.strength)) : pairs;
  const [shown, rest] = firstOf(ordered, MAX_CHARTS, "pairs, by the strength of their correlation,");
  const charts = shown.map(({ x, y, strength }) => {
    const [input, output] = [inputNamed(result, x.name), outputNamed(result, y.name)];
    const chart: Chart = {
      kind: "chart",
      x: axisOf(titled(input), x.values),
      y: axisOf(titled(output), y.values),
      marks: [{ type: "dots", name: "sample", ink: "blue", rows: x.values.map((value, i) => [value, y.values[i]]) }],
    };
    return sheet.figure(
      chart,
      `${output.label} against ${input.label}`,
      `Rank correlation ${strength
        .toFixed(2)
        .replace(/^-(?=0\.00)/, "")
        .replace("-", "−")}`,
    );
  });
  const source = isInverted(result)
    ? "draws from the posterior"
    : result.surrogate
      ? "draws of the surrogate"
      : "samples";
  const key = note(`Each dot is one of ${counted(places.length)} ${source}, in which all inputs vary at once.`);
  return { title: "Outputs against inputs", body: [key, html`<div class="charts">${charts}</div>`, rest] };
};

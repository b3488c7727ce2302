import type { Result } from "../../result/result.js";
import { bulkOf, cumulative, type Distribution, histogram, type Threshold, tail } from "../distribution.js";
import { firstOf, html, note, tableOf } from "../html.js";
import { counted } from "../numbers.js";
import { outputTable } from "../output-table.js";
import { entriesIn } from "../problem.js";
import type { Section } from "../sheet.js";
import { outputNamed, titled } from "../words.js";

const MAX_OUTPUTS = 48;
/** Further outputs get only a histogram. */
const MAX_DETAILED = 8;
/** Of a longer run, values at even intervals are drawn. */
const SORTED = 2 ** 16;

export function thresholdsOf(result: Result, name: string): Threshold[] {
  const { exceeds, below } = entriesIn(result, "outputs").get(name) ?? {};
  const output = result.summary.outputs[name];
  const all = [
    { side: "above", value: exceeds, probability: output.exceedance, interval: output.exceedanceInterval },
    { side: "below", value: below, probability: output.probabilityBelow, interval: output.probabilityBelowInterval },
  ];
  return all.filter(({ value }) => typeof value === "number") as Threshold[];
}

export function sortedOf(values: Float64Array): Float64Array {
  const stride = values.length / SORTED;
  return stride <= 1
    ? values.toSorted()
    : new Float64Array(SORTED).map((_, i) => values[Math.floor(i * stride)]).sort();
}

export const outputs: Section = (result, sheet) => {
  const { summary, samples } = result;
  const specs = entriesIn(result, "outputs");
  const names = Object.keys(summary.outputs).filter((name) => !specs.get(name)?.profile);
  if (names.length === 0) return undefined;
  const [shown, rest] = firstOf(
    names.filter((name) => Object.hasOwn(samples, name)),
    MAX_OUTPUTS,
    "distributions",
  );
  const charts = shown.flatMap((name, k) => {
    const named = outputNamed(result, name);
    const { quantiles } = summary.outputs[name];
    const values: Distribution = {
      label: titled(named),
      sorted: sortedOf(samples[name]),
      quantiles,
      thresholds: thresholdsOf(result, name),
    };
    const domain = bulkOf(values);
    if (!domain) return [];
    const first = sheet.figure(histogram(values, domain), named.label);
    if (k >= MAX_DETAILED) return first;
    return [
      first,
      sheet.figure(cumulative(values, domain), `${named.label}: cumulative`),
      sheet.figure(tail(values), `${named.label}: tail`),
    ];
  });
  const table = outputTable(Object.fromEntries(names.map((name) => [name, summary.outputs[name]])));
  const count = counted(Math.min(SORTED, samples[shown[0]]?.length ?? 0));
  return {
    title: "Outputs",
    body: [
      tableOf(table),
      table[0].includes("± error") && note("The error is that of the mean, and sized like one standard error."),
      charts.length > 0 && [
        html`<div class="charts">${charts}</div>`,
        note(`From ${count} ${result.surrogate ? "draws of the surrogate" : "samples"}.`),
        rest,
      ],
    ],
  };
};

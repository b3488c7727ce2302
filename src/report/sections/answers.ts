// What the run found, in a sentence for each output, and where its errors come from.
import { BUDGET_PARTS, type BudgetPart } from "../../result/budget.js";
import { isInverted } from "../../result/posterior.js";
import type { Result } from "../../result/result.js";
import type { OutputSummary } from "../../result/summary.js";
import type { Threshold } from "../distribution.js";
import type { Bars } from "../figures.js";
import { type Content, firstOf, type Html, html, note } from "../html.js";
import { chance, counted, percent, readable, withUnit } from "../numbers.js";
import { isAboveRounding } from "../output-table.js";
import { rangeOf } from "../pack.js";
import { entriesIn } from "../problem.js";
import type { Section, Sheet } from "../sheet.js";
import { inputNamed, listed, mainNamed, meaningOf, type Named, outputNamed } from "../words.js";
import { thresholdsOf } from "./outputs.js";

const MAX_ANSWERS = 24;

const PART_NAMES: Record<BudgetPart, string> = {
  method: "sampling or surrogate",
  mesh: "mesh",
  truncation: "truncation of fields",
  time: "time step",
};

type Spread = Pick<OutputSummary, "mean" | "std" | "quantiles">;

const varies = ({ mean, std }: Spread): boolean => std > 1e-10 * Math.abs(mean);

function valueClause(spread: Spread, unit?: string, error = 0): Html {
  const { mean, std, quantiles } = spread;
  if (!varies(spread)) return html`is <b>${withUnit(readable(mean, 10 * error || Math.abs(mean) / 30), unit)}</b>`;
  const text = (value: number): string => readable(value, 10 * std);
  const range = quantiles
    ? `and lies between ${text(quantiles[0.05])} and ${withUnit(text(quantiles[0.95]), unit)} with 90% probability`
    : `with a standard deviation of ${withUnit(readable(std), unit)}`;
  return html`is <b>${withUnit(text(mean), unit)}</b> on average, ${range}`;
}

function thresholdClause(
  output: OutputSummary,
  { side, value, probability, interval }: Threshold,
  samples = 0,
): Content {
  const where = `${side} ${withUnit(readable(value, 0), output.unit)}`;
  if (probability === undefined) return undefined;
  if (!varies(output)) return html` That is ${probability < 0.5 && "not "}${where}.`;
  if (probability === 0 && interval?.[1])
    return html` The probability that it is ${where} is <b>less than ${chance(interval[1])}</b>.`;
  if (probability === 1 && interval && interval[0] < 1)
    return html` The probability that it is ${where} is <b>more than ${chance(interval[0])}</b>.`;
  if (probability % 1 === 0)
    return html` It is ${where} in <b>${probability ? "all" : "none"}</b> of the ${counted(samples)} samples.`;
  const odds = probability < 0.01 && `, or 1 in ${readable(Number((1 / probability).toPrecision(2)), 0)}`;
  const doubt = interval && ` (${chance(interval[0])} to ${chance(interval[1])} with 95% confidence)`;
  return html` The probability that it is ${where} is <b>${chance(probability)}</b>${odds}${doubt}.`;
}

/** For values by place. */
function rangeClause(means: ArrayLike<number>, deviation: number, { unit }: Named): Html {
  const [low, high] = rangeOf(Float64Array.from(means));
  const [from, to] = [low, high].map((value) =>
    readable(Math.abs(value) < 1e-9 * (high - low) ? 0 : value, high - low),
  );
  const spread =
    deviation > 0 && ` on average, with a standard deviation of up to ${withUnit(readable(deviation), unit)}`;
  return html`ranges from <b>${from} to ${withUnit(to, unit)}</b>${spread}`;
}

function outputAnswer(result: Result, name: string): Html {
  const output = result.summary.outputs[name];
  const { series, budget, neverReached, exits = {} } = output;
  const named = outputNamed(result, name);
  const meaning = meaningOf(result, name);
  const subject = html`<b>${named.label}</b>${meaning && html` <span class="soft">(${meaning})</span>`}`;
  if (series && entriesIn(result, "outputs").get(name)?.profile)
    return html`${subject} ${rangeClause(series.mean, Math.max(...series.std), named)}.`;
  const ways = Object.entries(exits)
    .sort(([, a], [, b]) => b - a)
    .map(([exit, share]) => (share < 1 ? `${exit} (${percent(share)})` : exit));
  return html`${subject} ${valueClause(output, named.unit, budget?.total)}.${[
    thresholdsOf(result, name).map((threshold) => thresholdClause(output, threshold, result.samples[name]?.length)),
    varies(output) && (budget?.total ?? 0) > output.std && " Its numerical error is larger than this spread.",
    ways.length > 0 && ` The particle leaves by ${listed(ways)}.`,
    neverReached
      ? ` In ${percent(neverReached)} of the cases the value is never reached, and the end of the run counts instead.`
      : "",
  ]}`;
}

function inputAnswers(result: Result): Html[] {
  if (!isInverted(result)) return [];
  return Object.entries(result.summary.posterior).flatMap(([name, posterior]) => {
    if (name.includes(".") || Object.hasOwn(result.summary.random, name)) return [];
    const { label, unit } = inputNamed(result, name);
    const { prior, std } = posterior;
    return html`The input <b>${label}</b> ${valueClause(posterior, unit)}. The data took its standard deviation from ${readable(prior.std)} to ${withUnit(readable(std), unit)}.`;
  });
}

function budgetBars(result: Result, names: string[], sheet: Sheet): Content {
  const outputs = names.map((name) => ({ name, ...result.summary.outputs[name] }));
  const known = outputs.filter(isAboveRounding);
  const unknown = outputs
    .filter(({ budget }) => budget && budget.total === undefined)
    .map(({ name, label = name }) => label);
  const parts = BUDGET_PARTS.filter((part) => known.some(({ budget }) => budget?.[part]));
  const bars: Bars = {
    kind: "bars",
    parts: parts.map((part) => ({ name: PART_NAMES[part], ink: [0, 3, 2, 4][BUDGET_PARTS.indexOf(part)] })),
    rows: known.map(({ name, label = name, unit, budget: { total = 0, ...budget } = {} }) => ({
      name: entriesIn(result, "outputs").get(name)?.profile ? `${label}, at its end` : label,
      shares: parts.map((part) => ((budget[part] ?? 0) / total) ** 2),
      text: `± ${withUnit(readable(Number((2 * total).toPrecision(2)), 0), unit)}`,
    })),
  };
  const caption =
    "The ± is two standard errors: 19 times in 20, the exact mean of this model lies within it. The bar has each cause's share of the squared error.";
  return [
    known.length > 0 && sheet.figure(bars, "Numerical error of each mean", caption),
    unknown.length > 0 && note(`The numerical error of ${listed(unknown)} could not be estimated in full.`),
    outputs.length > 0 &&
      outputs.every(({ budget }) => !budget) &&
      note("This run has no error budget: see Accuracy for what is known."),
  ];
}

export const answers: Section = (result, sheet) => {
  const [names, rest] = firstOf(Object.keys(result.summary.outputs), MAX_ANSWERS, "outputs");
  const items = [...names.map((name) => outputAnswer(result, name)), ...inputAnswers(result).slice(0, MAX_ANSWERS)];
  if (items.length === 0) {
    const main = mainNamed(result);
    items.push(
      html`<b>${main.label}</b> ${rangeClause(result.mean, Math.sqrt(result.summary.field.maxVariance), main)}.`,
    );
  }
  const observations = isInverted(result) && result.posterior.fit.values.length;
  return {
    title: "Answers",
    body: html`${observations && html`<p>Given ${observations === 1 ? "the observation" : `the ${counted(observations)} observations`}:</p>`}
<div class="answers"><div><ul>${items.map((item) => html`<li>${item}</li>`)}</ul>${rest}</div><div>${budgetBars(result, names, sheet)}</div></div>`,
  };
};

import type { Result } from "../../result/result.js";
import type { Series } from "../../result/summary.js";
import type { Axis, Mark } from "../figures.js";
import { firstOf, type Html, html } from "../html.js";
import { readable, withUnit } from "../numbers.js";
import { entriesIn } from "../problem.js";
import type { Section, Sheet } from "../sheet.js";
import { outputNamed, quantityOf, titled } from "../words.js";
import { thresholdsOf } from "./outputs.js";

const MAX_SERIES = 24;

/** Logarithmic for places that are spaced so, as in a pumping test. */
export function axisAlong(places: number[], label: string): Axis {
  const [first, last] = [Math.min(...places), Math.max(...places)];
  return {
    label,
    log: first > 0 && last > 50 * first && 2 * places.filter((place) => place < last / 5).length > places.length,
  };
}

function marksOf({ times, mean, std, quantiles }: Series): Mark[] {
  const rows = (...columns: number[][]): number[][] =>
    times.map((time, i) => [time, ...columns.map((column) => column[i])]);
  const line: Mark = { type: "line", name: "mean", ink: "blue", rows: rows(mean) };
  if (!std.some((value) => value > 0)) return [{ ...line, name: "value" }];
  if (!quantiles) {
    const ends = [-2, 2].map((factor) => mean.map((value, i) => value + factor * std[i]));
    return [{ type: "band", name: "± 2 standard deviations", ink: "pale", rows: rows(...ends) }, line];
  }
  return [
    { type: "band", name: "5% to 95%", ink: "pale", rows: rows(quantiles[0.05], quantiles[0.95]) },
    { type: "dashed", name: "median", ink: "ink", rows: rows(quantiles[0.5]) },
    line,
  ];
}

function chartsOf(result: Result, name: string, own: Series, sheet: Sheet): Html[] {
  const spec = entriesIn(result, "outputs").get(name) ?? {};
  const { units } = result.summary;
  const { label, unit } = outputNamed(result, name);
  const x = axisAlong(
    own.times,
    spec.profile ? titled({ label: "distance", unit: units?.length }) : titled({ label: "time", unit: units?.time }),
  );
  const quantity = quantityOf(result, spec);
  // The series of a peak is the value at each time, and that of an integral its part so far.
  const isPeak = spec.during === "max" || spec.during === "min";
  const title = isPeak ? `History of ${quantity}` : label;
  const caption = isPeak
    ? `The output “${label}” is the ${spec.during === "max" ? "peak" : "lowest value"} of this in each sample.`
    : `This is ${quantity}${spec.during ? ", summed up to each time" : ""}.`;
  const thresholds = thresholdsOf(result, name);
  const marks = marksOf(own);
  const values = marks.flatMap(({ rows }) => rows.flatMap((row) => row.slice(1)));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rules = thresholds.flatMap(({ value }): Mark | [] =>
    value > 2 * low - high && value < 2 * high - low
      ? { type: "level", name: "threshold", ink: "ink", rows: [[value]] }
      : [],
  );
  const chances = thresholds.flatMap(({ side, value }) => {
    const shares = side === "above" ? own.exceedance : own.probabilityBelow;
    if (!shares?.some((share) => share > 0) || marks.length === 1) return [];
    const line: Mark = {
      type: "line",
      name: "probability",
      ink: "blue",
      rows: own.times.map((time, i) => [time, shares[i]]),
    };
    return sheet.figure(
      {
        kind: "chart",
        x,
        y: { label: "probability", percent: true, domain: [0, Math.min(1, 1.1 * Math.max(...shares))] },
        marks: [line],
      },
      `Probability of being ${side} ${withUnit(readable(value, 0), unit)}`,
      `Of ${quantity}, at each ${spec.profile ? "place" : "time"} taken alone.`,
    );
  });
  return [
    sheet.figure(
      { kind: "chart", x, y: { label: unit ?? "" }, marks: [...marks, ...rules], key: marks.length > 1 },
      title,
      caption,
    ),
    ...chances,
  ];
}

/** Outputs through time, and along their profiles. */
export const series: Section = (result, sheet) => {
  const all = Object.entries(result.summary.outputs).flatMap(([name, { series: own }]) =>
    own && own.times.length > 1 ? [{ name, own }] : [],
  );
  if (all.length === 0) return undefined;
  const [shown, rest] = firstOf(all, MAX_SERIES, "series");
  const charts = shown.map(({ name, own }) => chartsOf(result, name, own, sheet));
  const profiles = all.filter(({ name }) => entriesIn(result, "outputs").get(name)?.profile).length;
  const title = profiles === 0 ? "Through time" : profiles === all.length ? "Profiles" : "Series and profiles";
  return { title, body: html`<div class="charts wide">${charts}</div>${rest}` };
};

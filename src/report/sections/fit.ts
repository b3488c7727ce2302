// How well the model meets the observations, and what each is worth.
import type { DataFit } from "../../result/observed.js";
import { isInverted } from "../../result/posterior.js";
import type { Result } from "../../result/result.js";
import type { Chart, Mark } from "../figures.js";
import { placesIn } from "../frames.js";
import { type Content, firstOf, html, note, tableOf } from "../html.js";
import { counted, figure } from "../numbers.js";
import { stationsOf } from "../places.js";
import { priorFitLine, worthTables } from "../posterior-table.js";
import type { Section, Sheet } from "../sheet.js";
import { placeOf, titled } from "../words.js";
import { axisAlong } from "./series.js";

const MAX_ROWS = 30;
const MAX_DOTS = 400;
const MAX_RECORDS = 8;

/** The readings of one point through time are the only observations that a line may join. */
function records(result: Result, { times, values, mean, std, names }: DataFit, sheet: Sheet): Content {
  if (!times) return undefined;
  const timeOf = (i: number): number => times[i - (names.length - times.length)];
  const series = stationsOf(result).filter(
    ({ observations }) => observations.length > 2 && new Set(observations.map(timeOf)).size === observations.length,
  );
  const [shown, rest] = firstOf(series, MAX_RECORDS, "records");
  const charts = shown.map(({ point, observations }) => {
    const inOrder = observations.toSorted((a, b) => timeOf(a) - timeOf(b));
    const rows = (of: (i: number) => number[]): number[][] =>
      placesIn(inOrder.length, MAX_DOTS).map((at) => [timeOf(inOrder[at]), ...of(inOrder[at])]);
    const chart: Chart = {
      kind: "chart",
      x: axisAlong(inOrder.map(timeOf), titled({ label: "time", unit: result.summary.units?.time })),
      y: { label: "" },
      key: true,
      marks: [
        {
          type: "band",
          name: "± 2 standard deviations",
          ink: "pale",
          rows: rows((i) => [mean[i] - 2 * std[i], mean[i] + 2 * std[i]]),
        },
        { type: "line", name: "predicted", ink: "blue", rows: rows((i) => [mean[i]]) },
        { type: "dots", name: "measured", ink: "ink", rows: rows((i) => [values[i]]) },
      ],
    };
    return sheet.figure(chart, `Record at ${placeOf(result, point)}`);
  });
  return [html`<div class="charts wide">${charts}</div>`, rest];
}

export const dataFit: Section = (result, sheet) => {
  const fit = isInverted(result) ? result.posterior.fit : result.fit;
  if (!fit) return undefined;
  const { priorFit } = result.summary;
  const { names, points, values, noise, mean, std } = fit;
  const residuals = mean.map((predicted, i) => (predicted - values[i]) / Math.hypot(noise[i], priorFit ? std[i] : 0));
  const unit = priorFit ? "residual / spread" : "residual / noise";
  // Observed outputs come first. Each has its own unit, so only the table has them.
  const count = points.length / result.mesh.dimension;
  const drawn = placesIn(count, MAX_DOTS).map((at) => names.length - count + at);
  const rows = (of: (i: number) => number[]): number[][] => drawn.map((i) => [values[i], ...of(i)]);
  const ends = [Math.min, Math.max].map((pick) => pick(...drawn.map((i) => values[i])));
  const chart = (label: string, marks: Mark[]): Chart => ({
    kind: "chart",
    x: { label: "measured" },
    y: { label },
    marks,
  });
  const charts = count > 1 && [
    sheet.figure(
      chart("predicted", [
        { type: "dashed", name: "perfect fit", ink: "soft", rows: ends.map((end) => [end, end]) },
        {
          type: "whiskers",
          name: "± 2 standard deviations",
          ink: "pale",
          rows: rows((i) => [mean[i] - 2 * std[i], mean[i] + 2 * std[i]]),
        },
        { type: "dots", name: priorFit ? "prior mean" : "posterior mean", ink: "blue", rows: rows((i) => [mean[i]]) },
      ]),
      "Predicted against measured",
      "The dashed line is a perfect fit. A bar spans two standard deviations of the prediction each way.",
    ),
    sheet.figure(
      chart(unit, [
        ...[2, -2].map((level): Mark => ({ type: "level", name: "", ink: "soft", rows: [[level]] })),
        { type: "dots", name: "residual", ink: "blue", rows: rows((i) => [residuals[i]]) },
      ]),
      "Residuals",
      "With the right model and noise, about 19 in 20 lie between the dashed lines.",
    ),
  ];
  const worstFirst = [...names.keys()].sort((a, b) => Math.abs(residuals[b]) - Math.abs(residuals[a]));
  const [listed, rest] = firstOf(worstFirst, MAX_ROWS, "observations");
  const cells = (i: number): string[] => [
    names[i],
    figure(values[i], 4, noise[i]),
    figure(noise[i], 2),
    figure(mean[i], 4, noise[i]),
    figure(std[i], 2),
    residuals[i].toFixed(2),
  ];
  const table = [
    tableOf([["worst fit first", "measured", "noise", "predicted", "its std", unit], ...listed.map(cells)]),
    rest,
  ];
  return {
    title: "Fit to the data",
    body: [
      priorFit &&
        html`<p>Before any inversion, ${priorFitLine(priorFit)}. The spread is that of the prediction and the noise together.</p>`,
      html`<div class="charts wide">${charts}</div>`,
      drawn.length < count && note(`The charts show ${drawn.length} of the ${counted(count)} observations.`),
      records(result, fit, sheet),
      charts ? html`<details><summary>Each observation</summary>${table}</details>` : table,
    ],
  };
};

export const worth: Section = ({ summary }) => {
  const tables = worthTables(summary, MAX_ROWS / 3);
  if (tables.length === 0) return undefined;
  const explanation =
    "The worthiest measurements, with the share of the output's variance that each removes, given all others that were made.";
  return {
    title: "Worth of the data",
    body: [
      html`<div class="tables">${tables.map(([[first, , last], ...rows]) => tableOf([[first, "status", last], ...rows], 2))}</div>`,
      note(explanation),
    ],
  };
};

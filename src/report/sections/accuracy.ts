import { BUDGET_PARTS } from "../../result/budget.js";
import { isInverted } from "../../result/posterior.js";
import type { Result, Step } from "../../result/result.js";
import type { ErrorSource } from "../../result/summary.js";
import type { Chart, Mark } from "../figures.js";
import { type Html, html, note, tableOf } from "../html.js";
import { counted, figure, percent, typeset } from "../numbers.js";
import { remedies } from "../output-table.js";
import { chainLines } from "../posterior-table.js";
import { entriesIn } from "../problem.js";
import type { Section } from "../sheet.js";
import { errorSubject, outputNamed, titled } from "../words.js";

const MAX_STEPS = 400;

const SOURCES: Record<ErrorSource, string> = {
  sampling: "the scatter of a finite number of samples",
  mesh: "the error of the mesh",
  parameters: "the approximation in the random variables",
};

function convergenceOf(history: Step[]): Chart | undefined {
  const stride = Math.ceil(history.length / MAX_STEPS);
  const steps = history.filter(({ estimate }, i) => estimate > 0 && (history.length - 1 - i) % stride === 0);
  if (steps.length === 0) return undefined;
  const x = steps.some(({ unknowns }) => unknowns !== steps[0].unknowns) ? "unknowns" : "solves";
  const points = (value: (step: Step) => number): [number, number][] =>
    steps.flatMap((step) => (step[x] > 0 && value(step) > 0 && value(step) < Infinity ? [[step[x], value(step)]] : []));
  const estimates = points(({ estimate }) => estimate);
  const marks: Mark[] = [
    { type: "line", name: "error estimate", ink: "blue", rows: estimates },
    { type: "dashed", name: "tolerance", ink: "ink", rows: points(({ target = 0 }) => target) },
  ];
  const drawn = marks.filter(({ rows }) => rows.length > 1);
  return estimates.length > 1
    ? {
        kind: "chart",
        x: { label: x, log: true },
        y: { label: "estimated error", log: true },
        marks: drawn,
        key: drawn.length > 1,
      }
    : undefined;
}

function facts({ summary: { method, mesh, cost } }: Result): Html {
  const all = [
    ["method", method],
    [`cells in ${mesh.dimension}D`, counted(mesh.cells)],
    ["unknowns", counted(cost.unknowns)],
    [cost.solves === 1 ? "solve" : "solves", counted(cost.solves)],
    ["seconds", cost.seconds < 100 ? figure(cost.seconds, 2) : counted(Math.round(cost.seconds))],
  ];
  return html`<ul class="facts">${all.map(([name, value]) => html`<li><b>${value}</b> ${name}</li>`)}</ul>`;
}

/** A row for each output that has a budget, and a column for each part that is not 0 in all. */
function budgets(result: Result): Html | undefined {
  const { outputs } = result.summary;
  const rows = Object.entries(outputs).flatMap(([name, { budget }]) => (budget ? [{ name, budget }] : []));
  if (rows.length === 0) return undefined;
  const parts = [...BUDGET_PARTS.filter((part) => rows.some(({ budget }) => budget[part] !== 0)), "total" as const];
  const cell = (value?: number): string => (value === undefined ? "unknown" : figure(value, 2));
  const cells = rows.map(({ name, budget }) => [
    titled(outputNamed(result, name)),
    ...parts.map((part) => cell(budget[part])),
  ]);
  return html`${tableOf([["error of the mean", ...parts], ...cells])}${remedies(outputs).map((line) => html`<p>${line[0].toUpperCase()}${line.slice(1)}.</p>`)}
${note("The truth should lie within twice the total. It does not cover whether the equation and the inputs describe reality.")}`;
}

function coverage(result: Result): Html {
  const { error, random } = result.summary;
  const covers = error?.covers ?? [];
  const specs = entriesIn(result, "random");
  const truncated = Object.entries(random).flatMap(([name, { captured = 1 }]) =>
    captured < 1 - 1e-9 && specs.get(name)?.captured !== 1
      ? [`the ${percent(1 - captured)} of the variance of ${name} that its modes leave out`]
      : [],
  );
  const missing = [
    ...(covers.includes("mesh") ? [] : [`${SOURCES.mesh}: run again on a finer one to see it`]),
    ...(result.surrogate && !covers.includes("parameters") ? [SOURCES.parameters] : []),
    ...truncated,
    "whether the equation and the inputs describe reality",
  ];
  const list = (kind: string, items: string[]): Html =>
    html`<ul class="${kind}">${items.map((item) => html`<li>${item}</li>`)}</ul>`;
  if (!error) return html`<p>This run has <b>no error estimate</b>. Unknown are:</p>${list("uncovered", missing)}`;
  const covered = covers.map((source) => SOURCES[source]);
  return html`<p>The error of ${errorSubject(result.summary)} is ${error.bound ? "guaranteed to be at most" : "estimated at"} <b>${typeset(figure(error.estimate, 2))}</b>. This covers</p>${list("covered", covered)}
<p>It does not cover</p>${list("uncovered", missing)}`;
}

export const accuracy: Section = (result, sheet) => {
  const { history, summary } = result;
  const chart = convergenceOf(history);
  const ofAnyOutput = summary.error?.covers.includes("sampling") && Object.keys(summary.outputs).length > 1;
  const subject = ofAnyOutput ? "the mean that was least accurate for its size or tolerance" : errorSubject(summary);
  const caption = `The method's own estimate of the error of ${subject}, at each of its steps.`;
  return {
    title: "Accuracy",
    body: [
      facts(result),
      isInverted(result) && summary.diagnostics.acceptance === undefined && html`<p>${chainLines(summary)[0]}.</p>`,
      html`<div class="charts wide"><div>${budgets(result) ?? coverage(result)}</div>${chart && sheet.figure(chart, "Convergence", caption)}</div>`,
    ],
  };
};

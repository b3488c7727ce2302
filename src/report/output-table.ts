import { CAUSES, largestPart } from "../result/budget.js";
import { type OutputSummary, QUANTILES, type Summary } from "../result/summary.js";
import { figure, measured, percent } from "./numbers.js";

const ROUNDING = 1e-10;

type Column = [heading: string, cell: (output: OutputSummary) => string | undefined];

const level = (value: number | undefined, { std }: OutputSummary, error?: number): string | undefined =>
  value === undefined ? undefined : measured(value, error, figure(value, std > 0 ? 4 : 8, std));

/** Without a budget, as in a result of the first release, it is the method's own estimate. */
function errorCell({ budget, error }: OutputSummary): string | undefined {
  const known = budget ? budget.total : error;
  return known === undefined ? budget && "unknown" : figure(known, 2);
}

function probability(value: number | undefined, error?: number, interval?: [number, number]): string | undefined {
  if (value === 0 && interval?.[1]) return `< ${figure(interval[1], 2)}`;
  return value === undefined ? undefined : measured(value, error, figure(value, 3));
}

const COLUMNS: Column[] = [
  ["mean", (output) => level(output.mean, output, output.budget?.total)],
  ["± error", errorCell],
  ["bias", ({ bias, budget }) => (bias === undefined || budget ? undefined : figure(bias, 2))],
  ["std", ({ std, stdError }) => measured(std, stdError, figure(std))],
  ...QUANTILES.map(
    (p): Column => [
      `${100 * p}%`,
      (output) => (output.std > 0 ? level(output.quantiles?.[p], output, output.quantileErrors?.[p]) : undefined),
    ],
  ),
  ["P(exceeds)", (output) => probability(output.exceedance, output.exceedanceError, output.exceedanceInterval)],
  [
    "P(below)",
    (output) => probability(output.probabilityBelow, output.probabilityBelowError, output.probabilityBelowInterval),
  ],
  [
    "leaves by",
    ({ exits }) =>
      exits &&
      Object.entries(exits)
        .map(([exit, share]) => `${exit} ${percent(share)}`)
        .join(", "),
  ],
  ["never", ({ neverReached }) => (neverReached ? percent(neverReached) : undefined)],
  ["unit", ({ unit }) => unit],
  ["error from", ({ budget }) => budget && largestPart(budget)],
];

/** Whether an output's error is known, and more than rounding. */
export const isAboveRounding = ({ budget, mean, std }: OutputSummary): boolean =>
  (budget?.total ?? 0) > ROUNDING * Math.hypot(mean, std);

/** What would reduce the errors: a line for each part that is the largest in some output. Rounding needs none. */
export function remedies(outputs: Summary["outputs"]): string[] {
  const parts = Object.values(outputs)
    .filter(isAboveRounding)
    .flatMap(({ budget = {} }) => largestPart(budget) ?? []);
  return [...new Set(parts)].map((part) => `to reduce the error from ${CAUSES[part].cause}: ${CAUSES[part].remedy}`);
}

/** Headings, then a row for each output. Columns that no output fills are left out. */
export function outputTable(outputs: Summary["outputs"]): string[][] {
  const rows = Object.entries(outputs);
  const columns = COLUMNS.filter(([, cell]) => rows.some(([, output]) => cell(output) !== undefined));
  return [
    ["output", ...columns.map(([heading]) => heading)],
    ...rows.map(([name, output]) => [output.label ?? name, ...columns.map(([, cell]) => cell(output) ?? "")]),
  ];
}

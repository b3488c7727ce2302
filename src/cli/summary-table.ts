import { type OutputSummary, QUANTILES, type Summary } from "../result/summary.js";
import { figure, table } from "./terminal.js";

type Column = [heading: string, cell: (output: OutputSummary) => string | undefined];

const level = (value: number | undefined, { std }: OutputSummary): string | undefined =>
  value === undefined ? undefined : figure(value, std > 0 ? 4 : 8, std);

const COLUMNS: Column[] = [
  ["mean", (output) => level(output.mean, output)],
  ["± error", ({ error }) => (error === undefined ? undefined : figure(error, 2))],
  ["std", ({ std }) => figure(std)],
  ...QUANTILES.map(
    (p): Column => [`${100 * p}%`, (output) => (output.std > 0 ? level(output.quantiles?.[p], output) : undefined)],
  ),
  ["P(exceeds)", ({ exceedance }) => (exceedance === undefined ? undefined : figure(exceedance, 3))],
];

export function truncationText(name: string, modes: number | string, captured?: number): string {
  return `${name}: ${modes} modes${captured === undefined ? "" : `, ${(100 * captured).toFixed(2)}% of the variance`}`;
}

/** The few lines that `run` prints. */
export function summaryLines({
  title,
  method,
  backend,
  mesh,
  random,
  outputs,
  field,
  error,
  cost,
  converged,
}: Summary): string[] {
  const lines = title ? [title] : [];
  lines.push(
    `${method} on ${mesh.cells} cells: ${cost.unknowns} unknowns, ${cost.solves} solves, ${cost.seconds.toFixed(2)} s (${backend})`,
  );
  for (const [name, { modes, captured }] of Object.entries(random)) lines.push(truncationText(name, modes, captured));
  const rows = Object.entries(outputs);
  const columns = COLUMNS.filter(([, cell]) => rows.some(([, output]) => cell(output) !== undefined));
  const body = rows.map(([name, output]) => [name, ...columns.map(([, cell]) => cell(output) ?? "")]);
  if (rows.length > 0) lines.push("", ...table([["output", ...columns.map(([heading]) => heading)], ...body], true));
  lines.push("", `largest mean ${figure(field.maxMean)}, largest std ${figure(Math.sqrt(field.maxVariance))}`);
  if (error) {
    const rest = error.covers.includes("mesh") ? "" : ", not the mesh";
    lines.push(`error estimate ${figure(error.estimate, 2)}, covering ${error.covers.join(" and ")}${rest}`);
  }
  if (!converged) lines.push("NOT CONVERGED: see the warning");
  return lines;
}

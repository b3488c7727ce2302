import { designTables } from "../report/design-table.js";
import { gridText, leaveOneOutText } from "../report/numbers.js";
import { outputTable, remedies } from "../report/output-table.js";
import { chainLines, posteriorTable, priorFitLine, worthTables } from "../report/posterior-table.js";
import { errorSubject } from "../report/words.js";
import type { Summary } from "../result/summary.js";
import { figure, table } from "./terminal.js";

const SOBOL_COLUMNS = 4;

/** Sobol indices: a row for each input and a column for each output that has them. */
function sobolLines(outputs: Summary["outputs"]): string[] {
  const columns = Object.entries(outputs).flatMap(([name, { sobol }]) => (sobol ? [{ name, ...sobol }] : []));
  const share = (value: number): string => value.toFixed(3).replace("-0.000", "0.000");
  const lines: string[] = [];
  for (let from = 0; from < columns.length; from += SOBOL_COLUMNS) {
    const part = columns.slice(from, from + SOBOL_COLUMNS);
    const rows = Object.keys(part[0].total).map((input) => [
      input,
      ...part.map(({ first, total }) => `${share(first[input])} / ${share(total[input])}`),
    ]);
    lines.push("", ...table([["Sobol first / total", ...part.map(({ name }) => name)], ...rows], true));
  }
  return lines;
}

export function truncationText(name: string, modes: number | string, captured?: number): string {
  return `${name}: ${modes} modes${captured === undefined ? "" : `, ${(100 * captured).toFixed(2)}% of the variance`}`;
}

/** The few lines that `run` prints. */
export function summaryLines(summary: Summary): string[] {
  const { title, method, backend, mesh, random, outputs, field, error, cost, converged } = summary;
  const lines = title ? [title] : [];
  lines.push(
    `${method} on ${mesh.cells} cells: ${cost.unknowns} unknowns, ${cost.solves} ${cost.solves === 1 ? "solve" : "solves"}, ${cost.seconds.toFixed(2)} s (${backend})`,
  );
  if (typeof summary.diagnostics.reason === "string") lines.push(`auto chose ${method}: ${summary.diagnostics.reason}`);
  for (const [name, truncation] of Object.entries(random))
    lines.push(
      truncation.grid
        ? `${name}: ${gridText(truncation)}`
        : truncationText(name, truncation.modes, truncation.captured),
      ...(truncation.leaveOneOut ? [`${name}: ${leaveOneOutText(truncation.leaveOneOut)}`] : []),
    );
  if ("posterior" in summary) lines.push(...chainLines(summary), "", ...table(posteriorTable(summary), true));
  if (Object.keys(outputs).length > 0)
    lines.push("", ...table(outputTable(outputs), true), ...remedies(outputs), ...sobolLines(outputs));
  for (const rows of [...designTables(summary, 2), ...worthTables(summary, 5)]) lines.push("", ...table(rows, true));
  if (summary.priorFit) lines.push("", priorFitLine(summary.priorFit));
  lines.push(
    "",
    `${field.name ? `${field.name}: ` : ""}largest mean ${figure(field.maxMean)}, largest std ${figure(Math.sqrt(field.maxVariance))}`,
  );
  // The method's own estimate leaves out causes that a budget has, and would only mislead beside it.
  if (error && (error.covers.includes("mesh") || !Object.values(outputs).some(({ budget }) => budget))) {
    const rest = error.covers.includes("mesh") ? "" : ", not the mesh";
    lines.push(
      `error ${error.bound ? "bound" : "estimate"} ${figure(error.estimate, 2)} for ${errorSubject(summary)}, covering ${error.covers.join(" and ")}${rest}`,
    );
  }
  if (!converged) lines.push("NOT CONVERGED: see the warning");
  return lines;
}

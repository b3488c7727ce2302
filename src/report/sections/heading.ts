import type { Result } from "../../result/result.js";
import { type Html, html } from "../html.js";
import { counted, figure } from "../numbers.js";

/** The title, the run in a line, and all that a reader must not miss. */
export function heading(title: string, { summary }: Result): Html {
  const { method, mesh, cost } = summary;
  const facts = [
    ["method", method],
    [`cells in ${mesh.dimension}D`, counted(mesh.cells)],
    ["unknowns", counted(cost.unknowns)],
    [cost.solves === 1 ? "solve" : "solves", counted(cost.solves)],
    ["seconds", cost.seconds < 100 ? figure(cost.seconds, 2) : counted(Math.round(cost.seconds))],
  ];
  return html`<h1>${title}</h1>
<ul class="facts">${facts.map(([name, value]) => html`<li><b>${value}</b> ${name}</li>`)}</ul>
${alerts({ summary })}`;
}

export function alerts({ summary: { converged, warnings } }: Pick<Result, "summary">): Html {
  return html`${!converged && html`<p class="alert missed"><b>Not converged.</b> The run ended before it reached the accuracy asked for.</p>`}
${warnings.map((warning) => html`<p class="alert"><b>Warning:</b> ${warning}</p>`)}`;
}

import { firstOf, html, note } from "../html.js";
import type { Section } from "../sheet.js";

const MAX_CHARTS = 48;
const MAX_BARS = 12;

export const sensitivity: Section = ({ summary }, sheet) => {
  const all = Object.entries(summary.outputs).flatMap(([name, { sobol }]) => (sobol ? [{ name, ...sobol }] : []));
  if (all.length === 0) return undefined;
  const [shown, rest] = firstOf(all, MAX_CHARTS, "outputs");
  const charts = shown.map(({ name, first, total }) => {
    const rows = Object.keys(total)
      .map((input) => ({ name: input, inner: first[input], outer: total[input] }))
      .sort((a, b) => b.outer - a.outer);
    const caption = rows.length > MAX_BARS && `The ${MAX_BARS} largest of ${rows.length}.`;
    return sheet.figure(
      { kind: "bars", labels: ["first-order", "total"], rows: rows.slice(0, MAX_BARS) },
      name,
      caption,
    );
  });
  const key = note(
    "Sobol indices: the share of an output's variance that an input causes alone (first-order), and together with ",
    "the others (total). A field counts as one input.",
  );
  return { title: "Sensitivity", body: html`${key}<div class="charts">${charts}</div>${rest}` };
};

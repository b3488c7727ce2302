import { html } from "../html.js";
import { yamlOf } from "../problem.js";
import type { Section } from "../sheet.js";

export const details: Section = ({ problem, summary }) => {
  const parts = [
    ["The problem", problem],
    ["The method's diagnostics", summary.diagnostics],
  ] as const;
  return {
    title: "Details",
    body: parts.map(
      ([title, data]) =>
        Object.keys(data).length > 0 && html`<details><summary>${title}</summary><pre>${yamlOf(data)}</pre></details>`,
    ),
  };
};

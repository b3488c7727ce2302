import type { Result } from "../../result/result.js";
import { type Html, html } from "../html.js";

/** All that a reader must not miss. */
export function alerts({ summary: { converged, warnings } }: Result): Html {
  return html`${!converged && html`<p class="alert missed"><b>Not converged.</b> The run ended before it reached the accuracy asked for.</p>`}
${warnings.map((warning) => html`<p class="alert"><b>Warning:</b> ${warning}</p>`)}`;
}

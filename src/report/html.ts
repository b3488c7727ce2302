// Markup is made only by the `html` template, which escapes whatever is put into it: users' text stays text.
import { escapeMarkup } from "../formats/markup.js";

export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

export type Content = Html | string | number | false | undefined | Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(markupOf).join("");
  return content === false || content === undefined ? "" : escapeMarkup(String(content));
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, i) => part + markupOf(contents[i])).join(""));
}

/** The first row and column are headings. The first `textColumns` are set flush left, and the rest as numbers. */
export function tableOf([headings, ...rows]: Content[][], textColumns = 1): Html {
  const style = (column: number): string => (column < textColumns ? "text" : "number");
  const head = headings.map((cell, i) => html`<th scope="col" class="${style(i)}">${cell}</th>`);
  const body = rows.map(
    ([name, ...cells]) =>
      html`<tr><th scope="row" class="text">${name}</th>${cells.map((cell, i) => html`<td class="${style(i + 1)}">${cell}</td>`)}</tr>`,
  );
  return html`<div class="scroll" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export const note = (...text: Content[]): Html => html`<p class="note">${text}</p>`;

/** The first few of a long list, and a note on the rest. */
export function firstOf<T>(items: T[], limit: number, noun: string): [shown: T[], rest: Content] {
  return [
    items.slice(0, limit),
    items.length > limit && note(`The first ${limit} of ${items.length} ${noun} are shown.`),
  ];
}

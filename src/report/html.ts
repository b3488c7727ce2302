// Markup is made only by the `html` template, which escapes whatever is put into it: users' text stays text.
import { escapeMarkup } from "../formats/markup.js";
import { typeset } from "./numbers.js";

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

/**
 * The first row and column are headings. The first `textColumns` are set flush left, and the rest as numbers. Where the
 * page is too narrow for its class, each row becomes a block in which the cells carry their headings.
 */
export function tableOf([headings, ...rows]: Content[][], textColumns = 1): Html {
  const style = (column: number): string => (column < textColumns ? "text" : "number");
  const head = headings.map((cell, i) => html`<th scope="col" class="${style(i)}">${cell}</th>`);
  const cellOf = (cell: Content, column: number): Html =>
    html`<td class="${style(column)}" data-heading="${headings[column]}">${typeof cell === "string" && column >= textColumns ? typeset(cell) : cell}</td>`;
  const body = rows.map(
    ([name, ...cells]) =>
      html`<tr><th scope="row" class="text">${name}</th>${cells.map((cell, i) => cellOf(cell, i + 1))}</tr>`,
  );
  const width = headings.length > 7 ? "wide" : headings.length > 3 ? "medium" : "narrow";
  return html`<table class="${width}"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}

export const note = (...text: Content[]): Html => html`<p class="note">${text}</p>`;

/** The first few of a long list, and a note on the rest. */
export function firstOf<T>(items: T[], limit: number, noun: string): [shown: T[], rest: Content] {
  return [
    items.slice(0, limit),
    items.length > limit && note(`The first ${limit} of ${items.length} ${noun} are shown.`),
  ];
}

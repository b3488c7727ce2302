// loeve/viewer: the report's sections inside another page. build-scripts/page.mjs bundles it with its libraries.
import { InputError } from "../errors.js";
import type { Result } from "../result/result.js";
import { style } from "./bundle.js";
import { checkResult, contentsOf } from "./contents.js";
import { html } from "./html.js";
import { element } from "./page/dom.js";
import { drawFigures } from "./page/draw.js";
import type { Renderer } from "./page/scene.js";
import type { SectionName } from "./section-names.js";
import { alerts } from "./sections/alerts.js";

export type { SectionName };

export interface ViewOptions {
  /** The parts to show, in this order. Default: all that apply to the result. */
  sections?: readonly SectionName[];
  /** Whether the run's warnings stand at the top. Default true. */
  warnings?: boolean;
}

export interface ResultView {
  /** Shows another result in the same place, with the zoom and sliders as they are. If it throws, the last one stays. */
  update(result: Result): void;
  /** Takes the view out of the page, and frees what it holds. */
  close(): void;
}

/** Appends a view of the result to `parent`. It has a shadow root, so that its styles and the page's do not mix. */
export function showResult(parent: Element, result: Result, options: ViewOptions = {}): ResultView {
  if (typeof parent?.append !== "function") throw new InputError("showResult expects an element, and then a result");
  const host = element("div", { className: "loeve-view" });
  const content = element("div", { className: "loeve" });
  const root = host.attachShadow({ mode: "open" });
  // Unlike a style element, a constructed sheet needs no 'unsafe-inline' in the content security policy.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(style);
  root.adoptedStyleSheets = [sheet];
  root.append(content);

  let drawn: AbortController | undefined;
  let closed = false;
  let opened: Promise<Renderer | undefined> | undefined;
  // Only a 3D result loads three.js. If that fails, the slices stand alone.
  const renderer = () =>
    (opened ??= import("./page/webgl.js").then(({ openRenderer }) => openRenderer()).catch(() => undefined));
  const choices = new Map<string, object>();
  const update = (next: Result): void => {
    if (closed) throw new InputError("this view is closed");
    checkResult(next, "the viewer");
    const { sections, data } = contentsOf(next, options.sections);
    if (!drawn) parent.append(host);
    drawn?.abort();
    drawn = new AbortController();
    // The page would scroll up while the figures are empty.
    host.style.minHeight = `${host.offsetHeight}px`;
    content.innerHTML = html`${options.warnings !== false && alerts(next)}${sections}`.markup;
    drawFigures(content, data, { signal: drawn.signal, choices, renderer });
    host.style.minHeight = "";
  };
  update(result);
  return {
    update,
    close(): void {
      closed = true;
      drawn?.abort();
      host.remove();
      opened?.then((open) => open?.close());
      opened = undefined;
    },
  };
}

import type { Renderer } from "./scene.js";

/** What every figure of a report or a view shares. */
export interface Page {
  /** Aborted when the figures are taken down. */
  signal: AbortSignal;
  /** By figure, what the reader has chosen. It outlives the figures, so that an update keeps zoom and sliders. */
  choices: Map<string, object>;
  /** Nothing if the browser has no WebGL. */
  renderer(): Promise<Renderer | undefined>;
}

/** The object in which the figure at `place` keeps the reader's choices. Figures that differ need another `kind`. */
export function choicesOf<T extends object>({ choices }: Page, place: HTMLElement, kind: string, initial: T): T {
  const section = place.closest("section");
  const id = `${section?.id} ${[...(section?.querySelectorAll("[data-figure]") ?? [])].indexOf(place)} ${kind}`;
  if (!choices.has(id)) choices.set(id, initial);
  return choices.get(id) as T;
}

type Child = Node | string | false | undefined;

/** Strings among the children become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

/** Calls `draw` now, and again whenever the width of `place` changes. */
export function atEachWidth(place: HTMLElement, { signal }: Page, draw: (width: number) => void): void {
  let drawn = 0;
  const update = (): void => {
    if (place.clientWidth === drawn || place.clientWidth === 0 || signal.aborted) return;
    drawn = place.clientWidth;
    draw(drawn);
  };
  update();
  const observer = new ResizeObserver(() => requestAnimationFrame(update));
  observer.observe(place);
  signal.addEventListener("abort", () => observer.disconnect());
  // It changes once the page has the paper's width, which is not yet so at beforeprint.
  matchMedia("print").addEventListener("change", update, { signal });
}

/** A function that has `draw` called before the next frame, once however often it is asked. */
export function oncePerFrame(draw: () => void): () => void {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      draw();
    });
  };
}

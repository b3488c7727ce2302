/** Strings among the children become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Calls `draw` now, and again whenever the width of `place` changes. */
export function atEachWidth(place: HTMLElement, signal: AbortSignal, draw: (width: number) => void): void {
  let drawn = 0;
  const update = (): void => {
    if (place.clientWidth === drawn || place.clientWidth === 0) return;
    drawn = place.clientWidth;
    draw(drawn);
  };
  update();
  const observer = new ResizeObserver(() => requestAnimationFrame(update));
  observer.observe(place);
  signal.addEventListener("abort", () => observer.disconnect());
  addEventListener("beforeprint", update, { signal });
}

export interface KeyEntry {
  name: string;
  colour: string;
  mark: "area" | "line" | "dashed";
}

export function key(entries: KeyEntry[]): HTMLElement {
  const items = entries.map(({ name, colour, mark }) => {
    const swatch = element("i", { className: mark });
    swatch.style.color = colour;
    return element("li", {}, swatch, name);
  });
  return element("ul", { className: "key" }, ...items);
}

import { element } from "./dom.js";

/** The outlines of symbols, about the origin and 10 across. */
export const SYMBOLS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  square: "M-3.5-3.5h7v7h-7z",
  triangle: "M-5-4h10L0 5z",
  diamond: "M0-5L5 0L0 5L-5 0z",
  star: "M0-6L1.6-2L6-2L2.5 1L3.6 5.4L0 2.8L-3.6 5.4L-2.5 1L-6-2L-1.6-2z",
};

export interface KeyEntry {
  name: string;
  colour: string;
  mark: "area" | "line" | "dashed" | keyof typeof SYMBOLS;
  /** Of a symbol. */
  outline?: string;
}

function svgElement(tag: string, attributes: Record<string, string>): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function swatchOf({ colour, mark, outline = "none" }: KeyEntry): SVGElement {
  const line = { d: "M-9 0H9", stroke: colour, "stroke-width": "2.5" };
  const attributes: Record<string, string> =
    mark === "line" || mark === "dashed"
      ? { ...line, "stroke-dasharray": mark === "line" ? "none" : "5 2" }
      : { d: mark === "area" ? "M-8-6H8V6H-8z" : SYMBOLS[mark], fill: colour, stroke: outline };
  const svg = svgElement("svg", { width: "18", height: "14", viewBox: "-9 -7 18 14", "aria-hidden": "true" });
  svg.append(svgElement("path", attributes));
  return svg;
}

export function key(entries: KeyEntry[]): HTMLElement | "" {
  const items = entries.map((entry) => element("li", {}, swatchOf(entry), entry.name));
  return items.length > 0 ? element("ul", { className: "key" }, ...items) : "";
}

import { rect, text } from "@observablehq/plot";
import type { Bars } from "../figures.js";
import { key } from "./key.js";
import { plot } from "./plot.js";
import { CHARACTER, colourOf, shortened } from "./theme.js";

/** The height of a row, which has its name and its text above the bar. */
const ROW = 38;

export function bars({ parts, rows }: Bars, title: string, width: number): (Element | "")[] {
  const pieces = rows.flatMap(({ shares }, row) => {
    let to = 0;
    return shares.map((share, part) => {
      const from = to;
      to = Math.min(1, from + Math.max(0, share));
      return { from, to, top: row + 0.52, bottom: row + 0.88, colour: colourOf(parts[part].ink) };
    });
  });
  const y = rows.map((_, row) => row + 0.28);
  const names = rows.map(({ name, text }) => shortened(name, width - CHARACTER * text.length - 12));
  const svg = plot(
    {
      width,
      height: ROW * rows.length,
      margin: 0,
      x: { domain: [0, 1], axis: null },
      y: { domain: [rows.length, 0], axis: null },
      color: { type: "identity" },
      marks: [
        rect(
          pieces.filter(({ from }) => from === 0),
          { y1: "top", y2: "bottom", fill: "var(--panel)" },
        ),
        rect(pieces, { x1: "from", x2: "to", y1: "top", y2: "bottom", fill: "colour" }),
        text(names, { y, frameAnchor: "left" }),
        text(rows, { y, text: "text", frameAnchor: "right" }),
      ],
    },
    `${title}: ${rows.map(({ name, text }) => `${name} ${text}`).join("; ")}`,
  );
  return [svg, key(parts.map(({ name, ink }) => ({ name, colour: colourOf(ink), mark: "area" })))];
}

export function barData({ parts, rows }: Bars): (string | number)[][] {
  return [["", ...parts.map(({ name }) => name)], ...rows.map(({ name, shares }) => [name, ...shares])];
}

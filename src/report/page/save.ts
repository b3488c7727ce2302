// Saves a figure as SVG or PNG, and its data as CSV.
import { html } from "../html.js";
import { button } from "./controls.js";
import { element } from "./dom.js";
import { type Flat, flatten, type Item } from "./flatten.js";

export type Rows = (string | number)[][];

const FONT = "system-ui, Arial, sans-serif";
/** Pixels of a PNG to a CSS pixel. */
const PNG_SCALE = 3;

function svgOf({ width, height, items }: Flat): Blob {
  const markupOf = (item: Item) => {
    const at = item.matrix.toString();
    if (item.kind === "picture")
      return html`<image transform="${at}" width="${item.width}" height="${item.height}" xlink:href="${item.canvas.toDataURL()}"/>\n`;
    if (item.kind === "text")
      return html`<text transform="${at}" fill="${item.fill}" font-size="${item.size}" font-weight="${item.weight}" font-style="${item.slant}">${item.text}</text>\n`;
    return html`<path transform="${at}" d="${item.d}" fill="${item.fill}" fill-opacity="${item.opacities[0]}" stroke="${item.stroke}" stroke-opacity="${item.opacities[1]}" stroke-width="${item.width}" stroke-dasharray="${item.dashes.join(" ") || "none"}"/>\n`;
  };
  const { markup } =
    html`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}" stroke-linejoin="round">
<rect width="100%" height="100%" fill="white"/>
${items.map(markupOf)}</svg>
`;
  return new Blob([markup], { type: "image/svg+xml" });
}

/** Drawn item by item: to load the SVG as an image, the content security policy would have to allow blobs. */
function pngOf({ width, height, items }: Flat): Promise<Blob> {
  const canvas = new OffscreenCanvas(PNG_SCALE * width, PNG_SCALE * height);
  const pen = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
  Object.assign(pen, { fillStyle: "white", lineJoin: "round", imageSmoothingQuality: "high" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  for (const item of items) {
    pen.setTransform(new DOMMatrix().scale(PNG_SCALE).multiply(item.matrix));
    pen.globalAlpha = 1;
    if (item.kind === "picture") pen.drawImage(item.canvas, 0, 0, item.width, item.height);
    else if (item.kind === "text") {
      Object.assign(pen, { fillStyle: item.fill, font: `${item.slant} ${item.weight} ${item.size}px ${FONT}` });
      pen.fillText(item.text, 0, 0);
    } else {
      const path = new Path2D(item.d);
      Object.assign(pen, { fillStyle: item.fill, globalAlpha: item.opacities[0] });
      if (item.fill !== "none") pen.fill(path);
      Object.assign(pen, { strokeStyle: item.stroke, globalAlpha: item.opacities[1], lineWidth: item.width });
      pen.setLineDash(item.dashes);
      if (item.stroke !== "none") pen.stroke(path);
    }
  }
  return canvas.convertToBlob();
}

/** A text that a spreadsheet would take for a formula gets an apostrophe. */
function csvOf(rows: Rows): Blob {
  const cell = (value: string | number): string => {
    if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
    const text = value.replace(/^(?=\s*[=+\-@])/, "'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell).join(",")}\r\n`)], { type: "text/csv" });
}

function download(blob: Blob, title: string, ending: string): void {
  const stem = (title.match(/[\p{L}\p{N}]+/gu) ?? ["figure"]).join("-").slice(0, 80);
  const link = element("a", { href: URL.createObjectURL(blob), download: `${stem}.${ending}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The buttons of a figure, which its heading names. */
export function saveButtons(figure: HTMLElement, data: () => Rows): HTMLElement {
  const title = (): string => figure.querySelector("h3")?.textContent ?? "";
  return element(
    "div",
    { className: "tools save" },
    button("SVG", "Save the figure as SVG", () => download(svgOf(flatten(figure)), title(), "svg")),
    button("PNG", "Save the figure as PNG", async () => download(await pngOf(flatten(figure)), title(), "png")),
    button("CSV", "Save its data as CSV", () => download(csvOf(data()), title(), "csv")),
  );
}

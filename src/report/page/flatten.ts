// A figure as it stands on the page, reduced to shapes, words and pictures that a file can hold.

export type Item = { matrix: DOMMatrix } & (
  | { kind: "path"; d: string; fill: string; stroke: string; width: number; dashes: number[]; opacities: number[] }
  | { kind: "text"; text: string; fill: string; size: number; weight: string; slant: string }
  | { kind: "picture"; canvas: HTMLCanvasElement; width: number; height: number }
);

export interface Flat {
  width: number;
  height: number;
  items: Item[];
}

const MARGIN = 10;
/** The baseline, as a share of the height of a line's box from its top. */
const ASCENT = 0.8;

function outlineOf(shape: SVGGeometryElement): string {
  const [x, y, width, height, x1, y1, x2, y2, cx, cy, r] = "x y width height x1 y1 x2 y2 cx cy r"
    .split(" ")
    .map((name) => Number(shape.getAttribute(name)));
  if (shape instanceof SVGRectElement) return `M${x} ${y}h${width}v${height}h${-width}z`;
  if (shape instanceof SVGLineElement) return `M${x1} ${y1}L${x2} ${y2}`;
  if (shape instanceof SVGCircleElement)
    return `M${cx - r} ${cy}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  return shape.getAttribute("d") ?? "";
}

/** The lines into which the browser has broken a text, each with its box. */
function linesOf(node: Text): { text: string; box: DOMRect }[] {
  const range = new Range();
  const lines: { from: number; to: number; box: DOMRect }[] = [];
  const boxOf = (from: number, to: number): DOMRect => {
    range.setStart(node, from);
    range.setEnd(node, to);
    return range.getBoundingClientRect();
  };
  for (const { index, 0: character } of node.data.matchAll(/\S/gu)) {
    const [to, last] = [index + character.length, lines.at(-1)];
    const box = boxOf(index, to);
    if (last && box.top < last.box.top + last.box.height / 2) last.to = to;
    else lines.push({ from: index, to, box });
  }
  return lines.map(({ from, to }) => ({ text: node.data.slice(from, to), box: boxOf(from, to) }));
}

function* itemsIn(parent: Element, origin: DOMMatrix): Generator<Item> {
  const style = getComputedStyle(parent);
  if (parent.matches(".tools, .pointed") || style.display === "none") return;
  if (parent instanceof HTMLCanvasElement) {
    const { left, top, width, height } = parent.getBoundingClientRect();
    yield { kind: "picture", matrix: origin.translate(left, top), canvas: parent, width, height };
  } else if (parent instanceof SVGGeometryElement) {
    yield {
      kind: "path",
      matrix: origin.multiply(parent.getScreenCTM() ?? undefined),
      d: outlineOf(parent),
      fill: style.fill,
      stroke: style.stroke,
      width: Number.parseFloat(style.strokeWidth),
      dashes: (style.strokeDasharray.match(/[\d.]+/g) ?? []).map(Number),
      opacities: [style.fillOpacity, style.strokeOpacity].map(Number),
    };
  }
  for (const node of parent.childNodes) {
    if (node instanceof Element) yield* itemsIn(node, origin);
    for (const { text, box } of node instanceof Text ? linesOf(node) : []) {
      yield {
        kind: "text",
        matrix: origin.translate(box.left, box.top + ASCENT * box.height),
        text,
        fill: parent instanceof SVGElement ? style.fill : style.color,
        size: Number.parseFloat(style.fontSize),
        weight: style.fontWeight,
        slant: style.fontStyle,
      };
    }
  }
}

/** In the colours of a light page, whatever the reader's. */
export function flatten(figure: HTMLElement): Flat {
  figure.classList.add("exported");
  const { left, top, width, height } = figure.getBoundingClientRect();
  const items = [...itemsIn(figure, new DOMMatrix().translate(MARGIN - left, MARGIN - top))];
  figure.classList.remove("exported");
  return { width: Math.ceil(width) + 2 * MARGIN, height: Math.ceil(height) + 2 * MARGIN, items };
}

import { areaY, dot, line, type Markish, rect, ruleX, ruleY, text } from "@observablehq/plot";
import type { Axis, Chart, Mark } from "../figures.js";
import { type KeyEntry, key } from "./key.js";
import { plot } from "./plot.js";
import { axisOver, CHARACTER, colourOf, shortened, widened } from "./theme.js";

const HEIGHT = 230;
const MARGIN = { right: 18, bottom: 44 };
/** The height of a row of text above the chart. */
const ROW = 14;

/** By type of mark, the places in a row of its values along x and along y. */
const COLUMNS: Record<Mark["type"], [x: number[], y: number[]]> = {
  line: [[0], [1]],
  dashed: [[0], [1]],
  dots: [[0], [1]],
  band: [[0], [1, 2]],
  whiskers: [[0], [1, 2]],
  columns: [[0, 1], [2]],
  upright: [[0], []],
  level: [[], [0]],
};

const SWATCHES: Partial<Record<Mark["type"], KeyEntry["mark"]>> = {
  line: "line",
  dashed: "dashed",
  dots: "circle",
  band: "area",
  columns: "area",
};

/** With a margin, except at 0 and at the ends of a curve's span. */
function domainOf({ domain, log }: Axis, marks: Mark[], axis: 0 | 1): number[] {
  if (domain) return widened(domain);
  let [low, high] = [Infinity, -Infinity];
  for (const { type, rows } of marks) {
    for (const value of rows.flatMap((row) => COLUMNS[type][axis].map((column) => row[column])))
      if (log ? value > 0 : Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [1, 10];
  const share = axis === 1 || marks.some(({ type }) => type === "dots") ? 0.04 : 0;
  if (log) return high > low ? [low / (high / low) ** share, high * (high / low) ** share] : [low / 2, 2 * high];
  return widened([low && low - share * (high - low), high && high + share * (high - low)]);
}

function marksOf({ type, ink, name, rows }: Mark): Markish {
  const colour = colourOf(ink);
  const rule = { stroke: colour, ...(ink === "soft" ? { strokeDasharray: "3 3" } : { strokeWidth: 1.6 }) };
  const crowded = rows.length > 100;
  switch (type) {
    case "line":
    case "dashed":
      return line(rows, { stroke: colour, strokeWidth: 1.8, ...(type === "dashed" && { strokeDasharray: "5 4" }) });
    case "dots":
      return dot(rows, { fill: colour, r: crowded ? 1.8 : 3.2, fillOpacity: crowded ? 0.45 : 1 });
    case "band":
      return areaY(rows, { x: "0", y1: "1", y2: "2", fill: colour, fillOpacity: 0.7 });
    case "whiskers":
      return ruleX(rows, { x: "0", y1: "1", y2: "2", stroke: colour, strokeWidth: 1.4 });
    case "columns":
      return rect(rows, { x1: "0", x2: "1", y1: () => 0, y2: "2", fill: colour, insetRight: 0.6 });
    case "upright":
      return ruleX(rows[0], rule);
    case "level":
      return [ruleY(rows[0], rule), text([name], { y: rows[0], frameAnchor: "left", dx: 4, dy: -8, fill: colour })];
  }
}

/** The names of upright rules, each in the lowest row where it is clear of the others. */
function ruleLabels(marks: Mark[], pixelOf: (x: number) => number): { name: string; x: number; row: number }[] {
  const labels: ReturnType<typeof ruleLabels> = [];
  for (const { name, rows } of marks.filter(({ type }) => type === "upright")) {
    const [[x]] = rows;
    const near = labels.filter(
      (other) => Math.abs(pixelOf(other.x) - pixelOf(x)) < (CHARACTER * (name.length + other.name.length)) / 2 + 10,
    );
    labels.push({ name, x, row: [0, 1, 2, 3].find((row) => near.every((other) => other.row !== row)) ?? 0 });
  }
  return labels;
}

export function chart(figure: Chart, title: string, width: number): (Element | "")[] {
  const { x, y, marks } = figure;
  const [xs, ys] = [domainOf(x, marks, 0), domainOf(y, marks, 1)];
  const up = axisOver({ ...y, domain: ys }, HEIGHT - 80, "y");
  const left = up.room + 12;
  const length = width - left - MARGIN.right;
  const labels = ruleLabels(marks, (value) => (length * value) / (xs[1] - xs[0]));
  const above = 26 + ROW * Math.max(0, ...labels.map(({ row }) => row + 1));
  const svg = plot(
    {
      width,
      height: HEIGHT,
      marginTop: above,
      marginLeft: left,
      marginRight: MARGIN.right,
      marginBottom: MARGIN.bottom,
      x: axisOver({ ...x, domain: xs }, length, "x").options,
      y: { ...up.options, grid: true, tickSize: 0 },
      marks: [
        ruleY([ys[0]], { strokeOpacity: 0.5 }),
        text([shortened(y.label, width)], { frameAnchor: "top-left", dx: -left, dy: 2 - above, fill: "var(--soft)" }),
        text([shortened(x.label, length)], { frameAnchor: "bottom", dy: 36, fill: "var(--soft)" }),
        ...marks.map(marksOf),
        ...labels.map(({ name, x, row }) => text([name], { x: [x], frameAnchor: "top", dy: -ROW * (row + 1) })),
      ],
    },
    `${title}: a chart of ${y.label || "its value"} against ${x.label}`,
  );
  const entries = marks.flatMap(({ type, name, ink }) => {
    const mark = SWATCHES[type];
    return figure.key && mark ? [{ name, mark, colour: colourOf(ink) }] : [];
  });
  return [svg, key(entries)];
}

/** A row for each point. A range gives one for each end, and a column stands at its middle. */
export function chartData({ x, y, marks }: Chart): (string | number)[][] {
  const points = marks.flatMap(({ type, name, rows }) =>
    rows.flatMap(([a, b, c]): (string | number)[][] => {
      if (type === "upright" || type === "level") return [type === "upright" ? [name, a, ""] : [name, "", a]];
      if (type === "columns") return [[name, (a + b) / 2, c]];
      return c === undefined
        ? [[name, a, b]]
        : [
            [`${name}, lower`, a, b],
            [`${name}, upper`, a, c],
          ];
    }),
  );
  return [["series", x.label, y.label || "value"], ...points];
}

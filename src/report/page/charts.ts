import { areaY, barX, dot, line, rectY, ruleX, ruleY, text } from "@observablehq/plot";
import type { Bars, Histogram, Lines } from "../figures.js";
import { key } from "./dom.js";
import { plot } from "./plot.js";
import { axisOver, BLUE, INK, lineColour, PALE_BLUE, RED, STYLE } from "./theme.js";

export function histogram({ low, high, shares, marks, threshold }: Histogram, width: number): Element[] {
  const step = (high - low) / shares.length;
  const bins = shares.map((share, i) => ({ from: low + i * step, to: low + (i + 1) * step, share }));
  const thresholds = threshold === undefined ? [] : [threshold];
  const above = thresholds.flatMap((at) =>
    bins.filter(({ to }) => to > at).map((bin) => ({ ...bin, from: Math.max(bin.from, at) })),
  );
  const sorted = marks.filter(({ value }) => value >= low && value <= high).sort((a, b) => a.value - b.value);
  const crowded = (i: number): boolean =>
    i % 2 === 1 &&
    sorted.some(({ value }, j) => j !== i && (Math.abs(value - sorted[i].value) * width) / (high - low) < 34);
  const bar = { x1: "from", x2: "to", y: "share" };
  return [
    plot({
      width,
      height: 200,
      style: STYLE,
      marginTop: 30,
      marginLeft: 38,
      marginBottom: 24,
      x: axisOver([low, high], width - 58, "x"),
      y: {
        label: null,
        ticks: 4,
        grid: true,
        tickSize: 0,
        tickFormat: (share) => `${Number((100 * share).toPrecision(3))}%`,
      },
      marks: [
        rectY(bins, { ...bar, fill: PALE_BLUE, insetRight: 0.6 }),
        rectY(above, { ...bar, fill: "#e6a08f", insetRight: 0.6 }),
        ruleY([0]),
        ruleX(sorted, { x: "value", stroke: INK, strokeDasharray: "3 3" }),
        ruleX(thresholds, { stroke: RED, strokeWidth: 2 }),
        ...sorted.map((mark, i) =>
          text([mark], { x: "value", text: "label", frameAnchor: "top", dy: crowded(i) ? -28 : -15 }),
        ),
      ],
    }),
  ];
}

export function bars({ labels, rows }: Bars, width: number): Element[] {
  const short = (name: string): string => (name.length > 16 ? `${name.slice(0, 15)}…` : name);
  const places = rows.map((_, place) => place);
  const length = (part: "inner" | "outer") => (place: number) => Math.min(1, Math.max(0, rows[place][part]));
  return [
    plot({
      width,
      height: 26 * rows.length + 30,
      style: STYLE,
      marginTop: 4,
      marginBottom: 24,
      marginRight: 52,
      marginLeft: 14 + 7 * Math.max(...rows.map(({ name }) => short(name).length)),
      x: { domain: [0, 1], ticks: [0, 0.25, 0.5, 0.75, 1], tickFormat: "%", grid: true, tickSize: 0, label: null },
      y: {
        type: "band",
        domain: places,
        tickFormat: (place) => short(rows[place].name),
        tickSize: 0,
        label: null,
        padding: 0.25,
      },
      marks: [
        barX(places, { x: length("outer"), y: places, fill: PALE_BLUE }),
        barX(places, { x: length("inner"), y: places, fill: BLUE }),
        text(places, {
          x: length("outer"),
          y: places,
          text: (place) => `${(100 * length("outer")(place)).toFixed(1)}%`,
          textAnchor: "start",
          dx: 5,
        }),
      ],
    }),
    key([BLUE, PALE_BLUE].map((colour, i) => ({ name: labels[i], colour, mark: "area" }))),
  ];
}

/** 1, 2 and 5 times the powers of ten, or the powers alone if there are many. */
function logAxis(values: number[], maxTicks: number) {
  const domain = [Math.min(...values) / 1.6, Math.max(...values) * 1.6];
  const [from, to] = domain.map(Math.log10);
  const stride = Math.ceil((to - from) / maxTicks);
  const ticks: number[] = [];
  for (let power = Math.floor(from); power <= to; power += stride)
    for (const digit of 3 * (to - from) <= maxTicks ? [1, 2, 5] : [1]) ticks.push(Number(`${digit}e${power}`));
  const tickFormat = (value: number): string =>
    value >= 0.01 && value < 1e5 ? String(value) : value.toExponential(0).replace("e+", "e");
  return {
    type: "log" as const,
    domain,
    ticks: ticks.filter((tick) => tick >= domain[0] && tick <= domain[1]),
    tickFormat,
  };
}

export function lines({ x, y, scale, series, band = [] }: Lines, width: number): Element[] {
  const all = series.flatMap(({ points }) => points);
  const axis = (a: 0 | 1, maxTicks: number) =>
    scale === "log"
      ? logAxis(
          all.map((point) => point[a]),
          maxTicks,
        )
      : { ticks: maxTicks };
  const common = { grid: true, tickSize: 0, labelArrow: false as const };
  return [
    plot({
      width,
      height: 240,
      style: STYLE,
      marginLeft: 48,
      marginBottom: 38,
      x: { ...common, ...axis(0, width / 60), label: x, labelAnchor: "center" },
      y: { ...common, ...axis(1, 7), label: y },
      marks: [
        areaY(band, { x: "0", y1: "1", y2: "2", fill: PALE_BLUE }),
        ...series.flatMap(({ points, dashed }, i) => [
          line(points, { stroke: lineColour(i), strokeWidth: 1.8, ...(dashed && { strokeDasharray: "5 4" }) }),
          dot(points.length < (dashed ? 2 : 60) ? points : [], { fill: lineColour(i), r: 2.5 }),
        ]),
      ],
    }),
    key(series.map(({ name, dashed }, i) => ({ name, colour: lineColour(i), mark: dashed ? "dashed" : "line" }))),
  ];
}

// In one dimension a map is a curve.
import { dot, rect, ruleX, text } from "@observablehq/plot";
import type { Axis, Mark } from "../figures.js";
import { chart } from "./chart.js";
import { type Choices, type FieldLayer, type Gallery, isField, type Layer, type MeshLayer, scaleOf } from "./layers.js";
import { keyOf } from "./legend.js";
import { MARKERS } from "./overlay.js";
import { plot } from "./plot.js";
import { axisOver, lineColour, MAP_INK, regionColour, shortened } from "./theme.js";
import type { Geometry } from "./unpack.js";

/** Logarithmic where the cells are graded so that most would crowd at the start. */
function axisOf({ axes, unit, ranges: [domain], coordinates: [x] }: Geometry): Axis & { domain: number[] } {
  const crowded = x.filter((value) => value < domain[1] / 20).length > x.length / 2;
  return { label: unit ? `${axes[0]} (${unit})` : axes[0], domain, log: crowded && domain[0] > 0 };
}

function curve(geometry: Geometry, layer: FieldLayer, log: boolean, width: number): (Element | "")[] {
  const { values, band, title } = layer;
  const [x] = geometry.coordinates;
  // Cell by cell from the left, with a break (−1) wherever the domain has a gap.
  const cells = Array.from({ length: geometry.cells.length / 2 }, (_, cell) =>
    [...geometry.cells.subarray(2 * cell, 2 * cell + 2)].sort((a, b) => x[a] - x[b]),
  ).sort(([a], [b]) => x[a] - x[b]);
  const order = cells.flatMap(([a, b], i) => (cells[i - 1]?.[1] === a ? [b] : [-1, a, b]));
  const { domain, ...y } = scaleOf(layer, log);
  const rowsOf = (...columns: Float64Array[]): number[][] =>
    order.map((v) => [x[v], ...columns.map((column) => Math.max(domain[0], column[v]))]);
  const marks: Mark[] = [{ type: "line", name: title, ink: "blue", rows: rowsOf(values) }];
  if (band) marks.unshift({ type: "band", name: band.name, ink: "pale", rows: rowsOf(band.low, band.high) });
  const figure = {
    x: axisOf(geometry),
    y: { ...y, label: "", domain: [domain[0], domain[1]] as [number, number] },
    marks,
  };
  return chart({ kind: "chart", ...figure, key: band !== undefined }, title, width);
}

function strip({ geometry, markers }: Gallery, layer: MeshLayer, width: number): Element {
  const { cells, regions, coordinates } = geometry;
  const [x] = coordinates;
  const axis = axisOf(geometry);
  const pieces = Array.from({ length: cells.length / 2 }, (_, cell) => ({
    from: x[cells[2 * cell]],
    to: x[cells[2 * cell + 1]],
    colour: regionColour(layer.regions ? (regions?.[cell] ?? 0) : 0),
  }));
  const named = markers.filter(({ kind }) => kind !== "observation" && kind !== "borehole");
  return plot(
    {
      width,
      height: 120,
      margin: 18,
      marginTop: 8,
      marginBottom: 40,
      x: axisOver(axis, width - 36, "x").options,
      color: { type: "identity" },
      marks: [
        rect(pieces, { x1: "from", x2: "to", fill: "colour", stroke: "colour" }),
        ruleX(layer.cells && 3 * x.length < width ? x : [], { stroke: MAP_INK, strokeOpacity: 0.35 }),
        ...layer.boundaries.map(({ facets }, b) =>
          ruleX(
            Array.from(facets, (v) => x[v]),
            { stroke: lineColour(b), strokeWidth: 4 },
          ),
        ),
        ...markers.map(({ kind, point }) =>
          dot(point, {
            x: point,
            frameAnchor: "middle",
            symbol: MARKERS[kind].mark,
            fill: MARKERS[kind].colour,
            stroke: MAP_INK,
            strokeWidth: 1,
            r: 4,
          }),
        ),
        ...named.map(({ name = "", point }, k) => {
          const isLeft = x.filter((value) => value < point[0]).length < x.length / 2;
          const textAnchor = isLeft ? "start" : "end";
          return text([shortened(name, width / 2)], {
            x: point,
            frameAnchor: "middle",
            textAnchor,
            dy: [-14, 14, -27, 27][k % 4],
            fill: MAP_INK,
          });
        }),
        text([axis.label], { frameAnchor: "bottom", dy: 36, fill: "var(--soft)" }),
      ],
    },
    layer.title,
  );
}

export function profile(gallery: Gallery, layer: Layer, { log }: Choices, width: number): (Element | "")[] {
  return isField(layer)
    ? curve(gallery.geometry, layer, log, width)
    : [strip(gallery, layer, width), keyOf(gallery, layer)];
}

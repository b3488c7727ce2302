// In one dimension a map is a curve.
import { areaY, dot, line, rect, ruleX, text } from "@observablehq/plot";
import { type FieldLayer, groupKey, type Layer, type MeshLayer } from "./layers.js";
import { plot } from "./plot.js";
import { axisOver, BLUE, INK, labelWidth, lineColour, PALE_BLUE, RED, regionColour, STYLE, widened } from "./theme.js";
import type { Geometry } from "./unpack.js";

function frameOf({ ranges, axes }: Geometry, width: number) {
  const x = { ...axisOver(ranges[0], width - 60, "x"), label: axes[0], labelArrow: false as const };
  return { width, style: STYLE, marginBottom: 36, marginTop: 12, x };
}

function curve(geometry: Geometry, { values, band, domain, scheme }: FieldLayer, width: number): Element {
  const [x] = geometry.coordinates;
  // Cell by cell from the left, with a break (−1) wherever the domain has a gap.
  const cells = Array.from({ length: geometry.cells.length / 2 }, (_, cell) =>
    [...geometry.cells.subarray(2 * cell, 2 * cell + 2)].sort((a, b) => x[a] - x[b]),
  ).sort(([a], [b]) => x[a] - x[b]);
  const order = cells.flatMap(([a, b], i) => (cells[i - 1]?.[1] === a ? [b] : [-1, a, b]));
  const edge = (sign: number): number[] => order.map((v) => values[v] + sign * (band?.[v] ?? 0));
  const all = [...domain, ...edge(-1), ...edge(1)].filter(Number.isFinite);
  const range = widened([Math.min(...all), Math.max(...all)]);
  const along = order.map((v) => x[v]);
  return plot({
    ...frameOf(geometry, width),
    height: 220,
    marginLeft: labelWidth(range) + 16,
    y: { ...axisOver(range, 170, "y"), grid: true, tickSize: 0 },
    marks: [
      band && areaY(order, { x: along, y1: edge(-1), y2: edge(1), fill: PALE_BLUE, fillOpacity: 0.7 }),
      line(order, {
        x: along,
        y: edge(0),
        stroke: scheme === "magma" || scheme === "burd" ? RED : BLUE,
        strokeWidth: 2,
      }),
    ],
  });
}

function strip(geometry: Geometry, { boundaries, probes }: MeshLayer, width: number): Element {
  const { cells, regions, coordinates } = geometry;
  const [x] = coordinates;
  const pieces = Array.from({ length: cells.length / 2 }, (_, cell) => ({
    from: x[cells[2 * cell]],
    to: x[cells[2 * cell + 1]],
    colour: regionColour(regions?.[cell] ?? 0),
  }));
  const probe = { x: probes.map(({ point }) => point[0]), frameAnchor: "middle" as const, fill: INK };
  return plot({
    ...frameOf(geometry, width),
    height: 110,
    marginLeft: 20,
    color: { type: "identity" },
    marks: [
      rect(pieces, { x1: "from", x2: "to", fill: "colour", stroke: "colour" }),
      ruleX(3 * x.length < width ? x : [], { stroke: INK, strokeOpacity: 0.35 }),
      ...boundaries.map(({ facets }, b) =>
        ruleX(
          Array.from(facets, (v) => x[v]),
          { stroke: lineColour(b), strokeWidth: 4 },
        ),
      ),
      dot(probes, probe),
      text(probes, { ...probe, text: "name", dy: -13, stroke: "white" }),
    ],
  });
}

export function profile(geometry: Geometry, layer: Layer, width: number): Element[] {
  return "values" in layer ? [curve(geometry, layer, width)] : [strip(geometry, layer, width), groupKey(layer)];
}

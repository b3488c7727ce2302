// What stands under a map: its colour bar and its key.
import { rect, scale } from "@observablehq/plot";
import { figure } from "../numbers.js";
import { element } from "./dom.js";
import { type KeyEntry, key } from "./key.js";
import { type FieldLayer, type Gallery, isField, type Layer, scaleOf } from "./layers.js";
import { MARKERS } from "./overlay.js";
import { plot } from "./plot.js";
import { axisOver, isFlat, lineColour, MAP_INK, regionColour } from "./theme.js";

const MAX_REGION_NAMES = 16;
const COLOURS = 96;
const RIGHT = 18;

function colourBar(layer: FieldLayer, log: boolean, left: number, width: number): Element {
  if (isFlat(layer.domain)) return element("p", { className: "note" }, `${figure(layer.domain[0])} everywhere`);
  const own = scaleOf(layer, log);
  const [low, high] = own.domain;
  const colours = scale({ color: { type: "linear", scheme: layer.scheme, domain: [0, COLOURS - 1] } });
  const at = (step: number): number =>
    own.log ? low * (high / low) ** (step / COLOURS) : low + (step * (high - low)) / COLOURS;
  const steps = [...Array(COLOURS).keys()];
  return plot(
    {
      width: left + width + RIGHT,
      height: 36,
      marginLeft: left,
      marginRight: RIGHT,
      marginTop: 4,
      marginBottom: 22,
      x: axisOver(own, width, "x").options,
      color: { type: "identity" },
      // Each overlaps the next, so that no seams show.
      marks: [rect(steps, { x1: at, x2: (step) => at(Math.min(COLOURS, step + 2)), fill: colours.apply })],
    },
    `colours from ${figure(low, 3, high - low)} to ${figure(high, 3, high - low)}`,
  );
}

/** The colour of the first tracks follows those of the boundaries. */
export const trackColour = (layer: Layer, track: number): string =>
  lineColour(1 + track + (isField(layer) ? 0 : layer.boundaries.length));

export function keyOf({ geometry, markers, tracks }: Gallery, layer: Layer): HTMLElement | "" {
  const regions = !isField(layer) && layer.regions ? geometry.regionNames.slice(0, MAX_REGION_NAMES) : [];
  const boundaries = isField(layer) ? [] : layer.boundaries;
  return key([
    ...regions.map((name, r): KeyEntry => ({ name, colour: regionColour(r + 1), mark: "area" })),
    ...boundaries.map(({ name }, b): KeyEntry => ({ name, colour: lineColour(b), mark: "line" })),
    ...tracks.map(
      ({ name, dashed }, k): KeyEntry => ({ name, colour: trackColour(layer, k), mark: dashed ? "dashed" : "line" }),
    ),
    ...[...new Set(markers.map(({ kind }) => kind))].map(
      (kind): KeyEntry => ({ name: kind, ...MARKERS[kind], outline: MAP_INK }),
    ),
  ]);
}

/** The bar starts `left` pixels in. */
export function legendOf(gallery: Gallery, layer: Layer, log: boolean, left: number, width: number): (Element | "")[] {
  return [isField(layer) ? colourBar(layer, log, left, width) : "", keyOf(gallery, layer)];
}

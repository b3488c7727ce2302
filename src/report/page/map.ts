// One map: a canvas under a plot's axes, with a colour bar or a key.
import { dot, frame, rect, scale, text } from "@observablehq/plot";
import { figure } from "../numbers.js";
import { type Cut, cutOf, type Plane, rimsOf, valuesOn } from "./cut.js";
import { element } from "./dom.js";
import { type FieldLayer, groupKey, type Layer, type MeshLayer } from "./layers.js";
import { arrows, contours, outlines, type Placed, paintColours, raster, stroke } from "./paint.js";
import { plot } from "./plot.js";
import { axisOver, INK, isFlat, labelWidth, lineColour, regionColour, STYLE, widened } from "./theme.js";
import type { Geometry } from "./unpack.js";

const MAX_HEIGHT = 340;
/** A domain more slender than this is stretched. */
const MAX_ASPECT = 6;
const MIN_BAR = 260;
const MARGIN = { top: 18, right: 14, bottom: 22 };
/** Canvas pixels to a CSS pixel. */
const SHARPNESS = 2;

/** The plane of a map and what lies in it. */
export interface Scene {
  geometry: Geometry;
  plane?: Plane;
  /** The axes to the right and upwards. */
  axes: number[];
  cut: Cut;
  rims: number[][];
}

export function sceneOf(geometry: Geometry, plane?: Plane): Scene {
  const cut = cutOf(geometry, geometry.cells, geometry.corners, plane);
  const axes = [...geometry.axes.keys()].filter((axis) => axis !== plane?.axis);
  return { geometry, plane, axes, cut, rims: rimsOf(cut, geometry.thinned ? undefined : geometry.regions) };
}

function placed({ geometry, axes }: Scene, cut: Cut, { width, height }: HTMLCanvasElement): Placed {
  const [x, y] = axes.map((axis) => {
    const [low, high] = geometry.ranges[axis];
    return valuesOn(cut, geometry.coordinates[axis]).map((value) => (value - low) / (high - low));
  });
  return { cut, width, height, x: x.map((share) => share * width), y: y.map((share) => (1 - share) * height) };
}

/** Gives the value at each pixel. */
function paintField(pen: CanvasRenderingContext2D, scene: Scene, place: Placed, layer: FieldLayer): Float64Array {
  const values = valuesOn(scene.cut, layer.values);
  const image = raster(place, values);
  paintColours(pen, image, layer.scheme, widened(layer.domain));
  if (layer.arrows) {
    const [right, down] = scene.axes.map((axis, i) => {
      const [low, high] = scene.geometry.ranges[axis];
      const stretch = (i === 0 ? place.width : -place.height) / (high - low);
      return raster(
        place,
        valuesOn(scene.cut, layer.arrows?.[axis] ?? layer.values).map((value) => stretch * value),
      );
    });
    const path = arrows(place, right, down, 22 * SHARPNESS);
    stroke(pen, path, "#0005", 2.2 * SHARPNESS);
    stroke(pen, path, "#fff", SHARPNESS);
  } else if (layer.scheme !== "cividis" && !isFlat(layer.domain))
    stroke(pen, contours(place, values, layer.domain), layer.scheme === "burd" ? "#0002" : "#fff6", 0.7 * SHARPNESS);
  stroke(pen, outlines(place, scene.rims), "#1c273399", 0.8 * SHARPNESS);
  return image;
}

function paintMesh(pen: CanvasRenderingContext2D, scene: Scene, place: Placed, { boundaries }: MeshLayer): void {
  const { geometry, plane, cut } = scene;
  const loops = (some: Cut["pieces"]): number[][] => some.map(({ points }) => points);
  pen.clearRect(0, 0, place.width, place.height);
  for (const { points, cell } of cut.pieces) {
    const path = outlines(place, [points]);
    pen.fillStyle = regionColour(geometry.regions?.[cell] ?? 0);
    pen.fill(path);
    stroke(pen, path, pen.fillStyle, 1); // closes the seams
  }
  const weight = Math.min(0.6, Math.sqrt((place.width * place.height) / cut.pieces.length) / 30);
  if (!geometry.thinned) stroke(pen, outlines(place, loops(cut.pieces)), "#1c2733aa", weight * SHARPNESS);
  stroke(pen, outlines(place, scene.rims), INK, 0.8 * SHARPNESS);
  for (const [b, { facets }] of [...boundaries.entries()].reverse()) {
    const rim = cutOf(geometry, facets, geometry.axes.length, plane);
    stroke(pen, outlines(placed(scene, rim, pen.canvas), loops(rim.pieces)), lineColour(b), 4.5 * SHARPNESS);
  }
}

function colourBar({ scheme, domain }: FieldLayer, left: number, width: number): Element {
  if (isFlat(domain)) return element("p", { className: "note" }, `${figure(domain[0])} everywhere`);
  const colours = scale({ color: { type: "linear", scheme, domain: [0, 63] } });
  const at = (step: number): number => domain[0] + (step * (domain[1] - domain[0])) / 64;
  return plot({
    width: left + width + MARGIN.right,
    height: 36,
    marginLeft: left,
    marginRight: MARGIN.right,
    marginTop: 6,
    marginBottom: 20,
    style: STYLE,
    x: axisOver(domain, width, "x"),
    color: { type: "identity" },
    marks: [rect([...Array(64).keys()], { x1: at, x2: () => at(64), fill: colours.apply })],
  });
}

/** Fills `place`, and gives a function that repaints it for new values or another slice along the same axis. */
export function drawMap(place: HTMLElement, first: Scene, layer: Layer, available: number): (scene: Scene) => void {
  const { geometry, axes } = first;
  const [xs, ys] = axes.map((axis) => geometry.ranges[axis]);
  const [xName, yName] = axes.map((axis) => geometry.axes[axis]);
  const left = labelWidth(ys) + 14;
  const trueAspect = (xs[1] - xs[0]) / (ys[1] - ys[0]);
  const aspect = Math.min(MAX_ASPECT, Math.max(1 / MAX_ASPECT, trueAspect));
  const width = Math.floor(Math.min(available - left - MARGIN.right, MAX_HEIGHT * aspect));
  const height = Math.round(width / aspect);
  const probes = "probes" in layer && !first.plane ? layer.probes : [];
  const at = {
    x: probes.map(({ point }) => point[0]),
    y: probes.map(({ point }) => point[1]),
    fill: INK,
    stroke: "white",
  };
  const svg = plot({
    width: left + width + MARGIN.right,
    height: MARGIN.top + height + MARGIN.bottom,
    marginLeft: left,
    marginTop: MARGIN.top,
    marginRight: MARGIN.right,
    marginBottom: MARGIN.bottom,
    style: STYLE,
    x: axisOver(xs, width, "x"),
    y: axisOver(ys, height, "y"),
    marks: [
      frame({ strokeOpacity: 0.25 }),
      text([yName], { frameAnchor: "top-left", dy: -17, dx: -2, fontStyle: "italic" }),
      text([xName], { frameAnchor: "bottom-right", dx: 11, dy: 2, fontStyle: "italic" }),
      dot(probes, { ...at, r: 4 }),
      text(probes, { ...at, text: "name", dy: -13 }),
    ],
  });
  const canvas = element("canvas", {
    width: SHARPNESS * width,
    height: SHARPNESS * height,
    role: "img",
    ariaLabel: layer.title,
  });
  Object.assign(canvas.style, {
    left: `${left}px`,
    top: `${MARGIN.top}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  const resting = aspect === trueAspect ? "" : "not to scale";
  const readout = element("output", {}, resting);
  const stack = element("div", { className: "map" }, canvas, svg, readout);
  const barWidth = Math.max(width, Math.min(MIN_BAR, available - left - MARGIN.right));
  stack.style.width = `${left + barWidth + MARGIN.right}px`;
  const below = element("div", {}, "values" in layer ? "" : groupKey(layer));
  place.replaceChildren(stack, below);

  let image: Float64Array | undefined;
  canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) => {
    const value =
      image?.[Math.floor(SHARPNESS * offsetY) * canvas.width + Math.floor(SHARPNESS * offsetX)] ?? Number.NaN;
    const within = ([low, high]: number[], share: number): string =>
      figure(low + share * (high - low), 3, (high - low) / 10);
    const where = `${xName} ${within(xs, offsetX / width)}, ${yName} ${within(ys, 1 - offsetY / height)}`;
    const spread = "domain" in layer ? layer.domain[1] - layer.domain[0] : 0;
    readout.value = Number.isNaN(value) ? where : `${where}: ${figure(value, 3, spread / 10)}`;
  };
  canvas.onmouseleave = () => readout.replaceChildren(resting);

  // Mostly pixels and long paths, for which a canvas in main memory is the faster.
  const pen = canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;
  const repaint = (scene: Scene): void => {
    const spot = placed(scene, scene.cut, canvas);
    if ("values" in layer) {
      image = paintField(pen, scene, spot, layer);
      below.replaceChildren(colourBar(layer, left, barWidth));
    } else paintMesh(pen, scene, spot, layer);
  };
  repaint(first);
  return repaint;
}

// One map: a canvas between a plot's axes, with its legend.
import { text } from "@observablehq/plot";
import { figure } from "../numbers.js";
import { follow, type Moves } from "./controls.js";
import { element } from "./dom.js";
import { type Choices, type Gallery, isField, type Layer } from "./layers.js";
import { legendOf } from "./legend.js";
import { paintLayer } from "./paint-layer.js";
import { plot } from "./plot.js";
import { aspectOf, type Section, stretchesFor } from "./section.js";
import { axisOver, SHARPNESS } from "./theme.js";

const MAX_HEIGHT = 400;
const MIN_BAR = 260;
const MARGIN = { top: 20, right: 18, bottom: 38 };
/** Round the domain, so that a line or a marker on its edge shows whole. */
const PADDING = 6;
const MAX_ZOOM = 4096;

/** Pans and zooms the window of the `choices`. `size` is that of a whole map in CSS pixels. */
export function mapMoves(choices: Choices, size: () => number[], redraw: () => void): Moves {
  const moveTo = (centre: number[]): void => {
    const half = 0.5 / choices.zoom;
    choices.centre = centre.map((share) => Math.max(half, Math.min(1 - half, share)));
    redraw();
  };
  return {
    drag(right, down) {
      const [width, height] = size().map((pixels) => pixels * choices.zoom);
      if (choices.zoom > 1) moveTo([choices.centre[0] - right / width, choices.centre[1] + down / height]);
    },
    zoom(factor, right, down) {
      const before = choices.zoom;
      choices.zoom = Math.max(1, Math.min(MAX_ZOOM, before * factor));
      const shift = 1 / before - 1 / choices.zoom;
      moveTo([choices.centre[0] + (right - 0.5) * shift, choices.centre[1] + (0.5 - down) * shift]);
    },
    reset() {
      choices.zoom = 1;
      moveTo([0.5, 0.5]);
    },
  };
}

export interface MapView {
  /** Of the domain, in CSS pixels. */
  size: number[];
  draw(section: Section, layer: Layer): void;
}

/** The canvas stays from one drawing to the next, and with it the focus and a drag. */
export function openMap(place: HTMLElement, gallery: Gallery, choices: Choices, moves: Moves): MapView {
  const { axes: names, unit } = gallery.geometry;
  const canvas = element("canvas", { role: "img" });
  const [axesPlace, below] = [element("div"), element("div")];
  const pointed = element("span", { className: "pointed" });
  const stack = element("div", { className: "map" }, canvas, axesPlace, pointed);
  // Mostly pixels and long paths, for which a canvas in main memory is the faster.
  const pen = canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;
  place.append(stack, below);
  follow(canvas, moves);
  canvas.onpointerleave = () => pointed.replaceChildren();

  const view: MapView = {
    size: [1, 1],
    draw(section, layer) {
      const { zoom, centre } = choices;
      const stretch = choices.stretch ?? stretchesFor(aspectOf(section)).usual;
      const aspect = aspectOf(section) / stretch;
      const windows = section.ranges.map(([low, high], i) =>
        [-0.5, 0.5].map((side) => low + (high - low) * (centre[i] + side / zoom)),
      );
      const left = 10 + axisOver({ domain: windows[1] }, MAX_HEIGHT, "y").room;
      const room = Math.max(60, place.clientWidth - left - MARGIN.right);
      const inner = Math.min(room - 2 * PADDING, MAX_HEIGHT * aspect);
      view.size = [inner, inner / aspect].map((pixels) => Math.max(2, Math.round(pixels)));
      const [width, height] = view.size.map((pixels) => pixels + 2 * PADDING);
      const ranges = windows.map(([low, high], i) => {
        const padding = (PADDING * (high - low)) / view.size[i];
        return [low - padding, high + padding];
      });
      const [xName, yName] = section.axes.map((axis) => names[axis]);
      const [xLabel, yLabel] = [xName, yName].map((name) => (unit ? `${name} (${unit})` : name));
      const exaggeration = stretch === 1 ? "" : `, scale ×${stretch}`;
      const soft = { fill: "var(--soft)" };
      const svg = plot({
        width: left + width + MARGIN.right,
        height: MARGIN.top + height + MARGIN.bottom,
        marginLeft: left,
        marginTop: MARGIN.top,
        marginRight: MARGIN.right,
        marginBottom: MARGIN.bottom,
        x: axisOver({ domain: ranges[0] }, width, "x").options,
        y: axisOver({ domain: ranges[1] }, height, "y").options,
        marks: [
          text([yLabel + exaggeration], { ...soft, frameAnchor: "top-left", dy: -17, dx: -left }),
          text([xLabel], { ...soft, frameAnchor: "bottom", dy: 32 }),
        ],
      });
      axesPlace.replaceChildren(svg);
      Object.assign(canvas, { width: SHARPNESS * width, height: SHARPNESS * height, ariaLabel: layer.title });
      Object.assign(canvas.style, {
        left: `${left}px`,
        top: `${MARGIN.top}px`,
        width: `${width}px`,
        height: `${height}px`,
      });
      canvas.classList.toggle("zoomed", zoom > 1);
      const barWidth = Math.max(width, Math.min(MIN_BAR, room));
      stack.style.width = `${left + barWidth + MARGIN.right}px`;
      below.replaceChildren(...legendOf(gallery, layer, choices.log, left + PADDING, barWidth - 2 * PADDING));

      const image = paintLayer(pen, { gallery, section, choices, ranges }, layer);
      canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) => {
        const value =
          image?.[Math.floor(SHARPNESS * offsetY) * canvas.width + Math.floor(SHARPNESS * offsetX)] ?? Number.NaN;
        const within = ([low, high]: number[], share: number): string =>
          figure(low + share * (high - low), 3, (high - low) / 10);
        const where = `${xName} ${within(ranges[0], offsetX / width)}, ${yName} ${within(ranges[1], 1 - offsetY / height)}`;
        if (!isField(layer) || Number.isNaN(value)) pointed.textContent = where;
        else
          pointed.textContent = `${where}: ${layer.percent ? `${Math.round(100 * value)}%` : figure(value, 3, (layer.domain[1] - layer.domain[0]) / 10)}`;
      };
    },
  };
  return view;
}

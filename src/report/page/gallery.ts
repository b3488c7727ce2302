// Maps side by side, with the controls of their common slice in 3D.
import { STEPS } from "../figures.js";
import { figure } from "../numbers.js";
import type { Plane } from "./cut.js";
import { atEachWidth, element } from "./dom.js";
import type { Layer } from "./layers.js";
import { drawMap, sceneOf } from "./map.js";
import { profile } from "./profile.js";
import type { Geometry } from "./unpack.js";

const STOPS = 100;

/** Calls `onChange` when the plane moves; gives the controls and the first plane. */
function sliceControls({ axes, ranges, across }: Geometry, onChange: (plane: Plane) => void): [HTMLElement, Plane] {
  const choice = element("select", { ariaLabel: "axis across the slice" }, ...axes.map((axis) => new Option(axis)));
  const position = element("input", {
    type: "range",
    max: `${STOPS}`,
    value: `${STOPS / 2}`,
    ariaLabel: "position of the slice",
  });
  const readout = element("output");
  const extents = ranges.map(([low, high]) => high - low);
  choice.selectedIndex = across;
  const plane = (): Plane => {
    const [axis, share] = [choice.selectedIndex, position.valueAsNumber / STOPS];
    readout.value = `= ${Number(figure(ranges[axis][0] + share * extents[axis], 3, extents[axis] / 10))}`;
    // Between two steps of the packed coordinates, the plane meets no vertex.
    return {
      axis,
      at: ranges[axis][0] + (extents[axis] * (Math.min(STEPS - 1, Math.floor(share * STEPS)) + 0.5)) / STEPS,
    };
  };
  choice.onchange = position.oninput = () => onChange(plane());
  return [element("div", { className: "slice" }, "Slice at", choice, readout, position), plane()];
}

function columnsOf({ ranges, across }: Geometry, layers: Layer[]): string {
  const [width, height] = ranges.filter((_, a) => ranges.length < 3 || a !== across).map(([low, high]) => high - low);
  const slender = (ratio: number): boolean => ranges.length > 1 && width > ratio * height;
  if (layers.length === 1 || slender(layers.some((layer) => "regions" in layer) ? 2.5 : 4)) return "one";
  if (height > 2.5 * width) return "three";
  return layers.every((layer) => "scheme" in layer && layer.scheme === "cividis") ? "three" : "two";
}

/** Fills `place`, and gives a function to call after the layers' values have changed. */
export function drawGallery(place: HTMLElement, signal: AbortSignal, geometry: Geometry, layers: Layer[]): () => void {
  const slots = layers.map(() => element("div"));
  const cards = layers.map(({ title }, i) => element("div", {}, element("h3", {}, title), slots[i]));
  const grid = element("div", { className: `maps ${columnsOf(geometry, layers)}` }, ...cards);
  place.append(grid);
  if (geometry.axes.length === 1) {
    const draw = (): void => {
      for (const [i, slot] of slots.entries()) slot.replaceChildren(...profile(geometry, layers[i], slot.clientWidth));
    };
    atEachWidth(grid, signal, draw);
    return draw;
  }

  let painters: ReturnType<typeof drawMap>[] = [];
  const draw = (): void => {
    painters = slots.map((slot, i) => drawMap(slot, scene, layers[i], slot.clientWidth));
  };
  const repaint = (): void => {
    for (const paint of painters) paint(scene);
  };
  const move = (plane: Plane): void => {
    const turned = plane.axis !== scene.plane?.axis;
    scene = sceneOf(geometry, plane);
    (turned ? draw : repaint)();
  };
  const [controls, plane] = geometry.axes.length === 3 ? sliceControls(geometry, move) : [];
  if (controls) grid.before(controls);
  let scene = sceneOf(geometry, plane);
  atEachWidth(grid, signal, draw);
  return repaint;
}

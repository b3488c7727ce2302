// What lies in the plane of a map: a 2D mesh itself, or a slice of a 3D one.
import { type Cut, cutOf, type Level, rimsOf } from "./cut.js";
import type { Choices } from "./layers.js";
import { roundUp } from "./theme.js";
import type { Geometry } from "./unpack.js";

export interface Section {
  /** In 3D. */
  plane?: Level & { axis: number };
  /** The axes to the right and upwards, and the range of the whole picture along each. */
  axes: number[];
  ranges: number[][];
  cut: Cut;
  rims: number[][];
}

/** A domain more slender than this is stretched at first. */
const MAX_ASPECT = 6;
/** A slice keeps this share of the extent off round positions, so that it meets no vertex and lies in no face. */
const ASIDE = 1e-5;

export function planeOf({ ranges, coordinates }: Geometry, { across, depth }: Choices): NonNullable<Section["plane"]> {
  const [low, high] = ranges[across];
  return { axis: across, heights: coordinates[across], at: low + (high - low) * Math.min(1 - ASIDE, depth + ASIDE) };
}

/** The picture takes in the `lines` too. */
export function sectionOf(geometry: Geometry, choices: Choices, lines: number[][]): Section {
  const dimension = geometry.axes.length;
  const plane = dimension === 3 ? planeOf(geometry, choices) : undefined;
  const cut = cutOf(geometry.cells, geometry.corners, plane);
  const axes = [...geometry.axes.keys()].filter((axis) => axis !== plane?.axis);
  const ranges = axes.map((axis) => {
    let [low, high] = geometry.ranges[axis];
    for (const line of lines)
      for (let at = axis; at < line.length; at += dimension)
        [low, high] = [Math.min(low, line[at]), Math.max(high, line[at])];
    return [low, high];
  });
  return { plane, axes, ranges, cut, rims: rimsOf(cut, geometry.thinned ? undefined : geometry.regions) };
}

/** Round factors for the vertical scale, from 1 until the picture is about square, and the first that is not too slender. */
export function stretchesFor(aspect: number): { factors: number[]; usual: number } {
  const slenderness = Math.max(aspect, 1 / aspect);
  const steps = [1];
  for (let next = 2; next < 1.1 * slenderness; next = roundUp(1.5 * next)) steps.push(next);
  const factors = steps.map((step) => (aspect > 1 ? step : 1 / step));
  return { factors, usual: factors[steps.findIndex((step) => slenderness / step < 1.001 * MAX_ASPECT)] };
}

export const aspectOf = ({ ranges: [xs, ys] }: Section): number => (xs[1] - xs[0]) / (ys[1] - ys[0]);

// Markers and tracks, over a map or a 3D view.
import type { Marker, Tracks } from "../figures.js";
import { SYMBOLS } from "./key.js";
import { type Labeller, stroke } from "./paint.js";
import { MAP_INK, SHARPNESS, shortened } from "./theme.js";

/** From a point's coordinates to its pixel. */
export type Projection = (point: number[]) => number[];

export const MARKERS: Record<Marker["kind"], { mark: keyof typeof SYMBOLS; colour: string }> = {
  output: { mark: "circle", colour: "#ffd84d" },
  well: { mark: "triangle", colour: "#5fc8f2" },
  borehole: { mark: "square", colour: "#ffffff" },
  observation: { mark: "diamond", colour: "#ffffff" },
  "release point": { mark: "star", colour: "#ff9e66" },
};

const LONGEST_NAME = 170;

export function paintTracks(
  pen: CanvasRenderingContext2D,
  { lines, dashed }: Tracks,
  dimension: number,
  project: Projection,
  colour: string,
): void {
  const path = new Path2D();
  for (const line of lines) {
    for (let at = 0; at < line.length; at += dimension) {
      const [x, y] = project(line.slice(at, at + dimension));
      path[at === 0 ? "moveTo" : "lineTo"](x, y);
    }
  }
  if (!dashed) stroke(pen, path, "#ffffffcc", 2.6);
  stroke(pen, path, colour, 1.3, dashed ? 4 : 0);
}

export function paintMarkers(
  pen: CanvasRenderingContext2D,
  markers: Marker[],
  project: Projection,
  labeller: Labeller,
): void {
  const pixels = markers.map(({ point }) => project(point));
  for (const [k, [x, y]] of [...pixels.entries()].reverse()) {
    const { mark, colour } = MARKERS[markers[k].kind];
    const path = new Path2D();
    path.addPath(new Path2D(SYMBOLS[mark]), new DOMMatrix().translate(x, y).scale(SHARPNESS));
    pen.fillStyle = colour;
    pen.fill(path);
    stroke(pen, path, MAP_INK, 1);
    labeller.avoid(x, y);
  }
  const [rise, gap] = [13 * SHARPNESS, 6 * SHARPNESS];
  for (const [k, [x, y]] of pixels.entries()) {
    const { name } = markers[k];
    const around = (reach: number): number[][] =>
      [0, reach + gap, -reach - gap].flatMap((right) =>
        (right ? [0, -rise, rise] : [-rise, rise]).map((down) => [x + right, y + down]),
      );
    if (name) labeller.write(shortened(name, LONGEST_NAME), around);
  }
}

// Paints one layer of a map through a viewport on its section.
import { paintContours } from "./contours.js";
import { type Cut, cutOf, valuesOn } from "./cut.js";
import { type Choices, type FieldLayer, type Gallery, isField, type Layer, type MeshLayer, scaleOf } from "./layers.js";
import { trackColour } from "./legend.js";
import { paintMarkers, paintTracks } from "./overlay.js";
import { Labeller, outlines, type Placed, paintColours, raster, stroke } from "./paint.js";
import type { Section } from "./section.js";
import { formatOf, isFlat, lineColour, MAP_INK, regionColour, roundPowers, roundValues, SHARPNESS } from "./theme.js";
import { arrows, flowPath } from "./vectors.js";

export interface Viewport {
  gallery: Gallery;
  section: Section;
  choices: Choices;
  /** Of the coordinates that the canvas shows, to the right and upwards. */
  ranges: number[][];
}

const CONTOURS = 12;
/** A marker shows on a slice within this share of the domain's extent. */
const NEAR = 0.03;

function placed(
  { gallery, section, ranges }: Viewport,
  cut: Cut,
  { width, height }: { width: number; height: number },
): Placed {
  const [x, y] = ranges.map(([low, high], i) =>
    valuesOn(cut, gallery.geometry.coordinates[section.axes[i]]).map((value) => (value - low) / (high - low)),
  );
  return { cut, width, height, x: x.map((share) => share * width), y: y.map((share) => (1 - share) * height) };
}

/** Lines on a slice would not be those of the flow, so it gets arrows. */
function paintVectors(
  pen: CanvasRenderingContext2D,
  viewport: Viewport,
  { flow, components }: NonNullable<FieldLayer["vectors"]>,
): void {
  const { section, ranges } = viewport;
  const size = { width: pen.canvas.width / SHARPNESS, height: pen.canvas.height / SHARPNESS };
  const place = placed(viewport, section.cut, size);
  const [right, down] = ranges.map(([low, high], i) => {
    const pixels = (i === 0 ? size.width : -size.height) / (high - low);
    return raster(
      place,
      valuesOn(section.cut, components[section.axes[i]]).map((value) => pixels * value),
    );
  });
  const path = (flow && !section.plane ? flowPath : arrows)({ ...size, right, down });
  stroke(pen, path, "#0004", 2.1);
  stroke(pen, path, "#fffe", 0.9);
}

function paintMesh(pen: CanvasRenderingContext2D, viewport: Viewport, place: Placed, layer: MeshLayer): void {
  const { geometry } = viewport.gallery;
  const { plane, cut, rims } = viewport.section;
  const loops = (some: Cut["pieces"]): number[][] => some.map(({ points }) => points);
  pen.clearRect(0, 0, place.width, place.height);
  for (const { points, cell } of cut.pieces) {
    const path = outlines(place, [points]);
    pen.fillStyle = regionColour(layer.regions ? (geometry.regions?.[cell] ?? 0) : 0);
    pen.fill(path);
    stroke(pen, path, pen.fillStyle, 0.5); // closes the seams
  }
  const weight = Math.min(
    0.6,
    (viewport.choices.zoom * Math.sqrt((place.width * place.height) / cut.pieces.length)) / 30,
  );
  if (layer.cells) stroke(pen, outlines(place, loops(cut.pieces)), `${MAP_INK}aa`, weight);
  stroke(pen, outlines(place, rims), "#66727f", 0.9);
  for (const [b, { facets }] of [...layer.boundaries.entries()].reverse()) {
    const rim = cutOf(facets, geometry.axes.length, plane);
    stroke(pen, outlines(placed(viewport, rim, pen.canvas), loops(rim.pieces)), lineColour(b), 3.5);
  }
}

function paintField(pen: CanvasRenderingContext2D, viewport: Viewport, place: Placed, layer: FieldLayer) {
  const { section, choices } = viewport;
  const values = valuesOn(section.cut, layer.values);
  const image = raster(place, values);
  const scale = scaleOf(layer, choices.log);
  paintColours(pen, image, layer.scheme, scale);
  const [low, high] = scale.domain;
  const vectors = choices.vectors ? layer.vectors : undefined;
  // A level at the end of the range would follow the rounding errors of a plateau.
  const inside = (level: number): boolean =>
    (scale.log ? level > 1.01 * low : level > low + (high - low) / 200) && level < high - (high - low) / 200;
  const round = (): number[] =>
    (scale.log ? roundPowers : roundValues)(scale.domain, CONTOURS * Math.min(2, choices.zoom)).filter(inside);
  const levels =
    !choices.contours || !layer.contours || isFlat(layer.domain)
      ? []
      : layer.contours === true
        ? round()
        : layer.contours;
  const colour = vectors || ["burd", "blues"].includes(layer.scheme) ? "#0008" : "#fff9";
  const label = paintContours(pen, place, values, levels, colour);
  if (vectors) paintVectors(pen, viewport, vectors);
  stroke(pen, outlines(place, section.rims), "#5b6875", 0.8);
  return { image, label: (labeller: Labeller): void => label(labeller, formatOf(scale)) };
}

/** Gives a field's value at each pixel. */
export function paintLayer(pen: CanvasRenderingContext2D, viewport: Viewport, layer: Layer): Float64Array | undefined {
  const { gallery, section, ranges } = viewport;
  const { geometry, markers, tracks } = gallery;
  const { plane, axes, cut } = section;
  const place = placed(viewport, cut, pen.canvas);
  const field = isField(layer) ? paintField(pen, viewport, place, layer) : undefined;
  if (!isField(layer)) paintMesh(pen, viewport, place, layer);
  const project = (point: number[]): number[] => {
    const [right, up] = ranges.map(([low, high], i) => (point[axes[i]] - low) / (high - low));
    return [right * place.width, (1 - up) * place.height];
  };
  for (const [k, own] of tracks.entries()) paintTracks(pen, own, geometry.axes.length, project, trackColour(layer, k));
  const [low, high] = geometry.ranges[plane?.axis ?? 0];
  const near = markers.filter(({ point }) => !plane || Math.abs(point[plane.axis] - plane.at) <= NEAR * (high - low));
  const labeller = new Labeller(pen);
  paintMarkers(pen, near, project, labeller);
  field?.label(labeller);
  return field?.image;
}

// An elastic body: its deformed shape and its stresses.

import { stressLabels } from "../../equations/elasticity/quantities.js";
import { largestMagnitude } from "../../linalg/vectors.js";
import { boundsOf, cornerCount, type Mesh, pointAt } from "../../mesh/mesh.js";
import { isInverted } from "../../result/posterior.js";
import type { FieldMoments } from "../../result/result.js";
import type { Tracks } from "../figures.js";
import { type Frames, framesOf } from "../frames.js";
import { html, note } from "../html.js";
import type { Section, View } from "../sheet.js";
import { fieldFigures, mapsOf } from "./fields.js";

/** The largest displacement is drawn as about this share of the body's size. */
const DRAWN = 0.08;

/** In a plane, the edges that only one cell has. */
function outlineOf(mesh: Mesh, { cells, vertices }: View): Tracks {
  const corners = cornerCount(mesh);
  const open = new Map<number, number[]>();
  for (let at = 0; at < cells.length; at++) {
    const ends = [cells[at], cells[at % corners === corners - 1 ? at + 1 - corners : at + 1]];
    const edge = Math.min(...ends) * vertices.length + Math.max(...ends);
    if (!open.delete(edge)) open.set(edge, ends);
  }
  const lines = Array.from(open.values(), (ends) => ends.flatMap((end) => [...pointAt(mesh.points, 2, vertices[end])]));
  return { name: "outline before loading", dashed: true, lines };
}

export const deformation: Section = (result, sheet) => {
  const { points, dimension } = result.mesh;
  const { displacement, stress } = result.fields;
  if (!(stress?.components > 1) || !displacement) return undefined;
  const { lower, upper } = boundsOf(points, dimension);
  const [longest, next] = upper.map((high, a) => high - lower[a]).sort((a, b) => b - a);
  const drawn = DRAWN * Math.sqrt(longest * next);
  const scale = Number((drawn / (largestMagnitude(displacement.mean) || drawn)).toPrecision(1));
  const view = sheet.view();
  const moved = sheet.withShape(
    view,
    points.map((value, at) => value + scale * displacement.mean[at]),
  );
  const [{ vectors: _, ...coloured }] = mapsOf(result, sheet, { name: "displacement", frames: [displacement] }, view);
  const cells = { title: "Deformed mesh", regions: true, cells: !view.thinned, boundaries: [] };
  return {
    title: "Deformed shape",
    body: [
      sheet.maps(moved, [coloured, cells], { tracks: dimension === 2 ? [outlineOf(result.mesh, view)] : [] }),
      note(`Each point is moved by ${scale} times its mean displacement.`),
    ],
  };
};

/** Each component under the name by which outputs read it. One that is 0 throughout is left out. */
function componentsOf(mesh: Mesh, { times, frames }: Frames<FieldMoments>): Frames<FieldMoments>[] {
  const [{ components }] = frames;
  return stressLabels(mesh)
    .slice(0, components)
    .map((name, k) => {
      const part = (table: Float64Array): Float64Array => table.filter((_, at) => at % components === k);
      return {
        name,
        times,
        frames: frames.map(({ mean, variance }) => ({ components: 1, mean: part(mean), variance: part(variance) })),
      };
    })
    .filter((field) =>
      field.frames.some(({ mean, variance }) => mean.some((value, v) => value !== 0 || variance[v] > 0)),
    );
}

export const stresses: Section = (result, sheet) => {
  if (!(result.fields.stress?.components > 1) || isInverted(result)) return undefined;
  const all = framesOf(result, result.fields);
  const named = (...names: string[]) => names.flatMap((name) => all.filter((field) => field.name === name));
  return {
    title: "Stresses",
    body: [
      fieldFigures(result, sheet, named("mises", "s1", "s3")),
      note("Tension is positive. Where materials meet, a vertex shows the stress of the one that is listed last."),
      html`<details><summary>Each component of the stress</summary>${fieldFigures(result, sheet, componentsOf(result.mesh, named("stress")[0]))}</details>`,
    ],
  };
};

import { cornerCount, gatherRows, vertexCount } from "../../mesh/mesh.js";
import { quantilesOf } from "../../probability/moments.js";
import { isInverted } from "../../result/posterior.js";
import type { FieldMoments, Result } from "../../result/result.js";
import type { FieldMap } from "../figures.js";
import { endNote, type Frames, framesOf } from "../frames.js";
import { type Content, firstOf, note } from "../html.js";
import { columnAt, pack } from "../pack.js";
import { wellMarkers } from "../places.js";
import type { Section, Sheet, View } from "../sheet.js";
import { fieldNamed, mainField, titled } from "../words.js";

const MAX_FIELDS = 6;
/** No flow is drawn where the flux is below this share of its upper quartile, as above a water table. */
const STAGNANT = 1e-3;
/** Vertices times maps times frames in one figure, and the fewest vertices. */
const SIZE = { values: 600_000, least: 2500 };

/** At each vertex, the root of Σ `power` of the components. */
export function rootOfSum(table: Float64Array, components: number, power: 1 | 2): Float64Array {
  const roots = new Float64Array(table.length / components);
  for (let v = 0; v < roots.length; v++) {
    let sum = 0;
    for (let at = v * components; at < (v + 1) * components; at++) sum += power === 1 ? table[at] : table[at] ** 2;
    roots[v] = Math.sqrt(Math.max(0, sum));
  }
  return roots;
}

function vectorsOf(table: Float64Array, dimension: number, { vertices }: View, flow: boolean): FieldMap["vectors"] {
  return {
    flow,
    components: Array.from({ length: dimension }, (_, a) => pack(columnAt(table, dimension, a, vertices))),
  };
}

/** The direction of the mean flux, averaged over the cells at each vertex. Its size would let a conductive layer turn its neighbours. */
export function fluxVectors({ mesh, cellFields }: Result, view: View): FieldMap["vectors"] {
  const flux = cellFields?.flux?.mean;
  const { dimension, cells } = mesh;
  if (!flux || dimension === 1) return undefined;
  const sizes = rootOfSum(flux, dimension, 2);
  const least = STAGNANT * quantilesOf(sizes, [0.75])[0];
  const sums = new Float64Array(dimension * vertexCount(mesh));
  for (let at = 0, corners = cornerCount(mesh); at < cells.length; at++) {
    const cell = Math.floor(at / corners);
    for (let a = 0; a < dimension && sizes[cell] > least; a++)
      sums[dimension * cells[at] + a] += flux[dimension * cell + a] / sizes[cell];
  }
  const lengths = rootOfSum(sums, dimension, 2);
  return vectorsOf(
    sums.map((sum, at) => sum / (lengths[Math.floor(at / dimension)] || 1)),
    dimension,
    view,
    true,
  );
}

/** The mean, and the standard deviation if there is any. */
export function mapsOf(result: Result, sheet: Sheet, { name, frames }: Frames<FieldMoments>, view: View): FieldMap[] {
  const { dimension } = result.mesh;
  const { components, mean: last } = frames[frames.length - 1];
  const named = fieldNamed(result, name);
  const means = frames.map(({ mean }) => (components === 1 ? mean : rootOfSum(mean, components, 2)));
  const stds = frames.map(({ variance }) => rootOfSum(variance, components, 1));
  const random = stds.some((std) => std.some((value) => value > 0));
  const label =
    components === 1
      ? random
        ? `Mean of ${named.label}`
        : named.label
      : `Magnitude of the ${random ? "mean " : ""}${named.label}`;
  const centre = sheet.map(titled({ ...named, label: label.replace(/^the /, "The ") }), means, "viridis", view);
  if (components > 1 && components === dimension)
    centre.vectors = vectorsOf(last, dimension, view, name === "velocity");
  else if (name === "u") centre.vectors = fluxVectors(result, view);
  // Stresses are too rough for contours on a slice.
  centre.contours = components === 1 && !(dimension === 3 && "stress" in result.fields);
  if (!random) return [centre];
  if (dimension === 1) {
    const [low, high] = [-2, 2].map((factor) =>
      means.map((mean, f) =>
        pack(
          gatherRows(
            mean.map((value, v) => value + factor * stds[f][v]),
            1,
            view.vertices,
          ),
        ),
      ),
    );
    centre.band = { name: "± 2 standard deviations", low, high };
    centre.domain = [Math.min(...low.map((packed) => packed.low)), Math.max(...high.map((packed) => packed.high))];
  }
  return [centre, sheet.map(`Standard deviation of ${titled(named)}`, stds, "magma", view)];
}

/** One figure for the fields that have a single state, and one with a time slider for the others. */
export function fieldFigures(result: Result, sheet: Sheet, all: Frames<FieldMoments>[]): Content {
  return [false, true].map((timed) => {
    const some = all.filter(({ times }) => timed === (times !== undefined));
    if (some.length === 0) return undefined;
    const view = sheet.view(
      timed ? Math.max(SIZE.least, SIZE.values / (2 * some.length * some[0].frames.length)) : Infinity,
    );
    const maps = some.flatMap((field) => mapsOf(result, sheet, field, view));
    const flux = maps.some(({ vectors }) => vectors?.flow) && result.cellFields?.flux;
    return [
      sheet.maps(view, maps, { times: some[0].times, markers: wellMarkers(result) }),
      flux &&
        note(
          `The ${result.mesh.dimension === 2 ? "flow lines" : "arrows"} follow the mean flux${timed ? " at the end" : ""}. They show its direction, not its size, and are left out where there is hardly any.`,
        ),
    ];
  });
}

/** Whether it is the stress of an elastic body, or an invariant of that. */
function isStressField({ fields }: Result, name: string): boolean {
  return /^(stress|mises|s1|s3)$/.test(name) && fields.stress?.components > 1;
}

/** The result's fields by name, the main one among them. */
export function allFields(result: Result): Result["fields"] {
  const { fields, mean, variance } = result;
  return mainField(result) in fields ? fields : { u: { components: 1, mean, variance }, ...fields };
}

export const fields: Section = (result, sheet) => {
  if (isInverted(result)) return undefined; // its maps stand beside the prior's
  // The maps that `patches` adds are drawn under Sensitivity.
  const all = framesOf(result, allFields(result)).filter(
    ({ name }) => !name.startsWith("sensitivity_") && !isStressField(result, name),
  );
  const [shown, rest] = firstOf(all, MAX_FIELDS, "fields");
  return {
    title: "Solution",
    body: [shown.some(({ times }) => !times) && endNote(result), fieldFigures(result, sheet, shown), rest],
  };
};

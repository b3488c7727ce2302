// The system of a model whose weights and modes would not fit in memory.

import { GrowingPattern } from "../fem/chunks.js";
import { addForm, MatrixForms } from "../fem/forms.js";
import { ruleOn } from "../fem/integration.js";
import type { Patch } from "../fem/space.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Pattern } from "../linalg/sparse.js";
import { regionCells } from "../mesh/groups.js";
import { cellCount } from "../mesh/mesh.js";
import { forgetFacets } from "../mesh/topology.js";
import { type Formula, isRandom, varies } from "../model/model.js";
import { conditionsOf, type FemModel, type Output, termsOf } from "../model/terms.js";
import { type DiscreteTerm, loadTerms, stiffnessOf, stiffnessTerms, withMinors } from "./cell-terms.js";
import { knownValues } from "./datum.js";
import { isLinear } from "./functionals.js";
import { defaultDegrees, type Layout } from "./layout.js";
import { lowerOrderParts } from "./lower-order.js";
import { eachChunk, modeCount, type Streams, streamOf } from "./stream.js";
import { type System, systemOf } from "./system.js";
import { weakForm } from "./weak-form.js";

const isStreamed = (model: FemModel, output: Output): boolean => output.kind === "integral" && !isLinear(model, output);

/** Roughly what `discretise` would keep for the cells. */
export function storedBytes(model: FemModel, layout: Layout): number {
  const { element, components } = layout.space;
  const degrees = defaultDegrees(layout);
  const [n, perPoint] = [element.nodes.length, element.dimension + modeCount(model.inputs)];
  const pairs = (components * n * (components * n + 1)) / 2;
  const points = (degree: number): number => ruleOn({ element }, degree).weights.length;
  const reals = ({ count }: Patch, formulas: Formula[], degree: number, width: number): number => {
    const varying = formulas.filter(({ expr }) => varies(model, expr)).length;
    return count * (width * (formulas.length + 1) + (varying && points(degree) * (varying * width + perPoint)));
  };
  const integrals = model.outputs.filter((output) => isStreamed(model, output)).length;
  const parts = [
    ...termsOf(model, "stiffness").map(({ components }, i) =>
      reals(layout.materials[i], components, degrees.conductivity, pairs),
    ),
    ...termsOf(model, "source").map((source, i) => reals(layout.sources[i], [source], degrees.data, n)),
    cellCount(model.mesh) * integrals * points(2 * element.order + 2) * (2 * n + element.dimension),
    termsOf(model, "advection", "reaction").length > 0
      ? cellCount(model.mesh) * points(degrees.conductivity) * (perPoint + 3 * n)
      : 0,
  ];
  return 8 * parts.reduce((sum, part) => sum + part);
}

async function patternOf(ws: Workspace, streams: Streams, size: number, dense: Patch[]): Promise<Pattern> {
  const growing = new GrowingPattern(size);
  const degree = streams.degrees.conductivity;
  for (const stream of streams.materials) {
    await eachChunk(ws, streams, stream, ruleOn(stream, degree), (scratch, patch) => {
      if (patch.components) return growing.add(patch);
      const matrices = new MatrixForms(scratch);
      const [marked] = stream.data.components.map((part) => stiffnessOf(streams, matrices, patch, part, degree));
      growing.add(patch, marked.slots);
    });
  }
  for (const patch of dense) growing.add(patch);
  return growing.finish(ws);
}

/** Assembles what no sample changes into the system, and returns the streams that are left. */
async function withoutKnown(ws: Workspace, streams: Streams, { pattern, matrix, load }: System): Promise<Streams> {
  const { conductivity, data } = streams.degrees;
  const isKnown = ({ expr }: Formula): boolean => !isRandom(streams, expr);
  const add = (target: Float64Array, terms: DiscreteTerm[]): void => {
    for (const { datum, form } of terms) addForm(target, form, knownValues(ws, streams, datum));
  };
  const materials = (known: boolean): Streams["materials"] =>
    streams.materials.flatMap((stream) => {
      const components = stream.data.components.filter((part) => isKnown(part) === known);
      const minors = stream.data.minors.filter((minor) => isKnown(minor) === known);
      return components.length + minors.length > 0 ? [{ ...stream, data: { components, minors } }] : [];
    });
  for (const stream of materials(true)) {
    if (matrix.known.length === 0) matrix.known = ws.reals(pattern.columns.length);
    await eachChunk(ws, streams, stream, ruleOn(stream, conductivity), (scratch, patch) => {
      const { terms, checks } = stiffnessTerms(
        streams,
        new MatrixForms(scratch, pattern),
        patch,
        stream.data,
        conductivity,
      );
      add(matrix.known, terms);
      for (const check of checks) knownValues(ws, streams, check);
    });
  }
  for (const stream of streams.sources.filter((source) => isKnown(source.data))) {
    await eachChunk(
      ws,
      streams,
      stream,
      ruleOn(stream, varies(streams, stream.data.expr) ? data : 1),
      (scratch, patch) => add(load.known, loadTerms(scratch, streams, patch, stream.data, data)),
    );
  }
  return {
    ...streams,
    materials: materials(false),
    sources: streams.sources.filter((source) => !isKnown(source.data)),
  };
}

/** The same system as `discretise` gives, but that numerical Karhunen–Loève modes are interpolated from the nodes. */
export async function discretiseInChunks(ws: Workspace, model: FemModel, layout: Layout): Promise<System> {
  const { mesh, inputs } = model;
  const { space } = layout;
  const degrees = defaultDegrees(layout);
  const parts = lowerOrderParts(model, layout);
  const filled = ({ count }: { count: number }): boolean => count > 0;
  const streams: Streams = {
    mesh: {
      ...mesh,
      points: ws.hold(space.nodePoints()),
      cells: new Int32Array(),
      regions: new Map(),
      boundaries: new Map(),
    },
    inputs,
    degrees,
    materials: termsOf(model, "stiffness")
      .map((entry, i) => streamOf(space, layout.materials[i], withMinors(entry, mesh.dimension)))
      .filter(filled),
    sources: termsOf(model, "source")
      .map((entry, i) => streamOf(space, layout.sources[i], entry))
      .filter(filled),
    lowerOrder: parts.map(({ patch, data }) => streamOf(space, patch, data)),
    integrals: model.outputs.flatMap((entry, output) =>
      entry.kind === "integral" && isStreamed(model, entry)
        ? [streamOf(space, space.onCells(regionCells(mesh, entry.region)), { output, integrand: entry.integrand })]
        : [],
    ),
  };
  const transfers = layout.conditions.filter((_, i) => conditionsOf(model)[i].kind === "transfer");
  const pattern = await patternOf(ws, streams, space.size, [...transfers, ...parts.map(({ patch }) => patch)]);
  const weak = weakForm(ws, model, layout, degrees, pattern);
  const outputs = model.outputs.map((output) =>
    isStreamed(model, output) ? { ...output, integrand: { expr: 0, path: output.path } } : output,
  );
  const system = await systemOf(ws, { ...model, outputs }, layout, weak, true);
  forgetFacets(mesh);
  return { ...system, streams: await withoutKnown(ws, streams, system) };
}

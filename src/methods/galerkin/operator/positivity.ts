// Whether the coefficients stay positive for every value of the active variables.

import { dataOn } from "../../../discrete/datum.js";
import { InputError, type KeyPath, shown, shownPoint } from "../../../errors.js";
import { chunksOf } from "../../../fem/chunks.js";
import { ruleOn } from "../../../fem/integration.js";
import type { Patch } from "../../../fem/space.js";
import { padded } from "../../../kernels/interface.js";
import { type Matrix, matrix } from "../../../linalg/dense.js";
import { pointAt } from "../../../mesh/mesh.js";
import { isRandom } from "../../../model/model.js";
import { cellOwners, ownedBy } from "../../../model/ownership.js";
import { type Component, conditionsOf, termsOf } from "../../../model/terms.js";
import { type MultiIndex, variablesOf } from "../../../probability/indices.js";
import type { MeshSystem } from "./system.js";

const REMEDY = "narrow the variables' range, use bounded variables, or make it lognormal or exp(…)";

/** vᵀKv for one direction v, or a transfer coefficient: by point, its mean and then its factor of p₁ for each variable, and perhaps zeros. */
export interface Section {
  table: Matrix;
  points: Float64Array;
  path: KeyPath;
  zeroAllowed: boolean;
}

/** The axes suffice for a diagonal K. */
function directions(dimension: number, components: Component[]): number[][] {
  const axes = components.flatMap(({ axes }) =>
    axes && axes[0] !== axes[1] ? [] : [[0, 1, 2].map((a) => Number(a === (axes?.[0] ?? 0)))],
  );
  if (axes.length === components.length) return axes;
  const count = dimension === 2 ? 90 : 400;
  return axes.concat(
    Array.from({ length: count }, (_, k) => {
      const [z, angle] = dimension === 2 ? [0, (Math.PI * k) / count] : [(k + 0.5) / count, 2.399963 * k];
      return [Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z];
    }),
  );
}

async function visitPatch(
  system: MeshSystem,
  patch: Patch,
  components: Component[],
  variables: number[],
  visit: (section: Section) => void,
): Promise<void> {
  const { equation, model, ws, degrees } = system;
  const terms = [[], ...variables.map((variable) => [variable, 1])];
  const zeroAllowed = !patch.cells;
  const rule = ruleOn(patch, zeroAllowed ? degrees.data : degrees.conductivity);
  for (const { part } of chunksOf(patch, Math.ceil(2 ** 16 / (padded(terms.length) * rule.weights.length)))) {
    await ws.scratch(async (scratch) => {
      const datumOf = dataOn(model, part, rule, scratch);
      const data = components.map((component) => datumOf(component));
      const tables: Matrix[] = [];
      for (const datum of data) {
        // An exponential keeps the sign of its mean.
        const expansion = equation.expand(datum);
        tables.push(await expansion.tabulate(scratch, datum, expansion.degree <= 1 ? terms : [[]]));
      }
      const { points } = data.reduce((a, b) => (b.points.length > a.points.length ? b : a));
      if (components.length === 1 && !components[0].axes && tables[0].columns >= terms.length)
        return visit({ table: tables[0], points, zeroAllowed, path: components[0].path });
      const table = matrix(scratch, points.length / model.mesh.dimension, terms.length);
      for (const v of directions(model.mesh.dimension, components)) {
        const shares = components.map(({ axes }) =>
          axes ? v[axes[0]] * v[axes[1]] * (axes[0] === axes[1] ? 1 : 2) : 1,
        );
        ws.clear(table.values);
        for (const [c, share] of shares.entries()) addRows(table, share, tables[c]);
        visit({ table, points, zeroAllowed, path: components[shares.indexOf(Math.max(...shares))].path });
      }
    });
    await ws.pause();
  }
}

/** A part with one row holds for all. */
function addRows({ rows, columns, values }: Matrix, share: number, part: Matrix): void {
  const [step, width, from] = [part.rows > 1 ? part.columns : 0, Math.min(columns, part.columns), part.values];
  for (let i = 0; i < rows; i++) for (let t = 0; t < width; t++) values[i * columns + t] += share * from[i * step + t];
}

/** Passes every random coefficient, piece by piece. */
export async function visitCoefficients(
  system: MeshSystem,
  variables: number[],
  visit: (section: Section) => void,
): Promise<void> {
  const { model, layout } = system;
  const transfers = conditionsOf(model).map((condition) => (condition.kind === "transfer" ? [condition.transfer] : []));
  const patches = [...layout.materials, ...layout.conditions];
  for (const [entry, components] of [
    ...termsOf(model, "stiffness").map(({ components }) => components.filter(({ tensor }) => tensor?.strain !== 0)),
    ...transfers,
  ].entries()) {
    if (components.some(({ expr }) => isRandom(model, expr)))
      await visitPatch(system, patches[entry], components, variables, visit);
  }
  const capacities = termsOf(model, "capacity");
  for (const [entry, capacity] of capacities.entries()) {
    const patch = layout.space.onCells(ownedBy(cellOwners(model.mesh, capacities), entry));
    if (isRandom(model, capacity.expr)) await visitPatch(system, patch, [capacity], variables, visit);
  }
}

export function checkPositive(system: MeshSystem, indices: readonly MultiIndex[]): Promise<void> {
  const active = [...new Set(indices.flatMap(variablesOf))];
  const ranges = Float64Array.from(active.flatMap((variable) => system.equation.variables.range(variable)));
  return visitCoefficients(system, active, ({ table: { rows, columns, values }, points, path, zeroAllowed }) => {
    for (let i = 0; i < rows; i++) {
      const mean = values[i * columns];
      let least = mean;
      for (let t = 1; t < columns; t++) {
        const factor = values[i * columns + t];
        if (factor !== 0) least += factor * ranges[2 * t - (factor > 0 ? 2 : 1)];
      }
      if (zeroAllowed ? least >= -1e-14 * mean : least > 1e-14 * Math.abs(mean)) continue;
      const how = least === -Infinity ? "any negative value, since a variable is unbounded," : shown(least, 4);
      const place = shownPoint(pointAt(points, points.length / rows, i));
      throw new InputError(`it can fall to ${how} at ${place}, but must stay positive; ${REMEDY}`, path);
    }
  });
}

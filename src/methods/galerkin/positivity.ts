// Whether the conductivity stays positive for every value of the active variables.
import { dataOn } from "../../discrete/datum.js";
import { InputError, shown, shownPoint } from "../../errors.js";
import { ruleOn } from "../../fem/integration.js";
import type { Patch } from "../../fem/space.js";
import { pointAt } from "../../mesh/mesh.js";
import { supportOf } from "../../probability/germ.js";
import { type MultiIndex, variablesOf } from "../../probability/indices.js";
import { recurrence } from "../../probability/polynomials.js";
import { type Component, isRandom } from "../../problem/model.js";
import { chunksOf } from "./chunks.js";
import type { MeshSystem } from "./system.js";

const REMEDY = "narrow the variables' range, use bounded variables, or make it lognormal or exp(…)";

/** Directions v for which vᵀKv is tested; the axes suffice for a diagonal K. */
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

async function checkPatch(
  system: MeshSystem,
  patch: Patch,
  components: Component[],
  active: number[],
  zeroAllowed: boolean,
): Promise<void> {
  const { equation, model, ws } = system;
  const { dimension } = model.mesh;
  const expansions = components.map((component) => equation.expand(component));
  // An exponential keeps the sign of its mean.
  const affine = expansions.map(({ degree }) => degree <= 1);
  const used = active.filter((variable) =>
    expansions.some((expansion, c) => affine[c] && expansion.has([variable, 1])),
  );
  const terms = [[], ...used.map((variable) => [variable, 1])];
  const ranges = used.map((variable) => {
    const { germ } = equation.variables.owner(variable).variable;
    const { alpha, beta } = recurrence(germ, 1);
    // A gamma variable is never quite 0.
    return supportOf(germ).map(
      (end) => ((germ.type === "gamma" && end === 0 ? 1e-9 * alpha[0] : end) - alpha[0]) / beta[1],
    );
  });
  const rule = ruleOn(patch, zeroAllowed ? system.degrees.data : system.degrees.conductivity);
  const vectors = directions(dimension, components);
  for (const { part } of chunksOf(patch, Math.ceil(2 ** 14 / terms.length))) {
    await ws.scratch(async (scratch) => {
      const datumOf = dataOn(model, part, rule);
      const data = components.map((component) => datumOf(component));
      const tables = [];
      for (const [c, datum] of data.entries())
        tables.push(await expansions[c].tabulate(scratch, datum, affine[c] ? terms : [[]]));
      const { points } = data.reduce((a, b) => (b.points.length > a.points.length ? b : a));
      const along = new Float64Array(terms.length);
      for (const v of vectors) {
        const shares = components.map(({ axes }) =>
          axes ? v[axes[0]] * v[axes[1]] * (axes[0] === axes[1] ? 1 : 2) : 1,
        );
        for (let i = 0; i * dimension < points.length; i++) {
          along.fill(0);
          for (let c = 0; c < tables.length; c++) {
            const { values, columns, rows } = tables[c];
            for (let t = 0; t < (affine[c] ? terms.length : 1); t++)
              along[t] += shares[c] * values[(rows > 1 ? i * columns : 0) + t];
          }
          let least = along[0];
          for (let t = 1; t < along.length; t++)
            if (along[t] !== 0) least += along[t] * ranges[t - 1][along[t] > 0 ? 0 : 1];
          if (zeroAllowed ? least >= -1e-14 * along[0] : least > 1e-14 * Math.abs(along[0])) continue;
          const how = least === -Infinity ? "any negative value, since a variable is unbounded" : shown(least, 4);
          const { path } = components[shares.indexOf(Math.max(...shares))];
          throw new InputError(
            `it can fall to ${how} at ${shownPoint(pointAt(points, dimension, i))}, but must stay positive; ${REMEDY}`,
            path,
          );
        }
      }
    });
    await ws.pause();
  }
}

export async function checkPositive(system: MeshSystem, indices: readonly MultiIndex[]): Promise<void> {
  const { model, layout } = system;
  const active = [...new Set(indices.flatMap(variablesOf))];
  for (const [entry, { components }] of model.materials.entries()) {
    if (components.some(({ expr }) => isRandom(model, expr)))
      await checkPatch(system, layout.materials[entry], components, active, false);
  }
  for (const [entry, condition] of model.conditions.entries()) {
    if (condition.kind === "transfer")
      await checkPatch(system, layout.conditions[entry], [condition.transfer], active, true);
  }
}

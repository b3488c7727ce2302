import { type Datum, dataOn } from "../../../discrete/datum.js";
import { chunksOf } from "../../../fem/chunks.js";
import type { Tests } from "../../../fem/detail.js";
import type { Form } from "../../../fem/forms.js";
import { measureDegree, weightsOn } from "../../../fem/integration.js";
import type { Patch } from "../../../fem/space.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import { CellMap, cornerShapes, type Shapes } from "../../../mesh/geometry.js";
import { cornerCount } from "../../../mesh/mesh.js";
import { varies } from "../../../model/model.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { ExpandedModel, Load } from "./equation.js";
import { scatterTerms } from "./matrices.js";

/** target[node, μ] += the form of E[P_μ · datum]. */
export async function addFormLoad(
  ws: Workspace,
  equation: ExpandedModel,
  target: Matrix,
  datum: Datum,
  form: Form,
  indices: readonly MultiIndex[],
): Promise<void> {
  const expansion = equation.expand(datum);
  const columns = [...indices.keys()].filter((c) => expansion.has(indices[c]));
  for (let from = 0; from < columns.length; from += LANES) {
    const some = columns.slice(from, from + LANES);
    await ws.scratch(async (scratch) => {
      const packs = scratch.reals(LANES * target.rows);
      const table = await expansion.tabulate(
        scratch,
        datum,
        some.map((c) => indices[c]),
      );
      scatterTerms(ws, packs, target.rows, form, table);
      for (let node = 0; node < target.rows; node++)
        for (const [lane, c] of some.entries()) target.values[node * target.columns + c] += packs[LANES * node + lane];
    });
  }
}

/** target[test, μ] += E[P_μ · load(test function)]. `degree` is that of the rule where the formula varies. */
export async function addLoad(
  ws: Workspace,
  equation: ExpandedModel,
  target: Matrix,
  { patch, formula, axis }: Load,
  { functions, rows }: Tests,
  indices: readonly MultiIndex[],
  degree: number,
): Promise<void> {
  const expansion = equation.expand(formula);
  const columns = [...indices.keys()].filter((c) => expansion.has(indices[c]));
  if (columns.length === 0 || patch.count === 0) return;
  const { element, mesh } = patch;
  const uniform = !varies(equation.model, formula.expr);
  let rule = functions.rule(uniform ? element.order + Number(element.shape === "quad") + measureDegree(patch) : degree);
  let shapes = rule.points.map((xi) => functions.shapes(xi));
  if (uniform && element.shape === "simplex" && !mesh.axisymmetric) {
    // Nothing else varies in the cell, so one point can carry the integrals of the functions.
    const { points, weights } = rule;
    const integrals = (key: keyof Shapes): number[] =>
      shapes[0][key].map((_, i) => weights.reduce((sum, weight, p) => sum + weight * shapes[p][key][i], 0));
    [rule, shapes] = [
      { points: [points[0]], weights: [1] },
      [{ values: integrals("values"), slopes: integrals("slopes") }],
    ];
  }
  const [q, size, d] = [rule.weights.length, functions.size, element.dimension];
  const geometry = rule.points.map((xi) => cornerShapes(element.shape, xi));
  const map = new CellMap(mesh);
  const differentiate = (tests: Float64Array, { corners, count }: Patch, along: number): Float64Array => {
    for (let cell = 0, at = 0; cell < count; cell++) {
      for (let p = 0; p < q; p++) {
        if (p === 0 || element.shape === "quad") map.moveTo(corners, cell * cornerCount(element), geometry[p]);
        for (let i = 0; i < size; i++, at++)
          for (let b = 0; b < d; b++) tests[at] += map.inverse(b, along) * shapes[p].slopes[i * d + b];
      }
    }
    return tests;
  };

  for (const { part, from } of chunksOf(patch, Math.ceil(2 ** 15 / (q * (uniform ? 1 : columns.length))))) {
    await ws.scratch(async (scratch) => {
      const table = await expansion.tabulate(
        scratch,
        dataOn(equation.model, part, rule, scratch)(formula),
        columns.map((c) => indices[c]),
      );
      const weights = weightsOn(part, rule, scratch);
      const tests =
        axis === undefined
          ? scratch.hold(Float64Array.from(shapes.flatMap(({ values }) => values)))
          : differentiate(scratch.reals(part.count * q * size), part, axis);
      const here = scratch.hold(rows.subarray(from * size, (from + part.count) * size));
      for (const [t, column] of columns.entries()) {
        ws.kernels.addCellLoads(
          target.values.subarray(column),
          target.columns,
          here,
          size,
          part.count,
          q,
          weights,
          tests,
          axis === undefined ? 0 : q * size,
          table.values.subarray(t),
          table.rows > 1 ? table.columns : 0,
        );
      }
    });
    await ws.pause();
  }
}

// The matrix of diffusion and transfer with every germ and field at its centre. Multigrid fits its coarse spaces to it.

import { InputError } from "../errors.js";
import { evaluateAt } from "../expression/evaluate.js";
import { type Expr, substitute } from "../expression/tree.js";
import { addForm, MatrixForms } from "../fem/forms.js";
import { ruleOn } from "../fem/integration.js";
import type { Workspace } from "../kernels/workspace.js";
import { entryOf, type Pattern } from "../linalg/sparse.js";
import { AXES } from "../mesh/mesh.js";
import { movedName, movedSlope } from "../model/quantities.js";
import { valueAt } from "../probability/variable.js";
import type { Assembly, BoundaryValues } from "./assemble.js";
import { stiffnessOf } from "./cell-terms.js";
import { dataOn } from "./datum.js";
import type { Inputs } from "./lanes.js";
import { chunksOf, type Streams } from "./stream.js";

type Assembled = Inputs & Pick<BoundaryValues, "free"> & { pattern: Pattern; matrix: Assembly; streams?: Streams };

/** By name: the scalar inputs at their centres, and a mesh that has not moved. */
function centres({ groups, dimension }: Inputs): Map<string, Expr> {
  const values = new Map<string, Expr>();
  for (const { name, scalar, variable } of groups) if (scalar) values.set(name, valueAt(variable, 0));
  for (let a = 0; a < dimension; a++) {
    values.set(movedName(a), AXES[a]);
    for (let b = 0; b < dimension; b++) values.set(movedSlope(a, b), Number(a === b));
  }
  return values;
}

/** Whatever else a coefficient reads is taken as 0: a field less its mean, the time, another solution. */
function addKept(ws: Workspace, target: Float64Array, system: Assembled): void {
  const centre = centres(system);
  for (const { coefficient, form } of system.matrix.terms) {
    const { points, tables } = coefficient;
    const isColumn = (name: string): boolean => tables.has(name) && !system.groups.some((group) => group.name === name);
    const expr = substitute(coefficient.expr, (name) => (isColumn(name) ? name : (centre.get(name) ?? 0)));
    addForm(target, form, evaluateAt(ws, expr, { points, axes: AXES.slice(0, system.dimension), columns: tables }));
  }
}

function addStreamed(ws: Workspace, target: Float64Array, system: Assembled, streams: Streams): void {
  const { mesh, inputs, degrees } = streams;
  const centre = centres(system);
  for (const { name, field } of inputs) if (field) centre.set(name, field.mean);
  for (const stream of streams.materials) {
    const rule = ruleOn(stream, degrees.conductivity);
    for (const [scratch, patch] of chunksOf(ws, streams, stream, rule)) {
      const matrices = new MatrixForms(scratch, system.pattern);
      for (const part of stream.data.components) {
        const central = { ...part, expr: substitute(part.expr, (name) => centre.get(name)) };
        const { expr, points, columns } = dataOn(streams, patch, rule)(central);
        const known = substitute(expr, (name) => (columns?.has(name) || mesh.axes.includes(name as never) ? name : 0));
        const values = evaluateAt(scratch, known, { points, axes: mesh.axes, columns });
        addForm(target, stiffnessOf(streams, matrices, patch, central, degrees.conductivity), values);
      }
    }
  }
}

/** Its lower triangle; undefined if the data have no proper value there. */
export function nominalMatrix(ws: Workspace, system: Assembled): Float64Array | undefined {
  const { pattern, matrix, streams } = system;
  const values = ws.reals(pattern.columns.length);
  values.set(matrix.known);
  try {
    addKept(ws, values, system);
    if (streams) addStreamed(ws, values, system, streams);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  for (let i = 0; i < system.free; i++) {
    const diagonal = values[entryOf(pattern, i, i)];
    if (!(diagonal > 0 && diagonal < Infinity)) return undefined;
  }
  return values;
}

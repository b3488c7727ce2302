// A datum made ready for batches: what does not depend on the sample is tabulated once.

import { InputError } from "../errors.js";
import { evaluateAt } from "../expression/evaluate.js";
import { structureIn } from "../expression/structure.js";
import { call, type Expr, mentions, namesIn } from "../expression/tree.js";
import { probeOn } from "../fem/integration.js";
import { type Field, modesAt } from "../fields/field.js";
import { gridOf, gridWeights } from "../fields/grid.js";
import type { Workspace } from "../kernels/workspace.js";
import { type SparseMatrix, selection } from "../linalg/sparse.js";
import type { Axis } from "../mesh/mesh.js";
import { isState, type Model, parseState } from "../model/model.js";
import type { Datum } from "./datum.js";

export interface Coefficient extends Datum {
  /** By name in `expr`: a value for each point, or for a field its modes by point. */
  tables: Map<string, Float64Array>;
}

/** Tabulations share tables, so each waits for the one before. */
export async function inTurn<T, R>(items: T[], action: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await action(item));
  return results;
}

export class Tabulator {
  private readonly ws: Workspace;
  private readonly model: Pick<Model, "mesh" | "inputs">;
  /** By the points, then by the field. */
  private readonly modes = new Map<Float64Array, Map<string, Float64Array | SparseMatrix>>();

  constructor(ws: Workspace, model: Pick<Model, "mesh" | "inputs">) {
    this.ws = ws;
    this.model = model;
  }

  /** `given` has the interpolations of fields that need no table. */
  async tabulate(datum: Datum, given?: Map<string, SparseMatrix>): Promise<Coefficient> {
    const { ws } = this;
    const { axes, dimension } = this.model.mesh;
    const { points, columns } = datum;
    const tables = new Map<string, Float64Array>();
    const isKnown = (name: string): boolean => axes.some((axis) => axis === name) || columns?.has(name) === true;
    const fieldNamed = (name: string): Field | undefined =>
      this.model.inputs.find((input) => input.name === name)?.field;
    const isAffineInFields = (expr: Expr): boolean =>
      structureIn(expr, (name) => fieldNamed(name) !== undefined) === "affine";
    const hoist = (expr: Expr): Expr => {
      if (typeof expr === "number") return expr;
      if (!mentions(expr, (name) => !isKnown(name))) {
        const name = `$${tables.size}`;
        tables.set(name, evaluateAt(ws, expr, { points, axes, columns }, ws.reals(points.length / dimension)));
        return name;
      }
      if (typeof expr === "string") return call("+", expr, fieldNamed(expr)?.mean ?? 0);
      const [base, power] = expr.args;
      // 10^g is as common as exp(g), which has a kernel. The powers of a field need not be exact, as whole ones must.
      if (expr.op === "^" && typeof base === "number" && base > 0 && isAffineInFields(power))
        return call("exp", call("*", Math.log(base), hoist(power)));
      return { op: expr.op, args: expr.args.map(hoist) };
    };
    const expr = hoist(datum.expr);

    const modes = this.modes.get(points) ?? new Map<string, Float64Array | SparseMatrix>(given);
    this.modes.set(points, modes);
    const names = namesIn(expr);
    const interpolations = new Map(ws.hold(datum.interpolations));
    for (const { name, field, count } of this.model.inputs) {
      if (!field || !names.has(name)) continue;
      const table =
        modes.get(name) ??
        (gridOf(field) ? gridWeights(ws, field, points) : (await modesAt(ws, field, points, 0, count)).values);
      modes.set(name, table);
      if (table instanceof Float64Array) tables.set(name, table);
      else interpolations.set(name, table);
    }
    for (const name of [...names].filter(isState)) interpolations.set(name, this.probe(name, datum));
    return {
      ...datum,
      columns: undefined,
      place: undefined,
      expr,
      tables,
      ...(interpolations.size > 0 && { interpolations }),
    };
  }

  /** Takes a solution's nodal values to the value or derivative that the name stands for. */
  private probe(name: string, { place, path }: Datum): SparseMatrix {
    const { axis } = parseState(name);
    const onCells = place && "patch" in place && place.patch.element.dimension === this.model.mesh.dimension;
    if (!place || (axis && !onCells)) throw new InputError("a gradient cannot be read here", path);
    if ("nodes" in place) return selection(this.ws, place.nodes);
    const { patch, rule } = place;
    const along = axis ? this.model.mesh.axes.indexOf(axis as Axis) : undefined;
    return probeOn(this.ws, patch, rule.points, along);
  }
}

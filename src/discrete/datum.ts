// A formula of the problem at the points where the discretisation reads it.
import { InputError, shown, shownPoint } from "../errors.js";
import { evaluateAt } from "../expression/evaluate.js";
import { type Expr, mentions } from "../expression/tree.js";
import { type Allocator, pointsOn } from "../fem/integration.js";
import { normalsOn } from "../fem/normals.js";
import type { Rule } from "../fem/quadrature.js";
import type { Patch } from "../fem/space.js";
import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import { cornerCount, gatherRows, pointAt, range } from "../mesh/mesh.js";
import { type Formula, isState, type Model, varies } from "../model/model.js";
import { isNormal, normalName } from "../model/quantities.js";
import type { Requirement } from "../model/terms.js";
import { computedProbes, regionFlags } from "./probes.js";

/** The name in expressions of the offset, a constant near the boundary values; no user can write it. */
export const OFFSET = "$offset";

export const FINITE: Requirement = { lower: -Infinity, text: "it must be a finite number" };
export const POSITIVE: Requirement = { lower: 0, text: "a conductivity must be positive and finite" };
export const DEFINITE: Requirement = {
  lower: 0,
  text: "this is a determinant of the conductivity, which must be positive definite",
};
export const NOT_NEGATIVE: Requirement = { lower: -Number.MIN_VALUE, text: "it must be finite and not negative" };

export interface Datum extends Formula {
  requirement: Requirement;
  /** Just one if the value is the same everywhere. */
  points: Float64Array;
  /** The mesh's cell arrays that the formula uses, at the points. */
  columns?: Map<string, Float64Array>;
  /** For a field that is known at sites of its own: the matrix from those to the points. */
  interpolations?: Map<string, SparseMatrix>;
  /** Where the points are in the finite element space, if the formula reads a solution. */
  place?: { patch: Patch; rule: Rule } | { nodes: Int32Array };
}

export const placeOn = (patch: Patch, rule: Rule, expr: Expr): Pick<Datum, "place"> =>
  mentions(expr, isState) ? { place: { patch, rule } } : {};

function normalColumns(patch: Patch, { weights: { length: q } }: Rule): Datum["columns"] {
  const [normals, { axes }] = [normalsOn(patch), patch.mesh];
  const along = (a: number): Float64Array =>
    new Float64Array(patch.count * q).map((_, at) => normals[Math.floor(at / q) * axes.length + a]);
  return new Map(axes.map((_, a) => [normalName(a), along(a)]));
}

export function cellColumns(patch: Patch, rule: Rule, expr: Expr): Datum["columns"] {
  if (mentions(expr, isNormal)) return normalColumns(patch, rule);
  const { mesh, cells } = patch;
  const used = [...(mesh.cellData ?? []), ...regionFlags(mesh, expr)].filter(([name]) =>
    mentions(expr, (other) => other === name),
  );
  if (!cells || used.length === 0) return undefined;
  const owners = range(cells.length * rule.weights.length).map((at) => cells[Math.floor(at / rule.weights.length)]);
  return new Map(used.map(([name, values]) => [name, gatherRows(values, 1, owners)]));
}

/** The formulas that vary share one array of points, and so one table of each field's modes. */
export function dataOn(
  model: Pick<Model, "mesh" | "inputs">,
  patch: Patch,
  rule: Rule,
  allocator?: Allocator,
): (formula: Formula, requirement?: Requirement) => Datum {
  let points: Float64Array | undefined;
  const first = { ...patch, count: 1, corners: patch.corners.subarray(0, cornerCount(patch.element)) };
  return ({ expr, path }, requirement = FINITE) => {
    if (!varies(model, expr))
      return { expr, path, requirement, points: pointsOn(first, rule).subarray(0, model.mesh.dimension) };
    points ??= pointsOn(patch, rule, allocator);
    return {
      expr,
      path,
      requirement,
      points,
      columns: cellColumns(patch, rule, expr),
      ...computedProbes(expr, { patch, rule }),
      ...placeOn(patch, rule, expr),
    };
  };
}

/** `circumstance` says for which inputs. */
export function violation(
  { path, points, requirement }: Datum,
  dimension: number,
  point: number,
  value: number,
  circumstance = "",
): InputError {
  const place = points.length > dimension ? ` at ${shownPoint(pointAt(points, dimension, point))}` : "";
  const given = requirement.negated ? -value : value;
  return new InputError(`the value is ${shown(given, 6)}${place}${circumstance}; ${requirement.text}`, path);
}

/** The checked values of a datum in which nothing is random. */
export function knownValues(ws: Workspace, { mesh }: Pick<Model, "mesh">, datum: Datum): Float64Array {
  const values = evaluateAt(ws, datum.expr, { ...datum, axes: mesh.axes });
  const bad = values.findIndex((value) => !(value > datum.requirement.lower && value < Infinity));
  if (bad >= 0) throw violation(datum, mesh.dimension, bad, values[bad]);
  return values;
}

/** The datum at its points from..to; one that is the same everywhere stays as it is. */
export function datumBetween(datum: Datum, dimension: number, from: number, to: number): Datum {
  if (datum.points.length === dimension) return datum;
  const columns =
    datum.columns && new Map([...datum.columns].map(([name, values]) => [name, values.subarray(from, to)]));
  return { ...datum, points: datum.points.subarray(from * dimension, to * dimension), columns };
}

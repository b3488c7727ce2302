// The problem as every method sees it: plain data, so that it crosses to other threads.
import type { KeyPath } from "../errors.js";
import { STRUCTURES, type Structure, structureIn } from "../expression/structure.js";
import { call, type Expr, mentions, substitute } from "../expression/tree.js";
import type { ElementName } from "../fem/element.js";
import type { Field } from "../fields/field.js";
import type { Mesh } from "../mesh/mesh.js";
import type { VariableGroup } from "../probability/streams.js";
import type { Variable } from "../probability/variable.js";
import { isComputed, isNormal, regionOf } from "./quantities.js";

/** An expression in the coordinates and random names, and where the user wrote it. */
export interface Formula {
  expr: Expr;
  path: KeyPath;
}

/** The errors of predicting each measurement of a field from the others. */
export interface CrossValidation {
  measurements: number;
  /** Measured less predicted, in the quantity's units. */
  meanError: number;
  rmsError: number;
  /** The root mean square of each error over its predicted deviation: near 1 if the kernel suits the data. */
  standardisedError: number;
}

/** How a quantity follows from inputs that are independent and standard normal, or such fields. */
export interface Transform {
  marginal: Variable;
  /** Its normal score is this combination of inputs, the last its own, plus any kriged mean. */
  weights: [name: string, weight: number][];
  /** The quantity, in the names of those inputs and the coordinates. Formulas have it written out. */
  value: Expr;
  leaveOneOut?: CrossValidation;
}

export interface RandomInput extends VariableGroup {
  /** @internal If set, `variable` and `field` are not the quantity that the user named, which this gives. */
  transform?: Transform;
  /** @internal */
  field?: Field;
  /** @internal For a Karhunen–Loève expansion: the share of the variance in each mode. */
  shares?: number[];
  /** @internal The user asked for all of it; `count` is only how many modes are at hand. */
  endless?: boolean;
}

/** One number of each solve. A series or a profile is a run of these. */
export interface NamedOutput {
  name: string;
  exceeds?: number;
  below?: number;
  unit?: string;
  label?: string;
  /** Set if it follows from the scalar inputs and other outputs, as `outputName` calls them. */
  formula?: Formula;
  /** It is 1 in a sample in which the particle of `entry.of` leaves by this boundary or well, and else 0. */
  exit?: string;
  /** The vector output to which it belongs, and its time or place in that. */
  entry?: { of: string; position: number };
  /** The name of an earlier output that measures the same quantity, at another time. */
  repeats?: string;
  /** It is 1 in a sample in which the output of this name never reaches its value, and else 0. */
  missed?: string;
}

/** A quantity that a solve gives at every vertex. */
export interface SolutionField {
  name: string;
  components: number;
  /** Set if it is no unknown, but follows from the stresses of the first field: a formula for each component. */
  recovered?: Expr[];
}

export interface Model {
  /** The name of its line in the table of equations. */
  kind: string;
  mesh: Mesh;
  element: ElementName;
  inputs: RandomInput[];
  outputs: NamedOutput[];
  /** The first component of the first is the result's main field. */
  fields: SolutionField[];
  seed: number;
}

/** Of all fields together. */
export function componentCount({ fields }: Pick<Model, "fields">): number {
  return fields.reduce((sum, { components }) => sum + components, 0);
}

/** The names by which an integrand reads the solution. */
export const SOLUTION_NAMES = ["u", "ux", "uy", "uz"];

export const TIME = "$t";

/** How the data of an equation read its own solution. With a name after it, it is the solution of that equation. */
export const OWN = "@";

/** The name of a solution, or of its derivative along an axis. */
export const stateName = (equation = "", axis?: string): string => `${OWN}${equation}${axis ? `.${axis}` : ""}`;

export const isState = (name: string): boolean => name.startsWith(OWN);

export function parseState(name: string): { equation: string; axis?: string } {
  const [equation, axis] = name.slice(OWN.length).split(".");
  return { equation, axis };
}

export const readsOwn = ({ expr }: { expr: Expr }): boolean => mentions(expr, (name) => name === OWN);

/** Whether it is the same in every sample, at every time and for every solution. */
export function isKnown(model: Pick<Model, "inputs">, expr: Expr): boolean {
  return !isRandom(model, expr) && !mentions(expr, (name) => name === TIME || isState(name));
}

export function isRandom({ inputs }: Pick<Model, "inputs">, expr: Expr): boolean {
  return mentions(expr, (name) => isComputed(name) || inputs.some((input) => input.name === name));
}

/** Whether the value can differ from place to place. */
export function varies({ inputs, mesh }: Pick<Model, "inputs" | "mesh">, expr: Expr): boolean {
  return mentions(
    expr,
    (name) =>
      mesh.axes.some((axis) => axis === name) ||
      mesh.cellData?.has(name) ||
      regionOf(name) !== undefined ||
      isNormal(name) ||
      isComputed(name) ||
      isState(name) ||
      inputs.some((input) => input.field && input.name === name),
  );
}

/** Writes lognormal and log-uniform scalars out, so that their names stand for their germs. */
export function inGerms({ inputs }: Pick<Model, "inputs">, expr: Expr): Expr {
  return substitute(expr, (name) => {
    const input = inputs.find((candidate) => candidate.name === name);
    if (input?.variable.rate === undefined || input.field) return undefined;
    return call("*", input.variable.scale, call("exp", call("*", input.variable.rate, name)));
  });
}

/** How the expressions depend on the germs, at worst. */
export function structureOf(model: Pick<Model, "inputs">, exprs: Expr[]): Structure {
  const curved = (name: string): boolean =>
    model.inputs.some((input) => input.name === name && input.field && input.variable.rate !== undefined);
  const structures = exprs.map((expr) =>
    mentions(expr, curved) ? "general" : structureIn(inGerms(model, expr), (name) => isRandom(model, name)),
  );
  return STRUCTURES.findLast((structure) => structures.includes(structure)) ?? "deterministic";
}

/** Each endless input cut to at most `modes` variables. */
export function withEnds<M extends Pick<Model, "inputs">>(model: M, modes: number): M {
  const cut = (input: RandomInput): RandomInput => ({ ...input, count: Math.min(input.count, modes) });
  return { ...model, inputs: model.inputs.map((input) => (input.endless ? cut(input) : input)) };
}

/** The name of each variable. */
export function variableNames(inputs: readonly RandomInput[]): string[] {
  return inputs.flatMap(({ name, field, count }) =>
    field ? Array.from({ length: count }, (_, k) => `${name}.${k + 1}`) : [name],
  );
}

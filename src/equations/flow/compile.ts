// From a validated flow problem to its model.

import { InputError, type KeyPath, shownPoint, unknownName } from "../../errors.js";
import { call, type Expr, namesIn } from "../../expression/tree.js";
import type { Workspace } from "../../kernels/workspace.js";
import { boundsOf, type Mesh } from "../../mesh/mesh.js";
import { boxMesh } from "../../mesh/shapes.js";
import type { Formula, RandomInput } from "../../model/model.js";
import { streamOf } from "../../probability/streams.js";
import { compileMesh } from "../../problem/domain.js";
import { compileInputs, type InputContext } from "../../problem/inputs.js";
import { type JointDistribution, readRandom } from "../../problem/joint.js";
import { formulaOfOutputs, outputBase } from "../../problem/outputs.js";
import { entriesOf, type Value } from "../../problem/schema/parts.js";
import { Scope } from "../../problem/scope.js";
import type { Syntax } from "../equation.js";
import { requireMemory } from "../memory.js";
import { followsTemperature } from "./coefficient.js";
import { type Grid, gridOf, meshOf } from "./grid/grid.js";
import { flowBytes } from "./memory.js";
import {
  type FlowModel,
  type FlowOutput,
  QUANTITIES,
  SIDES,
  type Side,
  TEMPERATURE,
  type Timing,
  type Vector,
} from "./model.js";
import { type FlowOutputSpec, type FlowSpec, flowShape } from "./schema.js";

const DEFAULTS = { prandtl: 0.71, gamma: 1.4, tolerance: 1e-5 };
/** Sutherland's constants for air, over the reference temperature. */
const SUTHERLAND = { viscosity: 0.368, conductivity: 0.648 };
const NO_HEAT = "there is no temperature, because the equation has no diffusivity";

/** The formulas of one problem. Only properties and forces may read the temperature. */
class Formulas {
  readonly scope: Scope;
  readonly heated: boolean;
  /** The names that some formula reads. */
  readonly used = new Set<string>();

  constructor(mesh: Mesh, { equation, random = {}, define = {} }: FlowSpec, { values }: JointDistribution) {
    this.heated = isHeated(equation);
    for (const [section, names] of Object.entries({ random, define })) {
      if (Object.hasOwn(names, TEMPERATURE))
        throw new InputError("this name is reserved for the temperature of the flow", [section, TEMPERATURE]);
    }
    this.scope = new Scope(mesh, new Map([...values, [TEMPERATURE, TEMPERATURE]]), define);
  }

  property(given: Value, path: KeyPath): Formula {
    const formula = this.scope.formula(given, path);
    if (!this.heated && followsTemperature(formula)) throw new InputError(NO_HEAT, path);
    namesIn(formula.expr, this.used);
    return formula;
  }

  datum(given: Value, path: KeyPath): Formula {
    const formula = this.property(given, path);
    if (followsTemperature(formula))
      throw new InputError(`only properties and forces may depend on ${TEMPERATURE}`, path);
    return formula;
  }

  vector([x, y]: Value[], path: KeyPath): Vector {
    return [this.datum(x, [...path, 0]), this.datum(y, [...path, 1])];
  }

  temperature(given: Value, path: KeyPath): Formula {
    if (!this.heated) throw new InputError(NO_HEAT, path);
    return this.datum(given, path);
  }
}

function sutherland(s: number): Expr {
  const T = TEMPERATURE;
  return call("/", call("*", call("*", 1 + s, T), call("sqrt", T)), call("+", T, s));
}

/** The equation, and the factor that turns a heat flux into a Nusselt number. */
function equationOf(formulas: Formulas, spec: FlowSpec["equation"]): [FlowModel["equation"], number] {
  const property = (given: Value, ...keys: KeyPath): Formula => formulas.property(given, ["equation", ...keys]);
  if (spec.type === "navier-stokes") {
    const { type, viscosity, diffusivity, force, advection = true } = spec;
    const equation: FlowModel["equation"] = { type, advection, viscosity: property(viscosity, "viscosity") };
    if (diffusivity !== undefined) equation.diffusivity = property(diffusivity, "diffusivity");
    if (Array.isArray(force)) equation.force = [property(force[0], "force", 0), property(force[1], "force", 1)];
    else if (force) equation.force = { curl: formulas.datum(force.curl, ["equation", "force", "curl"]) };
    return [equation, 1];
  }
  const { type, gamma = DEFAULTS.gamma, properties = "constant" } = spec;
  const [rayleigh, prandtl, epsilon] = (["rayleigh", "prandtl", "epsilon"] as const).map((key) => {
    const formula = formulas.datum(spec[key] ?? DEFAULTS.prandtl, ["equation", key]);
    if (typeof formula.expr === "number" && !(formula.expr > 0))
      throw new InputError(`expected more than 0, but found ${formula.expr}`, formula.path);
    return formula;
  });
  if (typeof epsilon.expr !== "number")
    throw new InputError("expected a number: it sets the units, so make the wall temperatures random", epsilon.path);
  const [mu, kappa] = (["viscosity", "conductivity"] as const).map((key): Formula => {
    if (typeof properties === "object") return property(properties[key], "properties", key);
    if (properties === "constant") return { expr: 1, path: ["equation"] };
    return { expr: sutherland(SUTHERLAND[key]), path: ["equation", "properties"] };
  });
  const root = call("sqrt", rayleigh.expr);
  return [
    {
      type,
      gamma,
      viscosity: { ...mu, expr: call("/", mu.expr, root) },
      diffusivity: { ...kappa, expr: call("/", kappa.expr, call("*", prandtl.expr, root)) },
      buoyancy: { ...prandtl, expr: call("/", 1 / (2 * epsilon.expr), prandtl.expr) },
      conductivity: kappa,
    },
    1 / (2 * epsilon.expr),
  ];
}

/** Unless told otherwise a side is an adiabatic wall at rest. Later entries win, key by key. */
function sidesOf(formulas: Formulas, { boundary, equation }: FlowSpec): Side[] {
  const sides = SIDES.map((): Side => ({ velocity: formulas.vector([0, 0], ["boundary"]) }));
  for (const { name, item, path } of entriesOf(boundary, ["boundary"])) {
    const chosen = sides.filter((_, side) => name === "all" || name === SIDES[side]);
    if (chosen.length === 0) throw new InputError(unknownName("side", name, [...SIDES, "all"]), path);
    const { velocity, temperature } = item;
    for (const side of chosen) {
      if (velocity)
        side.velocity = Array.isArray(velocity) ? formulas.vector(velocity, [...path, "velocity"]) : velocity;
      if (temperature !== undefined) side.temperature = formulas.temperature(temperature, [...path, "temperature"]);
      const crossing = Array.isArray(side.velocity) && side.velocity[sides.indexOf(side) >> 1].expr !== 0;
      if (equation.type === "low-mach" && (crossing || velocity === "outflow"))
        throw new InputError("low-mach needs a closed box: a side may only move along itself", [...path, "velocity"]);
    }
  }
  return sides;
}

function outputOf(
  { grid, equation }: Pick<FlowModel, "grid" | "equation">,
  nusseltScale: number,
  { name, item, path }: { name: string; item: Exclude<FlowOutputSpec, { formula: unknown }>; path: KeyPath },
): FlowOutput {
  const common = outputBase(name, path, item);
  if (!equation.diffusivity && ("nusselt" in item || ("of" in item && item.of === "temperature")))
    throw new InputError(NO_HEAT, path);
  if ("nusselt" in item) {
    const { take: kind = "average", scale = nusseltScale } = item;
    return { ...common, kind, of: "nusselt", side: SIDES.indexOf(item.nusselt), scale };
  }
  if ("outflow" in item) return { ...common, kind: "outflow", side: SIDES.indexOf(item.outflow) };
  if ("pressure" in item) {
    if (equation.type === "low-mach") return { ...common, kind: "thermodynamic" };
    throw new InputError("only low-mach has a thermodynamic pressure; use point or average, with of: pressure", path);
  }
  if ("point" in item) {
    const slack = grid.spacing.map((h) => 1e-9 * h);
    if (item.point.some((x, a) => x < grid.lower[a] - slack[a] || x > grid.upper[a] + slack[a]))
      throw new InputError(`${shownPoint(item.point)} is outside the rectangle`, [...path, "point"]);
    return { ...common, kind: "point", of: item.of, point: item.point };
  }
  const [kind, part] =
    "average" in item
      ? (["average", item.average] as const)
      : "min" in item
        ? (["min", item.min] as const)
        : (["max", item.max] as const);
  return { ...common, kind, of: item.of, side: part === "all" ? undefined : SIDES.indexOf(part) };
}

function isHeated(equation: FlowSpec["equation"]): boolean {
  return equation.type === "low-mach" || equation.diffusivity !== undefined;
}

function timingOf({ time = {} }: FlowSpec): Timing {
  const { end = "steady", step = Infinity, tolerance = DEFAULTS.tolerance, accelerate = true } = time;
  const stray = (["tolerance", "accelerate"] as const).find((key) => end !== "steady" && time[key] !== undefined);
  if (stray) throw new InputError("applies only to a run to a steady state", ["time", stray]);
  return { end: end === "steady" ? Infinity : end, step, tolerance, accelerate };
}

/** A field `along` an axis is expanded on that interval alone. */
async function inputsOf(context: InputContext, grid: Grid, { quantities }: JointDistribution): Promise<RandomInput[]> {
  const inputs: RandomInput[] = [];
  for (const [name, quantity] of quantities) {
    const spec = quantity.spec as NonNullable<FlowSpec["random"]>[string];
    const along = spec.type === "field" && spec.along ? "xy".indexOf(spec.along) : undefined;
    const mesh =
      along === undefined
        ? context.mesh
        : boxMesh({ lower: [grid.lower[along]], upper: [grid.upper[along]] }, [grid.cells[along]]);
    const [input] = await compileInputs({ ...context, mesh }, { quantities: new Map([[name, quantity]]) });
    if (input.field && along !== undefined) input.field = { ...input.field, dimension: 2, along };
    inputs.push({ ...input, stream: streamOf(name, inputs) });
  }
  return inputs;
}

export async function compileFlow(
  ws: Workspace,
  spec: FlowSpec,
  warn: (message: string) => void,
  directory?: string,
): Promise<FlowModel> {
  const { cells, refine = 0 } = spec.mesh;
  const counts = (Array.isArray(cells) ? cells : [cells, cells]).map((count) => count * 2 ** refine);
  const lowMach = spec.equation.type === "low-mach";
  const steady = timingOf(spec).end === Infinity;
  requireMemory(flowBytes({ cells: counts[0] * counts[1], lowMach, heated: isHeated(spec.equation), steady }));
  const mesh = await compileMesh(spec.mesh, "Q1");
  const grid = gridOf(boundsOf(mesh.points, 2), counts);
  const joint = await readRandom({ ws, mesh, warn, directory }, spec);
  const formulas = new Formulas(mesh, spec, joint);
  const [equation, nusseltScale] = equationOf(formulas, spec.equation);
  const sides = sidesOf(formulas, spec);
  if (sides.filter(({ velocity }) => velocity === "outflow").length > 1)
    warn("an outflow side sets no pressure, so how the flow divides between several may depend on how it starts");
  const initial: FlowModel["initial"] = {};
  if (spec.initial?.velocity) initial.velocity = formulas.vector(spec.initial.velocity, ["initial", "velocity"]);
  if (spec.initial?.temperature !== undefined)
    initial.temperature = formulas.temperature(spec.initial.temperature, ["initial", "temperature"]);
  if (formulas.heated && !initial.temperature && sides.every(({ temperature }) => !temperature))
    throw new InputError("no temperature is given; set one on a side, or under initial", ["boundary"]);
  const entries = entriesOf(spec.outputs, ["outputs"]);
  const outputs = entries.map(({ name, item, path }): FlowOutput => {
    if (!("formula" in item)) return outputOf({ grid, equation }, nusseltScale, { name, item, path });
    const context = { scope: formulas.scope, random: spec.random ?? {} };
    const formula = formulaOfOutputs(
      context,
      entries.map((entry) => entry.name),
      item.formula,
      [...path, "formula"],
    );
    namesIn(formula.expr, formulas.used);
    return { ...outputBase(name, path, item), kind: "formula", formula };
  });
  for (const name of Object.keys(spec.random ?? {}))
    if (!formulas.used.has(name)) warn(`random.${name} is used nowhere, so it has no effect`);
  const scalars = formulas.heated ? ["temperature", "pressure"] : ["pressure"];
  return {
    kind: "flow",
    mesh: meshOf(grid),
    element: "Q1",
    fields: [...scalars.map((name) => ({ name, components: 1 })), { name: "velocity", components: 2 }],
    grid,
    equation,
    sides,
    initial,
    seed: spec.seed ?? 0,
    time: timingOf(spec),
    outputs,
    inputs: await inputsOf({ ws, mesh, order: 1, scope: formulas.scope, warn }, grid, joint),
  };
}

export const flowSyntax: Syntax<FlowModel, typeof flowShape> = {
  shape: flowShape,
  compile: compileFlow,
  outputAt(model, { name, path, point: [x, y], of = model.fields[0].name }) {
    const quantity = QUANTITIES.find((known) => known === of);
    if (!quantity) throw new InputError(unknownName("quantity", of, [...QUANTITIES]), [...path, "of"]);
    return outputOf(model, 1, { name, path, item: { point: [x, y], of: quantity } });
  },
  describe: ({ equation, time }) => ({
    element: "staggered",
    equation: `${equation.type}, to ${time.end < Infinity ? `t = ${time.end}` : "a steady state"}`,
  }),
};

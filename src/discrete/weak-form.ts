// ∫ K∇w·∇v + ∮ h w v = ∫ f v + ∮ g v + ∮ h (ambient − level) v, for w = u − level.
//
// The level is a constant near the boundary values. Solving for w keeps the digits of u = 1e9 ± 1 and of its fluxes.
import { call, type Expr } from "../expression/tree.js";
import { type Form, loadForm, MatrixForms, type Sampling } from "../fem/forms.js";
import { ruleOn } from "../fem/integration.js";
import type { Patch } from "../fem/space.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Pattern } from "../linalg/sparse.js";
import { gatherRows } from "../mesh/mesh.js";
import { type Formula, type Material, type Model, varies } from "../problem/model.js";
import { ownedBy } from "../problem/ownership.js";
import { checkAnchored } from "./anchoring.js";
import { type Datum, DEFINITE, dataOn, FINITE, NOT_NEGATIVE, POSITIVE } from "./datum.js";
import type { Layout } from "./layout.js";

/** The name of the level in expressions; no user can write it. */
export const LEVEL = "$level";

export interface Term {
  datum: Datum;
  form: Form;
  patch: Patch;
}

export interface FixedValue {
  datum: Datum;
  nodes: Int32Array;
}

export interface WeakForm {
  /** The lower triangle over all nodes, free ones first. */
  pattern: Pattern;
  stiffness: Term[];
  transfer: Term[];
  loads: Term[];
  /** Each fixed node is in exactly one. */
  fixed: FixedValue[];
  /** Ambient values, which set the level when nothing is fixed. */
  ambient: Datum[];
  /** Further quantities that have only to meet their requirement. */
  checks: Datum[];
}

/** Degrees of the quadrature for data that vary in space. */
export interface Degrees {
  conductivity: number;
  data: number;
}

/** Enough for the element's full order of convergence: P1 reads the conductivity at centroids. */
export function defaultDegrees({ space: { element } }: Layout): Degrees {
  const { order, shape } = element;
  return { conductivity: shape === "quad" ? 4 : order === 1 ? 1 : 2 * order, data: 2 * order + 1 };
}

/** The leading minors beyond the first, where the matrix is not diagonal (Sylvester's criterion). */
function minorsOf({ components }: Material, dimension: number): Expr[] {
  if (components.every(({ axes }) => !axes || axes[0] === axes[1])) return [];
  const k = (a: number, b: number): Expr =>
    components.find(({ axes }) => axes?.[0] === Math.max(a, b) && axes[1] === Math.min(a, b))?.expr ?? 0;
  const minor = (a: number, b: number): Expr => call("-", call("*", k(0, a), k(1, b)), call("*", k(0, b), k(1, a)));
  if (dimension === 2) return [minor(0, 1)];
  const terms = [0, 1, 2].map((a) => call("*", k(2, a), minor((a + 1) % 3, (a + 2) % 3)));
  return [minor(0, 1), terms.reduce((sum, term) => call("+", sum, term))];
}

/** Where two fixed boundaries meet, the later one holds. */
function fixedValues(model: Model, { space, conditions }: Layout): FixedValue[] {
  const owners = new Int32Array(space.size).fill(-1);
  conditions.forEach((patch, entry) => {
    if (model.conditions[entry].kind === "value") for (const node of patch.nodes) owners[node] = entry;
  });
  const d = model.mesh.dimension;
  let points: Float64Array | undefined;
  return model.conditions.flatMap((condition, entry) => {
    const nodes = ownedBy(owners, entry);
    if (condition.kind !== "value" || nodes.length === 0) return [];
    if (!varies(model, condition.value.expr))
      return [{ nodes, datum: { ...condition.value, requirement: FINITE, points: new Float64Array(d) } }];
    points ??= space.nodePoints();
    return [{ nodes, datum: { ...condition.value, requirement: FINITE, points: gatherRows(points, d, nodes) } }];
  });
}

export function weakForm(ws: Workspace, model: Model, layout: Layout, degrees = defaultDegrees(layout)): WeakForm {
  const { element, size } = layout.space;
  const matrices = new MatrixForms(ws);
  const form: Omit<WeakForm, "pattern"> = {
    stiffness: [],
    transfer: [],
    loads: [],
    fixed: fixedValues(model, layout),
    ambient: [],
    checks: [],
  };
  /** A constant needs only the rule that is exact for the shape functions. */
  const sampled = (patch: Patch, expr: Expr, exact: number, degree: number): Sampling => {
    const summed = !varies(model, expr);
    return { patch, summed, rule: ruleOn(patch, summed ? exact : degree) };
  };

  model.materials.forEach((material, entry) => {
    const patch = layout.materials[entry];
    if (patch.count === 0) return;
    const datumOf = dataOn(model, patch, ruleOn(patch, degrees.conductivity));
    const exact = element.shape === "quad" ? degrees.conductivity : 2 * element.order - 2;
    for (const component of material.components) {
      const { axes, expr } = component;
      form.stiffness.push({
        patch,
        datum: datumOf(component, axes && axes[0] !== axes[1] ? FINITE : POSITIVE),
        form: matrices.stiffness(sampled(patch, expr, exact, degrees.conductivity), axes),
      });
    }
    for (const expr of minorsOf(material, element.dimension))
      form.checks.push(datumOf({ expr, path: material.path }, DEFINITE));
  });

  const addLoad = (
    patch: Patch,
    formula: Formula,
    datumOf = dataOn(model, patch, ruleOn(patch, degrees.data)),
  ): void => {
    if (patch.count === 0 || formula.expr === 0) return;
    form.loads.push({
      patch,
      datum: datumOf(formula),
      form: loadForm(ws, sampled(patch, formula.expr, element.order + 1, degrees.data)),
    });
  };
  for (const [entry, source] of model.sources.entries()) addLoad(layout.sources[entry], source);
  model.conditions.forEach((condition, entry) => {
    const patch = layout.conditions[entry];
    if (condition.kind === "inflow") addLoad(patch, condition.inflow);
    if (condition.kind !== "transfer" || patch.count === 0) return;
    const { transfer, ambient } = condition;
    const datumOf = dataOn(model, patch, ruleOn(patch, degrees.data));
    const mass = matrices.mass(sampled(patch, transfer.expr, 2 * element.order, degrees.data));
    form.transfer.push({ patch, datum: datumOf(transfer, NOT_NEGATIVE), form: mass });
    form.ambient.push(datumOf(ambient));
    addLoad(patch, { ...ambient, expr: call("*", transfer.expr, call("-", ambient.expr, LEVEL)) }, datumOf);
  });
  checkAnchored(ws, model, layout, degrees.data);
  return { ...form, pattern: matrices.pattern(size) };
}

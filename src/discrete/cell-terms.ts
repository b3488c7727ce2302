// The terms of the weak form that are linear in one datum, on some cells.

import { call, type Expr } from "../expression/tree.js";
import { divergenceForm, type Form, loadForm, type MatrixForms, type Sampling } from "../fem/forms.js";
import { type Allocator, measureDegree, ruleOn } from "../fem/integration.js";
import type { Patch } from "../fem/space.js";
import type { Moduli } from "../fem/vector-forms.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Formula, type Model, readsOwn, varies } from "../model/model.js";
import type { Component, Material, Requirement } from "../model/terms.js";
import { type Datum, DEFINITE, dataOn, FINITE, NOT_NEGATIVE, POSITIVE } from "./datum.js";

type Names = Pick<Model, "mesh" | "inputs">;

/** A term of the model on one patch: a form, and the datum in which it is linear. */
export interface DiscreteTerm {
  datum: Datum;
  form: Form;
  patch: Patch;
}

/** A conductivity's entries, and the determinants that must be positive, or else the material's checks. */
export interface Conductivity {
  components: Component[];
  minors: Component[];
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

export function withMinors(material: Material, dimension: number): Conductivity {
  const { components, path, checks } = material;
  return { components, minors: checks ?? minorsOf(material, dimension).map((expr) => ({ expr, path })) };
}

/** A constant needs only the rule that is exact for the shape functions. */
export function samplingOf(model: Names, patch: Patch, expr: Expr, exact: number, degree: number): Sampling {
  const summed = !varies(model, expr);
  return { patch, summed, rule: ruleOn(patch, summed ? exact + measureDegree(patch) : degree) };
}

/** No rule is exact on a quadrilateral, or for a hoop strain. */
export function stiffnessSampling(model: Names, patch: Patch, expr: Expr, degree: number): Sampling {
  const { element, mesh, components } = patch;
  if (components && mesh.axisymmetric) return { patch, summed: !varies(model, expr), rule: ruleOn(patch, degree) };
  return samplingOf(model, patch, expr, element.shape === "quad" ? degree : 2 * element.order - 2, degree);
}

export function stiffnessOf(
  model: Names,
  matrices: MatrixForms,
  patch: Patch,
  { expr, axes, tensor }: Component,
  degree: number,
): Form {
  const sampling = stiffnessSampling(model, patch, expr, degree);
  return tensor ? matrices.strain(sampling, tensor) : matrices.stiffness(sampling, axes);
}

/** A conductivity that reads u may vanish, as that of an aquifer which has run dry. */
function requirementOf({ expr, axes, requirement }: Component): Requirement {
  if (requirement) return requirement;
  if (axes && axes[0] !== axes[1]) return FINITE;
  return readsOwn({ expr }) ? NOT_NEGATIVE : POSITIVE;
}

export function stiffnessTerms(
  model: Names,
  matrices: MatrixForms,
  patch: Patch,
  { components, minors }: Conductivity,
  degree: number,
  allocator?: Allocator,
): { terms: DiscreteTerm[]; checks: Datum[] } {
  const datumOf = dataOn(model, patch, ruleOn(patch, degree), allocator);
  return {
    terms: components.map((component) => ({
      patch,
      datum: datumOf(component, requirementOf(component)),
      form: stiffnessOf(model, matrices, patch, component, degree),
    })),
    checks: minors.map((minor) => datumOf(minor, minor.requirement ?? DEFINITE)),
  };
}

/** They take the rule of the stiffness, so that a body which is free to expand has no stress. */
export function expansionTerms(
  ws: Workspace,
  model: Names,
  patch: Patch,
  { expansions = [] }: Material,
  degree: number,
): DiscreteTerm[] {
  return (patch.count > 0 ? expansions : []).map((load) => {
    const sampling = stiffnessSampling(model, patch, load.expr, degree);
    const datum = dataOn(model, patch, sampling.rule)(load, load.requirement);
    return { patch, datum, form: divergenceForm(ws, sampling, load.tensor as Moduli) };
  });
}

/** None if there is nothing to add. */
export function loadTerms(
  ws: Workspace,
  model: Names,
  patch: Patch,
  formula: Formula,
  degree: number,
  datumOf = dataOn(model, patch, ruleOn(patch, degree)),
): DiscreteTerm[] {
  if (patch.count === 0 || formula.expr === 0) return [];
  const { order, shape } = patch.element;
  const form = loadForm(ws, samplingOf(model, patch, formula.expr, order + Number(shape === "quad"), degree));
  return [{ patch, datum: datumOf(formula), form }];
}

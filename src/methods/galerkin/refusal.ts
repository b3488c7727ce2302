import { isLinear } from "../../discrete/functionals.js";
import { InputError, unknownName } from "../../errors.js";
import { mentions } from "../../expression/tree.js";
import { canBisect, isRefinedByDefault } from "../../mesh/bisection.js";
import { type Formula, structureOf, varies } from "../../model/model.js";
import { formulasOfOutput } from "../../model/outputs.js";
import { conditionsOf, type FemModel, formulasOf, termsOf } from "../../model/terms.js";
import { supportOf } from "../../probability/germ.js";
import { endlessInput, hasTolerance } from "../method.js";
import { isSmooth, separate } from "./data/separation.js";
import { keepsMesh, keptMeshRefusal } from "./kept-mesh.js";
import { transformed } from "./operator/drift.js";
import { coefficientFormulas, exchangeFormulas } from "./operator/equation.js";
import type { GalerkinOptions } from "./options.js";

const keyOf = ({ path }: Formula): string => path.join(".");

/** The key of the first formula that is more than affine in the variables. */
export function notAffine(model: FemModel, formulas: Formula[]): string | undefined {
  const found = formulas.find(({ expr }) => !["deterministic", "affine"].includes(structureOf(model, [expr])));
  return found && keyOf(found);
}

/** What no method that expands the data can take. */
export function expansionRefusal(model: FemModel): string | undefined {
  const { inputs, outputs } = model;
  const entangled = [...formulasOf(model), ...exchangeFormulas(model)].find(({ expr }) => !separate(expr, inputs));
  const endless = (name: string): boolean => inputs.some((input) => input.endless && input.name === name);
  const reading = outputs.find((output) => formulasOfOutput(output).some(({ expr }) => mentions(expr, endless)));
  return (
    (entangled &&
      `${keyOf(entangled)} is no sum of products of smooth functions of single variables, fields and their exponentials`) ??
    (reading && `the output ${reading.name} uses a field or series without end`)
  );
}

const TRAIN_ESTIMATORS: GalerkinOptions["estimator"][] = ["two-level", "hierarchical", "element-residual"];

/** Options that contradict each other are errors of their own, not reasons to choose another method. */
function checkOptions(model: FemModel, options: GalerkinOptions): void {
  const { goal, degree, decoupled, radius } = options;
  const wrong = (key: keyof GalerkinOptions, when: boolean, reason: string): void => {
    if (when && options[key] !== undefined && options[key] !== false) throw new InputError(reason, ["method", key]);
  };
  const names = model.outputs.map(({ name }) => name);
  const output = model.outputs.find(({ name }) => name === goal);
  wrong("goal", !output, unknownName("output", goal ?? "", names));
  wrong(
    "goal",
    !!output && (output.kind === "quantity" || !isLinear(model, output)),
    "a goal must be a point, an average, an outflow, or an integral that is linear in u with no random factor",
  );
  wrong("goal", degree !== undefined && !hasTolerance(options), "needs a tolerance");
  wrong("radius", radius !== undefined && output?.kind !== "point", "applies only to a goal that is a point");
  wrong("indexSet", degree === undefined, "needs a degree");
  wrong("indexSet", decoupled === true && options.indexSet !== "tensor", "the decoupled form has the tensor set");
  wrong("decoupled", degree === undefined || hasTolerance(options), "needs a degree, and no tolerance");
  const perMode = options.meshes === "per-mode";
  for (const key of ["degree", "goal", "indexMarking", "indexFraction", "choice", "preconditioner"] as const)
    wrong(key, perMode, "applies only to a shared mesh");
  wrong("meshes", perMode && options.refineMesh === false, "per-mode refines the mesh, so leave refineMesh out");
  if (perMode)
    wrong(
      "estimator",
      options.estimator !== "two-level" && options.estimator !== "frame",
      "expected two-level or frame for a mesh for each mode",
    );
  else wrong("estimator", options.estimator === "frame", "frame needs meshes: per-mode");
  const train = options.format === "tensor-train";
  for (const key of ["degree", "goal", "transform", "preconditioner"] as const)
    wrong(key, train, "does not apply to format: tensor-train");
  wrong("meshes", train && perMode, "a tensor train has one mesh");
  wrong(
    "estimator",
    train && !TRAIN_ESTIMATORS.includes(options.estimator),
    "expected two-level, hierarchical or element-residual for format: tensor-train",
  );
  const onFlux = options.estimator === "residual" || options.estimator === "equilibrated";
  for (const key of ["goal", "decoupled", "preconditioner"] as const)
    wrong(key, options.transform === "log", "does not apply to transform: log");
  wrong(
    "estimator",
    options.transform === "log" && options.estimator !== "residual",
    "expected residual for transform: log",
  );
  wrong("transform", perMode, "applies only to a shared mesh");
  wrong("goal", onFlux, "needs the estimator two-level, hierarchical or element-residual");
  wrong("degree", options.estimator === "equilibrated" && degree === 0, "expected at least 1 for a bound");
  wrong("parameterCells", !decoupled, "needs decoupled: true");
}

function transformRefusal(model: FemModel): string | undefined {
  const { outputs, inputs, mesh } = model;
  const materials = termsOf(model, "stiffness");
  const need = (what: string): string => `transform: log needs ${what}`;
  const [{ components }] = materials;
  const jumps = (name: string): boolean =>
    mesh.cellData?.has(name) || inputs.some((input) => input.name === name && input.field?.expansion.kind === "haar");
  if (
    materials.length > 1 ||
    components[0].axes ||
    !isSmooth(components[0].expr) ||
    mentions(components[0].expr, jumps)
  ) {
    return need("one smooth conductivity for the whole domain and all directions");
  }
  const logarithmic = transformed(model);
  if (!logarithmic) return need("a conductivity that is the exponential of something affine");
  if (termsOf(model, "transfer").length > 0) return need("boundaries without transfer");
  if (outputs.some(({ kind }) => kind === "outflow"))
    return need("outputs other than outflow, since the transformed equation does not conserve the flux");
  return endlessInput(model) ?? expansionRefusal(logarithmic.model);
}

/** The two estimators that work on the flux. */
export function fluxRefusal(model: FemModel, name: string): string | undefined {
  const { mesh, inputs } = model;
  const need = (what: string): string => `the ${name} estimator needs ${what}`;
  if (mesh.dimension !== 2 || mesh.shape !== "simplex") return need("triangles");
  if (termsOf(model, "stiffness").some(({ components }) => components[0].axes))
    return need("a conductivity that is the same in all directions");
  if (termsOf(model, "transfer").length > 0) return need("boundaries without transfer");
  if (name !== "equilibrated") return undefined;
  const curved = notAffine(model, formulasOf(model));
  if (curved) return need(`affine data, which ${curved} is not`);
  if (formulasOf({ terms: conditionsOf(model) }).some(({ expr }) => varies(model, expr)))
    return need("boundary data that do not vary along a boundary");
  const isField = (name: string): boolean => inputs.some((input) => input.field && input.name === name);
  return termsOf(model, "source").some(({ expr }) => mentions(expr, isField))
    ? need("a source without a random field")
    : undefined;
}

/** Quadrilaterals and tetrahedra are kept, unless only refinement gives the options or the problem a meaning. */
export function refines(model: FemModel, options: GalerkinOptions): boolean {
  if (keepsMesh(model)) return false;
  const { mesh, inputs } = model;
  const needed = options.estimator !== undefined || options.meshes === "per-mode" || inputs.length === 0;
  return options.refineMesh ?? (hasTolerance(options) && (needed || isRefinedByDefault(mesh)));
}

export function galerkinRefusal(model: FemModel, options: GalerkinOptions): string | undefined {
  const beyond = keptMeshRefusal(model, options);
  if (beyond) return beyond;
  checkOptions(model, options);
  const unlike =
    options.format === "tensor-train" && notAffine(model, [...formulasOf(model), ...exchangeFormulas(model)]);
  if (unlike) return `the tensor-train format needs affine data, which ${unlike} is not`;
  const { degree, decoupled, parameterCells = 1, estimator } = options;
  const refining = refines(model, options);
  const onFlux =
    options.transform && refining
      ? "residual"
      : estimator === "residual" || estimator === "equilibrated"
        ? estimator
        : undefined;
  const unfit = onFlux && fluxRefusal(model, onFlux);
  if (unfit || options.transform) return unfit ?? transformRefusal(model);
  const coefficients = coefficientFormulas(model);
  const general = coefficients.find(({ expr }) => structureOf(model, [expr]) === "general");
  if (general)
    return `${keyOf(general)} is neither affine in the random variables nor the exponential of something affine`;
  for (const formula of coefficients.filter(({ expr }) => structureOf(model, [expr]) === "affine")) {
    const normal = model.inputs.find(
      ({ name, variable: { germ, scale } }) =>
        scale !== 0 && !supportOf(germ).some(Number.isFinite) && mentions(formula.expr, (used) => used === name),
    );
    if (normal)
      return `${keyOf(formula)} can be negative, since ${normal.name} is unbounded; use bounded variables, or make it lognormal or exp(…)`;
  }
  const curved = notAffine(model, decoupled ? formulasOf(model) : coefficients);
  if (curved && decoupled) return `the decoupled form needs affine data, which ${curved} is not`;
  if (curved && hasTolerance(options))
    return `its error estimate needs affine coefficients, which ${curved} is not; give a degree instead of a tolerance${keepsMesh(model) ? "" : ", or try transform: log"}`;
  const unbounded = model.inputs.find(({ variable }) => !supportOf(variable.germ).every(Number.isFinite));
  if (parameterCells > 1 && unbounded) return `parameterCells needs bounded variables, which ${unbounded.name} is not`;
  const discrete = model.inputs.find(({ variable }) => variable.germ.type === "discrete");
  if (parameterCells > 1 && discrete) return `parameterCells needs continuous variables, which ${discrete.name} is not`;
  if (refining && !canBisect(model.mesh)) {
    return "it refines only intervals, triangles and tetrahedra; with refineMesh: false it keeps this mesh, and the tolerance covers the parameters";
  }
  if (model.mesh.dimension === 3 && (estimator === "element-residual" || estimator === "three-term"))
    return `the ${estimator} estimator does not work on tetrahedra; two-level and hierarchical do`;
  return expansionRefusal(model) ?? (degree !== undefined || curved ? endlessInput(model) : undefined);
}

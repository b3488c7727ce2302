// Stochastic Galerkin finite elements, on a fixed space or adaptively.

import { equationOf } from "../../equations/table.js";
import { orderOf } from "../../fem/element.js";
import { total } from "../../linalg/vectors.js";
import { canBisect, isRefinedByDefault, readyForBisection } from "../../mesh/bisection.js";
import { DIFFUSION_TERMS, type Feature, type FemModel, type Output, termRefusal, termsOf } from "../../model/terms.js";
import { IndexSet, type MultiIndex, totalDegree, variablesOf } from "../../probability/indices.js";
import type { Solution } from "../../result/result.js";
import { firstMesh } from "../adaptive/first-mesh.js";
import { Phases } from "../adaptive/phases.js";
import { warnOfLimit } from "../adaptive/steps.js";
import { keepState } from "../checkpoints.js";
import { buildIndexSet } from "../index-set.js";
import { hasTolerance, type Method, type Run } from "../method.js";
import { AdaptiveLoop, type GalerkinResult, type SavedState, type Settings } from "./adapt.js";
import { solveDecoupled } from "./decoupled.js";
import { FIRST_DEGREE, solveToDegree } from "./degree.js";
import { usedInputs } from "./estimators/candidates.js";
import { equilibrationDegree } from "./estimators/equilibration.js";
import type { EstimatorName } from "./estimators/estimate.js";
import { warnOfNodalError } from "./estimators/nodal-error.js";
import { solveFixed } from "./fixed.js";
import { MAX_INDICES, sparseFormat } from "./format.js";
import { defaultRadius, mollified, resolvingBall } from "./goal.js";
import { keepsMesh } from "./kept-mesh.js";
import { transformed } from "./operator/drift.js";
import { coefficientFormulas, ExpandedModel } from "./operator/equation.js";
import { checkPositive } from "./operator/positivity.js";
import { MeshSystem } from "./operator/system.js";
import { type GalerkinOptions, galerkinSchema } from "./options.js";
import { adaptPerMode } from "./per-mode/adapt.js";
import { perModeRefusal } from "./per-mode/refusal.js";
import { galerkinRefusal, notAffine, refines } from "./refusal.js";
import { chaosSolution } from "./solution.js";
import { trainFormat } from "./train/format.js";
import { inChaosForm, withLackingTerms, withTrain } from "./train/handover.js";
import { solveTransient, transientRefusal } from "./transient/method.js";

const DEFAULT_TOLERANCE = 0.01;
/** The Kronecker preconditioner inverts a dense matrix of this order. */
const MAX_KRONECKER = 1000;

function withDefaults(model: FemModel, options: GalerkinOptions): GalerkinOptions {
  if (hasTolerance(options)) return { ...options, refineMesh: refines(model, options) };
  if (options.degree !== undefined) return options;
  if (notAffine(model, coefficientFormulas(model))) return { ...options, degree: FIRST_DEGREE };
  return { refineMesh: isRefinedByDefault(model.mesh) && !keepsMesh(model), ...options, tolerance: DEFAULT_TOLERANCE };
}

function settingsOf({ model, drift }: ExpandedModel, options: GalerkinOptions, indices: MultiIndex[]): Settings {
  const { meshMarking = "dorfler", indexMarking = "dorfler", choice = "reduction", combine = "enlarged" } = options;
  const onTriangles = model.mesh.dimension === 2 && canBisect(model.mesh);
  const kept = hasTolerance(options)
    ? options.refineMesh === false
    : drift
      ? !onTriangles
      : model.mesh.dimension === 3 && !options.estimator;
  const estimator =
    kept || keepsMesh(model) ? undefined : ((options.estimator ?? (drift ? "residual" : "two-level")) as EstimatorName);
  const adaptive = estimator && hasTolerance(options) ? "adaptive" : "sampling";
  const curved = notAffine(model, coefficientFormulas(model)) !== undefined;
  return {
    ...options,
    meshMarking,
    indexMarking,
    choice,
    combine,
    // Higher orders concentrate their error in few cells, and gain less from marking many.
    meshFraction: options.meshFraction ?? (meshMarking === "dorfler" && model.element === "P1" ? 0.7 : 0.5),
    aim: options.meshFraction === undefined && meshMarking === "dorfler" && options.goal === undefined,
    indexFraction: options.indexFraction ?? (indexMarking === "dorfler" ? 0.9 : 0.5),
    estimator,
    quadrature: estimator === "equilibrated" ? equilibrationDegree(orderOf(model.element)) : adaptive,
    preconditioner: options.preconditioner ?? (curved && indices.length <= MAX_KRONECKER ? "kronecker" : "mean"),
    goal: model.outputs.find(({ name }) => name === options.goal),
  };
}

function firstIndices(equation: ExpandedModel, { degree, indexSet }: GalerkinOptions): MultiIndex[] {
  if (degree !== undefined) return buildIndexSet(indexSet, equation.model.inputs, degree, MAX_INDICES);
  return new IndexSet([[], ...usedInputs(equation).map((input) => [equation.variables.first(input), 1])]).members;
}

function diagnosticsOf(
  { approximation: { indices }, estimate, history, iterations }: GalerkinResult,
  { estimator }: Settings,
): Record<string, unknown> {
  const [primal, dual] = estimate?.indicators ?? [];
  return {
    steps: history.length,
    indices: indices.length,
    parameters: new Set(indices.flatMap(variablesOf)).size,
    degree: indices.reduce((most, index) => Math.max(most, totalDegree(index)), 0),
    iterations,
    ...(primal && estimator && { estimator, spatialEstimate: Math.sqrt(total(primal.spatial)) }),
    ...(primal && { parametricEstimate: Math.sqrt(total(primal.parametric)) }),
    ...(dual && { primalEstimate: primal.estimate, dualEstimate: dual.estimate }),
  };
}

async function solveAdaptively(
  equation: ExpandedModel,
  indices: MultiIndex[],
  { maxSeconds: _, maxUnknowns: __, ...options }: GalerkinOptions,
  settings: Settings,
  run: Run,
  phases: Phases,
): Promise<GalerkinResult> {
  const { model, drift } = equation;
  const kept = keepState<SavedState>(run, [equationOf(model).identity(model, {}), drift, options]);
  const sparse = sparseFormat(settings, run);
  const isTrain = options.format === "tensor-train" && usedInputs(equation).length > 0;
  const loop = new AdaptiveLoop(equation, settings, isTrain ? trainFormat(settings, run, phases) : sparse, run, phases);
  const result = await loop.adapt(indices, kept);
  if (!isTrain) return result;
  return phases.time("outputs", async () =>
    withLackingTerms(await inChaosForm(run.ws.child(), result, loop.endsExactly), sparse, settings, run),
  );
}

/** With `isDegreeFree` the degree in the options is only the first. */
async function solveCoupled(
  given: FemModel,
  options: GalerkinOptions,
  run: Run,
  isDegreeFree: boolean,
): Promise<Solution> {
  const adaptive = hasTolerance(options);
  const point = given.outputs.find((output) => output.kind === "point" && output.name === options.goal) as
    | Extract<Output, { kind: "point" }>
    | undefined;
  const { radius = defaultRadius(given.mesh) } = options;
  const refining = adaptive && options.refineMesh !== false;
  // A point value has a finite error on a given mesh, but none in the limit.
  const smoothed = refining ? point : undefined;
  const outputsOn = (model: FemModel): Output[] =>
    given.outputs.map((output) => (output === smoothed ? mollified(run.ws, model, smoothed, radius) : output));
  // A total rate is spread once, over the straight boundary.
  const hasRate = termsOf(given, "inflow").some(({ rate }) => rate);
  let mesh = refining ? firstMesh(given, options, hasRate) : readyForBisection(given.mesh);
  if (smoothed) mesh = resolvingBall(mesh, smoothed.point, radius);

  const { model = given, drift } = (options.transform && transformed(given)) ?? {};
  const equation = new ExpandedModel(run.ws, { ...model, mesh, outputs: outputsOn({ ...given, mesh }) }, drift);
  const indices = firstIndices(equation, options);
  const settings = settingsOf(equation, options, indices);
  const phases = new Phases();
  const outcome = await (adaptive
    ? solveAdaptively(equation, indices, options, settings, run, phases)
    : isDegreeFree
      ? solveToDegree(equation, indices, settings, DEFAULT_TOLERANCE, run, phases)
      : solveFixed(equation, indices, settings, run, phases));
  const { system, approximation, estimate, limit, history, solves, train } = outcome;
  const solution = await phases.time("outputs", () =>
    chaosSolution(
      system,
      approximation.solutions[0],
      approximation.indices,
      estimate?.indicators[0].estimate ?? 0,
      run,
      outputsOn(system.model),
    ),
  );
  const error = estimate?.error;
  if (limit) warnOfLimit(run, error as number, limit);
  if (estimate && (!adaptive || limit) && !drift && !options.goal)
    await warnOfNodalError(system, approximation.solutions[0], approximation.indices, estimate.error, run);
  const covers = [
    ...(settings.estimator ? (["mesh"] as const) : []),
    ...(given.inputs.length > 0 ? (["parameters"] as const) : []),
  ];
  const whole: Solution = {
    ...solution,
    outputs: solution.outputs.map((output, q) =>
      given.outputs[q].name === options.goal ? { ...output, error } : output,
    ),
    ...(drift && { energyNorm: undefined }),
    converged: !limit,
    ...(error !== undefined && {
      error: { estimate: error, covers, ...(settings.estimator === "equilibrated" && { bound: true }) },
    }),
    solves,
    history,
    phases: phases.seconds,
    diagnostics: { ...diagnosticsOf(outcome, settings), ...(smoothed && { radius }) },
  };
  return train ? withTrain(whole, system, train) : whole;
}

const STEADY: Feature[] = [...DIFFUSION_TERMS, "quantity output", "components", "axisymmetric"];

export const galerkin: Method<typeof galerkinSchema, FemModel> = {
  schema: galerkinSchema,
  needs: "terms",
  accepts: [...STEADY, "capacity", "initial", "point"],
  refusal: (model, options) =>
    model.time
      ? transientRefusal(model, options)
      : (termRefusal(model, STEADY) ??
        galerkinRefusal(model, options) ??
        (options.meshes === "per-mode" ? perModeRefusal(model) : undefined)),
  refinesMesh: (options) => hasTolerance(options) && options.refineMesh !== false,

  async run(model, given, run) {
    if (model.time) return solveTransient(model, given, run);
    const options = withDefaults(model, given);
    if (options.meshes === "per-mode") return adaptPerMode(model, options, run);
    if (!options.decoupled) return solveCoupled(model, options, run, given.degree === undefined);
    await run.ws.scratch(async (ws) => {
      const equation = new ExpandedModel(ws, model);
      await checkPositive(
        await MeshSystem.create(ws, equation, model.mesh),
        buildIndexSet(undefined, model.inputs, 1, MAX_INDICES),
      );
    });
    return solveDecoupled(model, options.degree as number, options.parameterCells ?? 1, options, run);
  },
};

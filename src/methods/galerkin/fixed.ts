// One solve on a given mesh and index set, with an estimate of its error where that is affordable.
import { unlessOutOfMemory } from "../../errors.js";
import type { MultiIndex } from "../../probability/indices.js";
import type { Phases } from "../adaptive/phases.js";
import { checkUnknowns, type Run } from "../method.js";
import type { GalerkinResult, Settings } from "./adapt.js";
import { blank } from "./approximation.js";
import { candidatesOf } from "./estimators/candidates.js";
import { type Estimate, Estimator } from "./estimators/estimate.js";
import type { ExpandedModel } from "./operator/equation.js";
import { checkPositive } from "./operator/positivity.js";
import { MeshSystem } from "./operator/system.js";
import { solveModes } from "./solve.js";

/** Each candidate costs about what one polynomial does in one iteration. */
const MAX_CANDIDATES = 20_000;

export async function solveFixed(
  equation: ExpandedModel,
  indices: MultiIndex[],
  settings: Settings,
  run: Run,
  phases: Phases,
): Promise<GalerkinResult> {
  const system = await phases.time("assemble", () =>
    MeshSystem.create(run.ws, equation, equation.model.mesh, settings.quadrature),
  );
  const unknowns = system.free * indices.length;
  checkUnknowns(unknowns, settings);
  await phases.time("assemble", async () => {
    await checkPositive(system, indices);
    await system.prepare(indices, indices);
  });
  await phases.time("factorise", () => system.meanOperator);
  const approximation = blank(run.ws, system, indices, 1);
  const [data, [w]] = [system.primal, approximation.solutions];
  const iterations = await phases.time("solve", () => solveModes(system, data, w, indices, { ...settings, error: 0 }));

  let estimate: Estimate | undefined;
  const variables = equation.model.inputs.reduce((sum, { count }) => sum + count, 0);
  const candidates =
    indices.length * variables < 10 * MAX_CANDIDATES ? candidatesOf(equation, indices, Infinity) : undefined;
  if (
    candidates &&
    candidates.near.length <= MAX_CANDIDATES &&
    system.affords(candidates.near.length, indices.length)
  ) {
    estimate = await new Estimator(settings.estimator, phases)
      .estimate(system, [{ data, w }], indices, candidates)
      .catch(unlessOutOfMemory);
  }
  if (!estimate)
    run.warn("the error is not estimated, since that would cost far more than the solve; compare with a lower degree");
  const history = estimate ? [{ unknowns, solves: iterations * indices.length, estimate: estimate.error }] : [];
  return { system, approximation, estimate, history, iterations, solves: iterations * indices.length };
}

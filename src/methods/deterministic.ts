// A problem with nothing random is solved once.

import type { SolverChoice } from "../equations/solver-schema.js";
import { equationOf, openEvaluator, planModel } from "../equations/table.js";
import { laneOf } from "../kernels/packs.js";
import type { Model } from "../model/model.js";
import type { Solution } from "../result/result.js";
import { checkUnknowns, type Limits, type Run } from "./method.js";
import { certainSolution, energyNormOf } from "./solution.js";
import { methodForCertain } from "./table.js";

export async function solveOnce(
  model: Model,
  options: Limits & { solver?: SolverChoice },
  run: Run,
): Promise<Solution> {
  const own = await methodForCertain(equationOf(model));
  if (own?.solveCertain && !model.outputs.some(({ formula }) => formula)) return own.solveCertain(model, options, run);
  const { plan, reported, review } = await planModel(run.ws, model, { solver: options.solver });
  checkUnknowns(plan.unknowns, options);
  const evaluator = openEvaluator(run.ws, plan);
  const counters = {};
  const [fault] = await evaluator.solve(1, counters);
  if (fault) throw fault("");
  const outputs = laneOf(evaluator.outputs, 0);
  return {
    ...certainSolution(model, laneOf(evaluator.solution, 0, reported), outputs),
    ...energyNormOf(model, outputs[plan.outputs]),
    converged: true,
    unknowns: plan.unknowns,
    solves: 1,
    diagnostics: review(counters, 1, run.warn),
  };
}

// One run of the projection method for all chaos modes; or for the single mode of a flow with nothing random.

import { type Chaos, sampleOf } from "../../equations/flow/chaos/chaos.js";
import { resolutionWarning } from "../../equations/flow/evaluator.js";
import type { Measured } from "../../equations/flow/measure.js";
import { type FlowModel, flowUnknowns } from "../../equations/flow/model.js";
import { simulate } from "../../equations/flow/simulate.js";
import type { MarchState } from "../../equations/flow/time/march.js";
import { equationOf } from "../../equations/table.js";
import type { Solution } from "../../result/result.js";
import { keepState } from "../checkpoints.js";
import { checkUnknowns, isOutOfTime, type Limits, type Run } from "../method.js";
import { certainSolution } from "../solution.js";
import { basisOf, statisticsOf } from "./expansion.js";
import type { BasisOptions } from "./options.js";

async function runOnce(
  model: FlowModel,
  chaos: Chaos,
  limits: Limits,
  run: Run,
): Promise<[Measured, Pick<Solution, "converged" | "unknowns" | "solves" | "diagnostics">]> {
  const unknowns = flowUnknowns(model) * chaos.size;
  checkUnknowns(unknowns, limits);
  const kept = keepState<MarchState>(run, ["flow", equationOf(model).identity(model, {}), chaos.indices]);
  const watch = { report: run.report, expired: () => isOutOfTime(run, limits), kept };
  const { outputs, state, shortfall, ...figures } = await simulate(run.ws, model, chaos, watch);
  for (const warning of [resolutionWarning(figures), shortfall]) if (warning) run.warn(warning);
  return [
    { outputs, state },
    { converged: !shortfall, unknowns, solves: 1, diagnostics: { modes: chaos.size, ...figures } },
  ];
}

export async function solveCertainFlow(model: FlowModel, limits: Limits, run: Run): Promise<Solution> {
  const [{ outputs, state }, rest] = await runOnce(model, await sampleOf(run.ws, [], new Float64Array()), limits, run);
  return {
    ...rest,
    ...certainSolution(
      model,
      state,
      outputs.map(([value]) => value),
    ),
  };
}

export async function solveGalerkin(model: FlowModel, options: BasisOptions & Limits, run: Run): Promise<Solution> {
  const chaos = await basisOf(run.ws, model, options);
  const [measured, rest] = await runOnce(model, chaos, options, run);
  return { ...rest, ...(await statisticsOf(run, model, chaos, measured)) };
}

// Monte Carlo and quasi-Monte Carlo on the problem's mesh.

import { equationOf, planModel } from "../../equations/table.js";
import { InputError, shown } from "../../errors.js";
import { cellCount, gatherRows } from "../../mesh/mesh.js";
import type { Plan } from "../../model/evaluator.js";
import type { Model } from "../../model/model.js";
import { hasTerms } from "../../model/terms.js";
import { onGrids, samplingRefusal } from "../../problem/whole-fields.js";
import type { Solution } from "../../result/result.js";
import { startErrands } from "../errands.js";
import { hasTolerance, isLongRun, type Method, type Run } from "../method.js";
import { energyNormOf } from "../solution.js";
import { variantCount } from "./design.js";
import { monteCarloSchema, quasiMonteCarloSchema, type SamplingOptions } from "./options.js";
import { sample, sobolRefusal } from "./sample.js";

/** Samples times cells that will outlast the start of a worker. */
const LONG_RUN = 1e7;

export function refusal(model: Model, options: { name: string; sobol?: boolean }): string | undefined {
  return samplingRefusal(model) ?? sobolRefusal(model, options);
}

/** A solver that only approximates each sample has measured by how much it shifts the means. */
function withBias({ bias }: Plan, model: Model, outputs: Solution["outputs"], warn: Run["warn"]): Solution["outputs"] {
  if (!bias) return outputs;
  return outputs.map((output, i) => {
    const { error = 0 } = output;
    if (Math.abs(bias.outputs[i]) > Math.max(error, 1e-12 * Math.abs(output.mean))) {
      warn(
        `outputs.${model.outputs[i].name}: the solver's bias, ${shown(bias.outputs[i], 2)}, exceeds the sampling error, ` +
          `${shown(error, 2)}; make the solver more accurate, or use the solver direct`,
      );
    }
    return { ...output, bias: bias.outputs[i] };
  });
}

async function sampleMesh(given: Model, options: SamplingOptions, run: Run): Promise<Solution> {
  const { mesh } = given;
  const settings = { solver: options.solver, isLate: run.isLate };
  if (hasTerms(given) && !hasTolerance(options) && (options.samples ?? 0) * cellCount(mesh) > LONG_RUN)
    run.pool.warmUp();
  const model = await onGrids(run.ws, given, run.warn);
  const samples = hasTolerance(options) ? undefined : options.samples;
  const solves = samples && samples * variantCount(options, model.inputs);
  startErrands(run, { model: given, inputs: model.inputs, solves });
  const discretisation = await planModel(run.ws, model, settings);
  const { plan, reported } = discretisation;
  // Another solver's samples must not mix with this one's in a checkpoint or shard.
  if (plan.abandoned && isLongRun(run))
    throw new InputError(`is over before the solver ${plan.abandoned} is ready; raise it`, ["method", "maxSeconds"]);
  const identity = plan.abandoned ? undefined : equationOf(given).identity(given, settings);
  const { meanEnergy, counters, ...sampled } = await sample(model, discretisation, identity, options, run);
  return {
    ...sampled,
    mesh,
    inputs: model.inputs,
    mean: gatherRows(sampled.mean, 1, reported),
    variance: gatherRows(sampled.variance, 1, reported),
    outputs: withBias(plan, model, sampled.outputs, run.warn),
    ...energyNormOf(model, meanEnergy),
    diagnostics: { ...sampled.diagnostics, ...discretisation.review(counters, sampled.solves, run.warn) },
  };
}

export const monteCarlo: Method<typeof monteCarloSchema> = { schema: monteCarloSchema, refusal, run: sampleMesh };
export const quasiMonteCarlo: Method<typeof quasiMonteCarloSchema> = {
  schema: quasiMonteCarloSchema,
  refusal,
  run: sampleMesh,
};

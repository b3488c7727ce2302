import { z } from "zod";
import { cellCount } from "../../mesh/mesh.js";
import { count, keys } from "../../problem/schema/parts.js";
import type { Step } from "../../result/result.js";
import { solverSchema } from "../../solvers/schema.js";
import { planBatches, reviewBatches } from "../../solvers/table.js";
import {
  allowedError,
  checkUnknowns,
  endlessInput,
  hasTolerance,
  limitOptions,
  type Method,
  toleranceOptions,
} from "../method.js";
import { chunkSize, chunksOf, sampleTask } from "./chunk.js";
import { Tally } from "./tally.js";

/** Every output value is kept for the quantiles, which bounds the count. */
const MAX_SAMPLES = 100_000_000;
/** Where a run to a tolerance gives up, unless `samples` says otherwise. */
const DEFAULT_LIMIT = 10_000_000;
/** With fewer, the standard error is itself too uncertain to stop on. */
const MIN_SAMPLES = 256;
/** Samples times cells that will outlast the start of a worker. */
const LONG_RUN = 1e7;
const DEFAULT_TOLERANCE = { tolerance: 0.01 };

const schema = keys({
  name: z.literal("monte-carlo"),
  samples: count.min(2).max(MAX_SAMPLES).optional(),
  ...toleranceOptions,
  solver: solverSchema.optional(),
  ...limitOptions,
});

export const monteCarlo: Method<typeof schema> = {
  schema,
  refusal: endlessInput,

  async run(model, options, run) {
    const { samples = DEFAULT_LIMIT, maxSeconds = Infinity } = options;
    const tolerances = hasTolerance(options) ? options : options.samples ? undefined : DEFAULT_TOLERANCE;
    if (!tolerances && samples * cellCount(model.mesh) > LONG_RUN) run.pool.warmUp();
    const plan = await planBatches(run.ws, model, options.solver);
    const { system } = plan;
    checkUnknowns(system.free, options);
    const tally = new Tally(model, system);
    const history: Step[] = [];
    let converged = false;

    const sampler = run.pool.open(sampleTask, { plan, seed: model.seed }, plan.bytes);
    for await (const chunk of sampler.map(chunksOf(samples, chunkSize(system.size)))) {
      tally.add(chunk);
      // The quantity that is furthest from its tolerance decides.
      const { estimate, target, excess } = tally
        .errors()
        .map(({ error, rootMeanSquare }) => {
          const target = tolerances && allowedError(tolerances, rootMeanSquare);
          return { estimate: error, target, excess: error && error / (target ?? rootMeanSquare) };
        })
        .reduce((worst, next) => (next.excess > worst.excess ? next : worst));
      const needed = tolerances ? Math.min(samples, Math.max(MIN_SAMPLES, tally.count * excess ** 2)) : samples;
      const finished = tally.count >= needed || run.seconds() >= maxSeconds;
      converged = tally.count >= needed && (!tolerances || excess <= 1);
      if (finished || tally.count >= 1.1 * (history.at(-1)?.solves ?? 0)) {
        history.push({ unknowns: system.free, solves: tally.count, estimate, ...(tolerances && { target }) });
      }
      run.report({
        fraction: Math.min(1, Math.max(tally.count / needed, run.seconds() / maxSeconds)),
        status: `${tally.count} samples`,
        estimate,
      });
      if (finished) break;
    }
    if (!converged) {
      const limit = tally.count < samples ? "maxSeconds was reached" : "the limit on samples was reached";
      run.warn(
        `${limit} after ${tally.count} samples, ${tolerances ? "before the tolerance was met" : `of ${samples} asked for`}`,
      );
    }
    return {
      ...tally.solution(),
      converged,
      history,
      diagnostics: reviewBatches(plan, tally.counters, tally.count, run.warn),
    };
  },
};

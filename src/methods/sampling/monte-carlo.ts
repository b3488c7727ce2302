import { z } from "zod";
import { planBatches, SOLVERS } from "../../discrete/solvers.js";
import { discretise } from "../../discrete/system.js";
import { Pool, withPool } from "../../parallel/pool.js";
import { count, keys } from "../../problem/schema/parts.js";
import type { Step } from "../../result/result.js";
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
const DEFAULT_TOLERANCE = { tolerance: 0.01 };

const schema = keys({
  name: z.literal("monte-carlo"),
  samples: count.min(2).max(MAX_SAMPLES).optional(),
  ...toleranceOptions,
  solver: z.enum(SOLVERS).optional(),
  ...limitOptions,
});

export const monteCarlo: Method<typeof schema> = {
  schema,
  refusal: endlessInput,

  async run(model, options, run) {
    const { samples = DEFAULT_LIMIT, maxSeconds = Infinity } = options;
    const tolerances = hasTolerance(options) ? options : options.samples ? undefined : DEFAULT_TOLERANCE;
    const system = await discretise(run.ws, model);
    checkUnknowns(system.free, options);
    const plan = await planBatches(run.ws, system, options.solver);
    const tally = new Tally(model, system);
    const history: Step[] = [];
    let converged = false;

    await withPool(new Pool(run.ws, sampleTask, { plan, seed: model.seed }, run.threads, plan.bytes), async (pool) => {
      for await (const chunk of pool.map(chunksOf(samples, chunkSize(system.size)))) {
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
    });
    if (!converged) {
      const limit = tally.count < samples ? "maxSeconds was reached" : "the limit on samples was reached";
      run.warn(
        `${limit} after ${tally.count} samples, ${tolerances ? "before the tolerance was met" : `of ${samples} asked for`}`,
      );
    }
    return { ...tally.solution(), converged, history };
  },
};

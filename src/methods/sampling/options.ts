// The options of the samplers.

import { z } from "zod";
import { solverSchema } from "../../equations/solver-schema.js";
import { count, keys } from "../../problem/schema/parts.js";
import { limitOptions, toleranceOptions } from "../method.js";

/** Every output value is kept for the quantiles, which bounds the count. */
const MAX_SAMPLES = 100_000_000;

export const samplingOptions = {
  samples: count.min(2).max(MAX_SAMPLES).optional(),
  ...toleranceOptions,
  sobol: z.boolean().optional(),
  ...limitOptions,
  solver: solverSchema.optional(),
};

export const monteCarloSchema = keys({ name: z.literal("monte-carlo"), ...samplingOptions });

export const quasiMonteCarloSchema = keys({
  name: z.literal("quasi-monte-carlo"),
  ...samplingOptions,
  weights: z.enum(["decaying", "equal"]).optional(),
  scramblings: z.literal([8, 16, 32, 64, 128, 256], { error: "expected 8, 16, 32, 64, 128 or 256" }).optional(),
});

export type SamplingOptions = z.output<typeof monteCarloSchema | typeof quasiMonteCarloSchema>;

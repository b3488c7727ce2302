import { z } from "zod";
import { KERNELS } from "../../fields/correlation.js";
import { count, either, keys, positive, tagged, value } from "./parts.js";

const number = z.number();
const spread = z.number().nonnegative();

const DISTRIBUTIONS = [
  keys({ type: z.literal("uniform"), min: number, max: number }),
  keys({ type: z.literal("log-uniform"), min: positive, max: positive }),
  keys({ type: z.literal("normal"), mean: number, std: spread }),
  keys({
    type: z.literal("truncated-normal"),
    mean: number,
    std: positive,
    min: number.optional(),
    max: number.optional(),
  }),
  keys({
    type: z.literal("lognormal"),
    mean: positive.optional(),
    std: spread.optional(),
    logMean: number.optional(),
    logStd: spread.optional(),
  }),
  keys({ type: z.literal("beta"), alpha: positive, beta: positive, min: number.optional(), max: number.optional() }),
  keys({ type: z.literal("gamma"), shape: positive, scale: positive }),
  keys({ type: z.literal("triangular"), min: number, mode: number, max: number }),
] as const;

export const distribution = tagged("type", "distribution", DISTRIBUTIONS);
const variables = either("normal, uniform or a distribution", [z.enum(["normal", "uniform"]), distribution]);

const lengths = either("a length, or a list with one for each axis", [positive, z.array(positive)]);

export const field = keys({
  type: z.literal("field"),
  kernel: z.enum(KERNELS),
  length: lengths,
  angle: number.optional(),
  nu: positive.max(1000).optional(),
  power: positive.max(2).optional(),
  std: spread,
  mean: number.optional(),
  captured: positive.max(1).optional(),
  modes: count.optional(),
  expansion: z.enum(["karhunen-loeve", "fourier"]).optional(),
  spacing: lengths.optional(),
  variables: variables.optional(),
});

export const MAX_TERMS = 100_000;

export const series = keys({
  type: z.literal("series"),
  term: value.optional(),
  family: z.enum(["fourier", "cosine", "hat", "haar"]).optional(),
  amplitude: number.optional(),
  decay: number.optional(),
  length: positive.optional(),
  levels: count.optional(),
  terms: count.max(MAX_TERMS).optional(),
  variables: variables.optional(),
});

export const random = z.record(z.string(), tagged("type", "type", [...DISTRIBUTIONS, field, series]));

export type DistributionSpec = z.infer<typeof distribution>;
export type FieldSpec = z.infer<typeof field>;
export type SeriesSpec = z.infer<typeof series>;
export type RandomSpec = z.infer<typeof random>;

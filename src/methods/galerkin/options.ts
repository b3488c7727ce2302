import { z } from "zod";
import { count, keys, positive } from "../../problem/schema/parts.js";
import { MARKINGS } from "../adaptive/marking.js";
import { indexSetSchema } from "../index-set.js";
import { limitOptions, toleranceOptions } from "../method.js";
import { MAX_DEGREE } from "./data/univariate.js";
import { ESTIMATORS } from "./estimators/estimate.js";
import { PRECONDITIONERS } from "./solve.js";
import { CHOICES, COMBINATIONS } from "./strategy.js";

const fraction = positive.max(1).optional();

export const galerkinSchema = keys({
  name: z.literal("galerkin"),
  degree: z
    .number()
    .int()
    .min(0)
    .max(MAX_DEGREE / 2)
    .optional(),
  indexSet: indexSetSchema.optional(),
  format: z.enum(["sparse", "tensor-train"]).optional(),
  transform: z.enum(["log"]).optional(),
  decoupled: z.boolean().optional(),
  parameterCells: count.max(64).optional(),
  ...toleranceOptions,
  refineMesh: z.boolean().optional(),
  meshes: z.enum(["shared", "per-mode"]).optional(),
  goal: z.string().optional(),
  radius: positive.optional(),
  estimator: z.enum([...ESTIMATORS, "frame"]).optional(),
  meshMarking: z.enum(MARKINGS).optional(),
  meshFraction: fraction,
  indexMarking: z.enum(MARKINGS).optional(),
  indexFraction: fraction,
  choice: z.enum(CHOICES).optional(),
  combine: z.enum(COMBINATIONS).optional(),
  lookahead: count.max(10_000).optional(),
  preconditioner: z.enum(PRECONDITIONERS).optional(),
  ...limitOptions,
});

export type GalerkinOptions = z.output<typeof galerkinSchema>;

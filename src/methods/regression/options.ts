import { z } from "zod";
import { count, keys } from "../../problem/schema/parts.js";
import { indexSetSchema } from "../index-set.js";
import { limitOptions, toleranceOptions } from "../method.js";

/** What applies to any model; `method.ts` adds the keys for a mesh. */
export const regressionSchema = keys({
  name: z.literal("regression"),
  ...toleranceOptions,
  goal: z.string().optional(),
  samples: count.min(4).max(10_000_000).optional(),
  degree: z.number().int().min(0).max(256).optional(),
  indexSet: indexSetSchema.optional(),
  sampling: z.enum(["weighted", "plain"]).optional(),
  ...limitOptions,
});

export type RegressionOptions = Omit<z.output<typeof regressionSchema>, "name">;

import { z } from "zod";
import { count, either, groupName, keys, positive } from "../../problem/schema/parts.js";
import { limitOptions, toleranceOptions } from "../method.js";

export const patchesSchema = keys({
  name: z.literal("patches"),
  ...toleranceOptions,
  patches: either("a region, a condition, or a list of them", [groupName, z.array(groupName).min(1)]).optional(),
  margin: z.number().int().min(0).max(1000).optional(),
  refine: z.number().int().min(0).max(20).optional(),
  relaxation: either("aitken or a positive number", [z.literal("aitken"), positive]).optional(),
  iterations: count.max(1000).optional(),
  localTolerance: positive.optional(),
  localSamples: count.min(4).max(1_000_000).optional(),
  refineMesh: z.literal(false, "patches does not adapt its meshes; use refine").optional(),
  ...limitOptions,
});

export type PatchesOptions = z.output<typeof patchesSchema>;

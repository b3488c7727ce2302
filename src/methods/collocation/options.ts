import { z } from "zod";
import { FAMILIES } from "../../probability/index-families.js";
import { count, either, keys } from "../../problem/schema/parts.js";
import { weightForms } from "../index-set.js";
import { limitOptions, toleranceOptions } from "../method.js";
import { GROWTHS, NODES } from "./nodes.js";

export const share = z.number().positive().max(1);
const family = z.enum([...FAMILIES, "profit"]);

/** What applies to any model; `methods.ts` adds the keys for a mesh. */
export const collocationSchema = keys({
  name: z.literal("collocation"),
  level: z.number().int().min(0).max(256).optional(),
  ...toleranceOptions,
  goal: z.string().optional(),
  indexSet: either("a family's name, or a map with family and weights", [
    family,
    keys({
      family: family.optional(),
      weights: either("fitted, a list of weights, or a map from random name to weights", [
        z.literal("fitted"),
        ...weightForms,
      ]).optional(),
    }),
  ]).optional(),
  nodes: z.enum(NODES).optional(),
  growth: z.enum(GROWTHS).optional(),
  indexFraction: share.optional(),
  checks: z.number().int().min(0).max(100_000).optional(),
  maxSolves: count.optional(),
  ...limitOptions,
});

export type CollocationOptions = Omit<z.output<typeof collocationSchema>, "name"> & {
  /** Set by `auto`, which has another method at hand: give up as soon as `maxSolves` looks too few. */
  trial?: boolean;
};
export type GridFamily = z.output<typeof family>;

// Downward-closed sets of multi-indices, chosen beforehand (Tamellini 2012, section 2.3).
import { InputError } from "../errors.js";
import type { MultiIndex } from "./indices.js";

export const FAMILIES = ["total-degree", "tensor", "hyperbolic-cross", "smolyak"] as const;

export interface IndexFamily {
  family: (typeof FAMILIES)[number];
  /** By variable; a larger weight gets a lower degree. They are scaled so that the least is 1. Default: all equal. */
  weights?: number[];
}

/** A degree's share of the level. */
const COSTS: Record<IndexFamily["family"], (degree: number) => number> = {
  "total-degree": (p) => p,
  tensor: (p) => p,
  "hyperbolic-cross": (p) => Math.log1p(p),
  smolyak: (p) => (p < 2 ? p : Math.ceil(Math.log2(p))),
};

/** The set of this level, with the zero index first. Throws once it has more than `limit` members. */
export function indexFamily(
  { family, weights }: IndexFamily,
  variables: number,
  level: number,
  limit: number,
): MultiIndex[] {
  const cost = COSTS[family];
  const least = weights?.reduce((a, b) => Math.min(a, b)) ?? 1;
  const members: MultiIndex[] = [];
  const extend = (index: MultiIndex, first: number, budget: number): void => {
    if (members.push(index) > limit)
      throw new InputError(`the index set has over ${limit} members; lower the degree, or give a tolerance`);
    for (let v = first; v < variables && budget >= cost(1); v++) {
      const weight = (weights?.[v] ?? 1) / least;
      for (let p = 1; weight * cost(p) <= budget; p++)
        extend([...index, v, p], v + 1, budget - (family === "tensor" ? 0 : weight * cost(p)));
    }
  };
  extend([], 0, cost(level) * (1 + 1e-12)); // indices land exactly on the boundary
  return members;
}

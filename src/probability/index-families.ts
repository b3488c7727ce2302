// Downward-closed sets of multi-indices, chosen beforehand (Tamellini 2012, sections 2.3 and 3.3).
import { InputError } from "../errors.js";
import { degreesOf, IndexSet, type MultiIndex, stepped, variablesOf } from "./indices.js";

export const FAMILIES = [
  "total-degree",
  "tensor",
  "hyperbolic-cross",
  "smolyak",
  "quasi-optimal",
  "factorial",
] as const;

export interface IndexFamily {
  family: (typeof FAMILIES)[number];
  /**
   * By variable; a larger weight gets a lower degree. For `quasi-optimal` and `factorial` they are the rates at which
   * coefficients decay; for the others only their ratios count. Default: all 1.
   */
  weights?: number[];
}

/** Indices land exactly on the boundary. */
const SLACK = 1e-11;

const logFactorials = [0];
export function logFactorial(n: number): number {
  for (let k = logFactorials.length; k <= n; k++) logFactorials[k] = logFactorials[k - 1] + Math.log(k);
  return logFactorials[n];
}

/** log(|k|! / k!) */
export function logMultinomial(counts: number[]): number {
  return counts.reduce((sum, k) => sum - logFactorial(k), logFactorial(counts.reduce((sum, k) => sum + k, 0)));
}

function checkSize(size: number, limit: number): void {
  if (size > limit)
    throw new InputError(`the index set has over ${limit} members; lower the degree, or give a tolerance`);
}

/** With the multinomial factor, a level set is finite only if Σ exp(−rate) < 1. */
export function checkSummable(rates: number[]): void {
  const sum = rates.reduce((total, rate) => total + Math.exp(-rate), 0);
  if (sum < 1) return;
  throw new InputError(
    `these rates of decay give a set without end: Σ exp(−rate) is ${sum.toPrecision(3)}, and must be below 1; ` +
      "use the family total-degree",
  );
}

/**
 * The downward closure of the indices that score at most `bound`. The score need not be monotone, but each such
 * index must have a backward neighbour that is one too.
 */
export function levelSet(
  score: (index: MultiIndex) => number,
  variables: number,
  bound: number,
  limit: number,
): MultiIndex[] {
  const set = new IndexSet([[]]);

  const include = (index: MultiIndex): void => {
    if (set.find(index) >= 0) return;
    for (const v of variablesOf(index)) include(stepped(index, v, -1));
    checkSize(set.add(index) + 1, limit);
  };
  for (const member of set.members) {
    for (let v = 0; v < variables; v++) {
      const next = stepped(member, v, 1);
      if (score(next) <= bound + SLACK * Math.abs(bound)) include(next);
    }
  }
  return set.members;
}

/** A degree's share of the level. */
const COSTS = {
  "total-degree": (p: number) => p,
  tensor: (p: number) => p,
  "hyperbolic-cross": (p: number) => Math.log1p(p),
  smolyak: (p: number) => (p < 2 ? p : Math.ceil(Math.log2(p))),
};

/**
 * The set in which the leading variable reaches the degree `level`, with the zero index first. Throws once it has
 * more than `limit` members.
 */
export function indexFamily(
  { family, weights }: IndexFamily,
  variables: number,
  level: number,
  limit: number,
): MultiIndex[] {
  if (family === "quasi-optimal" || family === "factorial") {
    const rates = weights ?? new Array<number>(variables).fill(1);
    if (family === "quasi-optimal") checkSummable(rates);
    const score = (index: MultiIndex): number => {
      const degrees = degreesOf(index);
      const linear = degrees.reduce((sum, p, at) => sum + rates[index[2 * at]] * p, 0);
      if (family === "quasi-optimal") return linear - logMultinomial(degrees);
      return degrees.reduce((sum, p) => sum + logFactorial(p), linear);
    };
    const bound = rates.reduce((least, _, v) => Math.min(least, score([v, level])), Infinity);
    return levelSet(score, variables, bound, limit);
  }
  const cost = COSTS[family];
  const least = weights?.reduce((a, b) => Math.min(a, b)) ?? 1;
  const members: MultiIndex[] = [];
  const extend = (index: MultiIndex, first: number, budget: number): void => {
    checkSize(members.push(index), limit);
    for (let v = first; v < variables && budget >= cost(1); v++) {
      const weight = (weights?.[v] ?? 1) / least;
      for (let p = 1; weight * cost(p) <= budget; p++)
        extend([...index, v, p], v + 1, budget - (family === "tensor" ? 0 : weight * cost(p)));
    }
  };
  extend([], 0, cost(level) * (1 + SLACK));
  return members;
}

// Expansions Σ c_ν Π p_{ν_m}(ξ_m) in the orthonormal polynomials of independent germs.
import type { Germ } from "./germ.js";
import { IndexSet, type MultiIndex, variablesOf } from "./indices.js";
import { recurrence } from "./polynomials.js";
import type { VariableGroup } from "./streams.js";

/** For each variable, group after group, the number of its group. */
export function groupOfVariables(groups: readonly VariableGroup[]): number[] {
  return groups.flatMap(({ count }, g) => new Array<number>(count).fill(g));
}

export function germsOf(groups: readonly VariableGroup[]): Germ[] {
  return groupOfVariables(groups).map((g) => groups[g].variable.germ);
}

/** Points evaluated at a time. */
export const BLOCK = 128;

/** The basis polynomials at blocks of points. Each is an earlier product times one univariate polynomial. */
export class ChaosBasis {
  /** After `evaluate`: BLOCK values for each index, then for the partial products that are no index. */
  readonly values: Float64Array;
  private readonly germs: readonly Germ[];
  /** By variable: its highest degree, and where its polynomials start in `univariate`. */
  private readonly used = new Map<number, { degree: number; row: number }>();
  private readonly univariate: Float64Array;
  /** Triples (product, earlier product, univariate row), in an order that can be computed. */
  private readonly steps: number[] = [];

  constructor(germs: readonly Germ[], indices: readonly MultiIndex[]) {
    this.germs = germs;
    for (const index of indices) {
      for (let at = 0; at < index.length; at += 2) {
        this.used.set(index[at], { degree: Math.max(index[at + 1], this.used.get(index[at])?.degree ?? 0), row: 0 });
      }
    }
    let rows = 0;
    for (const entry of this.used.values()) {
      entry.row = rows;
      rows += entry.degree + 1;
    }
    this.univariate = new Float64Array(BLOCK * rows).fill(1);
    const products = new IndexSet(indices);
    const planned = new Set<number>();
    const plan = (index: MultiIndex): number => {
      const number = products.add(index);
      if (index.length > 0 && !planned.has(number)) {
        const [variable, degree] = index.slice(-2);
        this.steps.push(number, plan(index.slice(0, -2)), (this.used.get(variable)?.row ?? 0) + degree);
        planned.add(number);
      }
      return number;
    };
    indices.forEach(plan);
    this.values = new Float64Array(BLOCK * products.size).fill(1);
  }

  /** `germAt(variable, point)` is asked only for variables that some index has. */
  evaluate(count: number, germAt: (variable: number, point: number) => number): void {
    const { univariate: p, values, steps } = this;
    for (const [variable, { degree, row }] of this.used) {
      const { alpha, beta } = recurrence(this.germs[variable], degree);
      for (let i = 0; i < count; i++) {
        const xi = germAt(variable, i);
        for (let k = 0, at = BLOCK * row + i; k < degree; k++, at += BLOCK) {
          p[at + BLOCK] = ((xi - alpha[k]) * p[at] - (k > 0 ? beta[k] * p[at - BLOCK] : 0)) / beta[k + 1];
        }
      }
    }
    for (let s = 0; s < steps.length; s += 3) {
      const [to, from, factor] = [BLOCK * steps[s], BLOCK * steps[s + 1], BLOCK * steps[s + 2]];
      for (let i = 0; i < count; i++) values[to + i] = values[from + i] * p[factor + i];
    }
  }
}

/** The values of several expansions, each a row of `coefficients`, at `count` points. */
export function evaluateChaos(
  germs: readonly Germ[],
  indices: readonly MultiIndex[],
  coefficients: readonly Float64Array[],
  count: number,
  germAt: (variable: number, point: number) => number,
): Float64Array[] {
  const basis = new ChaosBasis(germs, indices);
  const results = coefficients.map(() => new Float64Array(count));
  for (let from = 0; from < count; from += BLOCK) {
    const n = Math.min(BLOCK, count - from);
    basis.evaluate(n, (variable, i) => germAt(variable, from + i));
    coefficients.forEach((row, r) => {
      const out = results[r];
      // The mean is added last, so that it cannot swamp the small terms.
      for (let term = row.length - 1; term >= 0; term--) {
        for (let i = 0; i < n; i++) out[from + i] += row[term] * basis.values[BLOCK * term + i];
      }
    });
  }
  return results;
}

/** The zero index must come first. */
export function chaosVariance(coefficients: Float64Array): number {
  return coefficients.reduce((sum, c, term) => (term > 0 ? sum + c * c : 0), 0);
}

/** By group: the variance in terms that have only its variables, and in terms that have any of them. */
export function varianceByGroup(
  groups: readonly VariableGroup[],
  indices: readonly MultiIndex[],
  coefficients: Float64Array,
): { alone: number[]; involved: number[] } {
  const groupOf = groupOfVariables(groups);
  const [alone, involved] = [groups.map(() => 0), groups.map(() => 0)];
  indices.forEach((index, term) => {
    const present = new Set(variablesOf(index).map((variable) => groupOf[variable]));
    for (const g of present) {
      involved[g] += coefficients[term] ** 2;
      if (present.size === 1) alone[g] += coefficients[term] ** 2;
    }
  });
  return { alone, involved };
}

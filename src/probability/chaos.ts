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

/** The basis polynomials at blocks of points. Each is an earlier product times a polynomial in one variable. */
export class ChaosBasis {
  /** After `evaluate`: BLOCK values for each index, then for the factors and partial products that are no index. */
  readonly values: Float64Array;
  private readonly germs: readonly Germ[];
  /** By variable: where its polynomials of degree 0, 1, … start in `values`. */
  private readonly rows = new Map<number, number[]>();
  /** Triples of starts (product, earlier product, factor), in an order that can be computed. */
  private readonly steps: number[] = [];
  private readonly xi = new Float64Array(BLOCK);

  constructor(germs: readonly Germ[], indices: readonly MultiIndex[]) {
    this.germs = germs;
    const products = new IndexSet(indices);
    const planned = new Set<number>();
    const plan = (index: MultiIndex): number => {
      const start = BLOCK * products.add(index);
      if (index.length === 0 || planned.has(start)) return start;
      planned.add(start);
      const [variable, degree] = index.slice(-2);
      if (index.length > 2) this.steps.push(start, plan(index.slice(0, -2)), plan([variable, degree]));
      else {
        const rows = this.rows.get(variable) ?? [plan([])];
        for (let k = rows.length; k <= degree; k++) rows.push(BLOCK * products.add([variable, k]));
        this.rows.set(variable, rows);
      }
      return start;
    };
    indices.forEach(plan);
    this.values = new Float64Array(BLOCK * products.size).fill(1);
  }

  /** `germAt(variable, point)` is asked only for variables that some index has. */
  evaluate(count: number, germAt: (variable: number, point: number) => number): void {
    const { values, steps, xi } = this;
    for (const [variable, rows] of this.rows) {
      const { alpha, beta } = recurrence(this.germs[variable], rows.length - 1);
      for (let i = 0; i < count; i++) xi[i] = germAt(variable, i);
      for (let k = 0; k + 1 < rows.length; k++) {
        const next = rows[k + 1];
        const last = rows[k];
        const before = rows[Math.max(0, k - 1)];
        const a = alpha[k];
        const b = beta[k];
        const scale = 1 / beta[k + 1];
        for (let i = 0; i < count; i++)
          values[next + i] = ((xi[i] - a) * values[last + i] - b * values[before + i]) * scale;
      }
    }
    for (let s = 0; s < steps.length; s += 3) {
      const to = steps[s];
      const from = steps[s + 1];
      const factor = steps[s + 2];
      for (let i = 0; i < count; i++) values[to + i] = values[from + i] * values[factor + i];
    }
  }
}

/** Terms that differ only in their last factor share the product of the others: Σ head · Σ coefficient · factor. */
interface Nesting {
  germs: readonly Germ[];
  basis: ChaosBasis;
  /** By head: its start in the basis' values, and where its terms end. */
  heads: Int32Array;
  ends: Int32Array;
  /** By term, head after head: its number, and the start of its last factor. */
  terms: Int32Array;
  factors: Int32Array;
}

const nestings = new WeakMap<readonly MultiIndex[], Nesting>();

function nestingOf(germs: readonly Germ[], indices: readonly MultiIndex[]): Nesting {
  const known = nestings.get(indices);
  if (known?.terms.length === indices.length && known.germs.every((germ, v) => germ === germs[v])) return known;
  const parts = new IndexSet();
  const byHead = new Map<number, number[]>();
  indices.forEach((index, term) => {
    const head = parts.add(index.slice(0, -2));
    if (!byHead.get(head)?.push(term)) byHead.set(head, [term]);
  });
  // Backwards, so that the mean comes last and cannot swamp the small terms.
  const groups = [...byHead].reverse();
  const terms = Int32Array.from(groups.flatMap(([, members]) => members.reverse()));
  const factors = terms.map((term) => BLOCK * parts.add(indices[term].slice(-2)));
  const ends = new Int32Array(groups.length);
  for (const [k, [, members]] of groups.entries()) ends[k] = (ends[k - 1] ?? 0) + members.length;
  const heads = Int32Array.from(groups, ([head]) => BLOCK * head);
  const nesting = { germs, basis: new ChaosBasis(germs, parts.members), heads, ends, terms, factors };
  nestings.set(indices, nesting);
  return nesting;
}

/** Adds one expansion at `count` points, rounded up to eight. Eight sums in registers hide the latency of adding. */
function addNested(out: Float64Array, nesting: Nesting, coefficients: Float64Array, count: number): void {
  const { heads, ends, factors } = nesting;
  const { values } = nesting.basis;
  for (let k = 0, first = 0; k < heads.length; first = ends[k++]) {
    const end = ends[k];
    for (let i = 0; i < count; i += 8) {
      // biome-ignore format: one row of registers
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
      for (let t = first; t < end; t++) {
        const c = coefficients[t];
        const at = (factors[t] + i) & 0x3fffffff; // spares the checks for overflow
        s0 += c * values[at];
        s1 += c * values[at + 1];
        s2 += c * values[at + 2];
        s3 += c * values[at + 3];
        s4 += c * values[at + 4];
        s5 += c * values[at + 5];
        s6 += c * values[at + 6];
        s7 += c * values[at + 7];
      }
      const at = heads[k] + i;
      out[i] += s0 * values[at];
      out[i + 1] += s1 * values[at + 1];
      out[i + 2] += s2 * values[at + 2];
      out[i + 3] += s3 * values[at + 3];
      out[i + 4] += s4 * values[at + 4];
      out[i + 5] += s5 * values[at + 5];
      out[i + 6] += s6 * values[at + 6];
      out[i + 7] += s7 * values[at + 7];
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
  const nesting = nestingOf(germs, indices);
  const { terms } = nesting;
  const ordered = coefficients.map((row) => {
    const out = new Float64Array(terms.length);
    for (let t = 0; t < terms.length; t++) out[t] = row[terms[t]] ?? 0;
    return out;
  });
  const results = coefficients.map(() => new Float64Array(count));
  const sums = new Float64Array(BLOCK);
  let from = 0;
  const inBlock = (variable: number, i: number): number => germAt(variable, from + i);
  for (; from < count; from += BLOCK) {
    const n = Math.min(BLOCK, count - from);
    nesting.basis.evaluate(n, inBlock);
    for (const [r, row] of ordered.entries()) {
      addNested(sums.fill(0), nesting, row, n);
      results[r].set(sums.subarray(0, n), from);
    }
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

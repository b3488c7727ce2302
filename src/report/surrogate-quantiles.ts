// The quantiles of a surrogate's field, from a Latin hypercube of draws.
import { BLOCK, ChaosBasis, germsOf } from "../probability/chaos.js";
import { germAtScore } from "../probability/scores.js";
import { normalScore } from "../probability/special.js";
import { quantileTable } from "../result/ensemble.js";
import type { Result } from "../result/result.js";
import type { Surrogate } from "../result/surrogate.js";

type Field = NonNullable<Surrogate["field"]>;

export const DRAWS = 4 * BLOCK;
/** The share of the variance that terms may leave out: those that are not worth their time, and at the very most. */
const LOST = { usual: 1e-3, most: 0.02 };
const MAX_TERMS = 400;
/** Vertices times terms, and the bounds on the vertices. */
const WORK = { values: 100_000, least: 1200, most: 3000 };

/** The squares of each term's coefficients, and the variance, summed over a few thousand vertices. */
export function fieldSquares(
  { terms, coefficients }: Field,
  variance?: Float64Array,
): { squares: Float64Array; whole: number } {
  const vertices = coefficients.length / terms;
  const squares = new Float64Array(terms);
  let whole = 0;
  for (let v = 0; v < vertices; v += Math.max(1, vertices / 2000)) {
    for (let term = 0, at = Math.floor(v) * terms; term < terms; term++) squares[term] += coefficients[at + term] ** 2;
    whole += variance?.[Math.floor(v)] ?? 0;
  }
  return { squares, whole };
}

/** The terms that matter, without the mean's. Nothing if they miss too much of the result's variance. */
function leadingTerms(field: Field, variance: Float64Array): number[] | undefined {
  const { squares, whole } = fieldSquares(field, variance);
  const kept: number[] = [];
  let held = 0;
  for (const term of [...squares.keys()].slice(1).sort((a, b) => squares[b] - squares[a])) {
    if (held >= (1 - LOST.usual) * whole || kept.length === MAX_TERMS) break;
    kept.push(term);
    held += squares[term];
  }
  return Math.abs(held - whole) < LOST.most * whole ? kept : undefined;
}

/** By term, its polynomial at each draw. */
function basisAtDraws({ inputs, indices }: Surrogate, terms: number[]): Float64Array[] {
  const germs = germsOf(inputs);
  const scores = new Float64Array(DRAWS).map((_, i) => normalScore((i + 0.5) / DRAWS));
  const strata = new Map<object, Float64Array>();
  const columns = new Map<number, Float64Array>();
  // Park and Miller's (1988) generator, so that the same result always gives the same page.
  let state = 20_250_101;
  const columnOf = (variable: number): Float64Array => {
    const germ = germs[variable];
    const ordered = strata.get(germ) ?? scores.map((score) => germAtScore(germ, score));
    const column = ordered.slice();
    for (let i = DRAWS - 1; i > 0; i--) {
      state = (state * 48_271) % 2_147_483_647;
      [column[i], column[state % (i + 1)]] = [column[state % (i + 1)], column[i]];
    }
    strata.set(germ, ordered);
    columns.set(variable, column);
    return column;
  };
  const basis = new ChaosBasis(
    germs,
    terms.map((term) => indices[term]),
  );
  const rows = terms.map(() => new Float64Array(DRAWS));
  for (let first = 0; first < DRAWS; first += BLOCK) {
    basis.evaluate(BLOCK, (variable, i) => (columns.get(variable) ?? columnOf(variable))[first + i]);
    for (const [k, row] of rows.entries()) row.set(basis.values.subarray(k * BLOCK, (k + 1) * BLOCK), first);
  }
  return rows;
}

/** How many vertices are affordable, and a function from those to their table of quantiles. */
export function surrogateQuantiles({
  surrogate,
  variance,
}: Result): { vertices: number; at(vertices: Int32Array): Float64Array } | undefined {
  const field = surrogate?.field;
  const terms = field?.coefficients.length === (field?.terms ?? 0) * variance.length && leadingTerms(field, variance);
  if (!surrogate || !terms) return undefined;
  const rows = basisAtDraws(surrogate, terms);
  return {
    vertices: Math.floor(Math.max(WORK.least, Math.min(WORK.most, WORK.values / terms.length))),
    at: (vertices) =>
      quantileTable(vertices.length, DRAWS, (place, values) => {
        const first = vertices[place] * field.terms;
        values.fill(field.coefficients[first]);
        for (let k = 0; k < terms.length; k++) {
          const coefficient = field.coefficients[first + terms[k]];
          const row = rows[k];
          for (let draw = 0; draw < DRAWS; draw++) values[draw] += coefficient * row[draw];
        }
      }),
  };
}

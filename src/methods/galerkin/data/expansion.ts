// The chaos expansion Σ_α d_α(x) P_α(y) of a formula.

import { type Datum, FINITE, violation } from "../../../discrete/datum.js";
import { atKey, InputError } from "../../../errors.js";
import { evaluateAt, type Places } from "../../../expression/evaluate.js";
import type { Expr } from "../../../expression/tree.js";
import { type Field, modesAt } from "../../../fields/field.js";
import { LANES, padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, rowsOf } from "../../../linalg/dense.js";
import { range } from "../../../mesh/mesh.js";
import type { Formula, RandomInput } from "../../../model/model.js";
import type { FemModel } from "../../../model/terms.js";
import { degreeIn, degreesOf, type MultiIndex, withDegree } from "../../../probability/indices.js";
import type { Variable } from "../../../probability/variable.js";
import { type Part, separate } from "./separation.js";
import { coefficientsOf, exponentialMoments } from "./univariate.js";
import type { Variables } from "./variables.js";

/** A `Part` with its functions of one variable expanded. */
interface Product {
  scale: Expr;
  factors: Map<number, Float64Array>;
  field?: { input: RandomInput; coefficients: Float64Array };
  exponent: Map<RandomInput, Expr>;
}

/** How one product enters one term: a weight, the mode of its field (−1: the sum of all), and its exponent's degrees. */
interface Share {
  weight: number;
  mode: number;
  powers: number[];
}

/** After `separate`, the name of a lognormal or log-uniform scalar is its germ. */
function variableBehind({ variable, field }: RandomInput): Variable {
  return variable.rate === undefined || field ? variable : { germ: variable.germ, shift: 0, scale: 1 };
}

/** How many degrees of a scalar and modes of a field lead an index set, and the most terms of one product. */
const LEADING = { degrees: 3, modes: 4, terms: 500 };

export class Expansion {
  /** No term has a higher total degree. */
  readonly degree: number;
  private readonly variables: Variables;
  private readonly axes: readonly string[];
  private readonly products: Product[];

  constructor(ws: Workspace, { inputs, mesh }: FemModel, variables: Variables, { expr, path }: Formula) {
    const parts = separate(expr, inputs);
    if (!parts)
      throw new InputError("this formula has no chaos expansion in closed form; use collocation or monte-carlo", path);
    this.variables = variables;
    this.axes = mesh.axes;
    this.products = atKey(path, () => parts.map((part) => this.expanded(ws, part)));
    const degrees = this.products.map(({ factors, field, exponent }) =>
      exponent.size > 0
        ? Infinity
        : [...factors.values(), field?.coefficients ?? [0]].reduce((sum, { length }) => sum + length - 1, 0),
    );
    this.degree = Math.max(0, ...degrees);
  }

  has(term: MultiIndex): boolean {
    return this.products.some((product) => this.shareOf(product, term));
  }

  uses(input: RandomInput): boolean {
    const first = this.variables.first(input);
    return this.products.some(
      ({ factors, field, exponent }) => factors.has(first) || field?.input === input || exponent.has(input),
    );
  }

  /**
   * The next terms beyond the indices, and the largest, that have scalars. Steps of one degree from an index set could
   * miss them: k² has no linear part, and a·b·g none in a, b or g alone.
   */
  leadingTerms(indices: readonly MultiIndex[] = []): MultiIndex[] {
    const reach = this.variables.reach(indices);
    return this.products.flatMap(({ factors, field }) => {
      let terms: { term: MultiIndex; size: number }[] = [{ term: [], size: 1 }];
      for (const [variable, c] of factors) {
        const reached = indices.reduce((most, index) => Math.max(most, degreeIn(index, variable)), -1);
        const present = [...c.keys()].filter((k) => c[k] !== 0);
        const largest = present.reduce((best, k) => (Math.abs(c[k]) > Math.abs(c[best]) ? k : best), 0);
        const degrees = present.filter(
          (k, at) => k === largest || at < LEADING.degrees || present[at - LEADING.degrees] <= reached,
        );
        terms = terms
          .flatMap(({ term, size }) =>
            degrees.map((k) => ({ term: withDegree(term, variable, k), size: size * Math.abs(c[k]) })),
          )
          .sort((a, b) => b.size - a.size)
          .slice(0, LEADING.terms);
      }
      const scalars = terms.map(({ term }) => term);
      if (!field) return scalars;
      const first = this.variables.first(field.input);
      const modes = Math.min(field.input.count, reach[this.variables.inputs.indexOf(field.input)] + LEADING.modes);
      const mixed = scalars.filter((term) => term.length > 0).slice(0, Math.ceil(LEADING.terms / modes));
      return [
        ...scalars,
        ...mixed.flatMap((term) => Array.from({ length: modes }, (_, m) => withDegree(term, first + m, 1))),
      ];
    });
  }

  /** d_α by point, then term; each row is padded to whole packs. */
  async tabulate(ws: Workspace, datum: Datum, terms: readonly MultiIndex[]): Promise<Matrix> {
    const places = { ...datum, axes: this.axes };
    const rows = datum.points.length / this.axes.length;
    const table = { rows, columns: padded(terms.length), values: ws.reals(rows * padded(terms.length)) };
    for (const product of this.products) {
      const shares = terms.map((term) => this.shareOf(product, term));
      if (!shares.some(Boolean)) continue;
      await ws.scratch((scratch) => this.addProduct(scratch, table, product, shares, places));
    }
    if (ws.kernels.lanesOutside(table.values, -Infinity, table.values.length / LANES)) {
      const at = table.values.findIndex((value) => !Number.isFinite(value));
      throw violation(
        { ...datum, requirement: FINITE },
        this.axes.length,
        Math.floor(at / table.columns),
        table.values[at],
      );
    }
    return table;
  }

  private expanded(ws: Workspace, { scale, factors, field, exponent }: Part): Product {
    const named = (name: string): RandomInput => this.variables.named(name) as RandomInput;
    const product: Product = {
      scale,
      factors: new Map(
        [...factors].map(([name, expr]) => [
          this.variables.first(named(name)),
          coefficientsOf(ws, variableBehind(named(name)), name, expr),
        ]),
      ),
      exponent: new Map([...exponent].map(([name, factor]) => [named(name), factor])),
    };
    if (field === undefined) return product;
    const coefficients = coefficientsOf(ws, named(field).variable, field, field);
    if (named(field).endless && coefficients[0] !== 0)
      throw new InputError(`the variables of ${field} must have mean 0, since it has no end`);
    return { ...product, field: { input: named(field), coefficients } };
  }

  private shareOf({ factors, field, exponent }: Product, term: MultiIndex): Share | undefined {
    const share: Share = { weight: 1, mode: -1, powers: [] };
    let fieldDegree = 0;
    for (let at = 0; at < term.length; at += 2) {
      if (factors.has(term[at])) continue;
      const input = this.variables.owner(term[at]);
      if (exponent.has(input)) share.powers.push(term[at], term[at + 1]);
      else if (input !== field?.input || fieldDegree > 0) return undefined;
      else [share.mode, fieldDegree] = [term[at] - this.variables.first(input), term[at + 1]];
    }
    for (const [variable, c] of factors) share.weight *= c[degreeIn(term, variable)] ?? 0;
    if (field) share.weight *= field.coefficients[fieldDegree] ?? 0;
    return share.weight === 0 ? undefined : share;
  }

  private async addProduct(
    ws: Workspace,
    table: Matrix,
    product: Product,
    all: (Share | undefined)[],
    places: Places,
  ): Promise<void> {
    const terms = Int32Array.from(all.keys()).filter((term) => all[term] !== undefined);
    const shares = all.filter((share) => share !== undefined);
    const { scale, field, exponent } = product;
    const uniform = typeof scale === "number" && exponent.size === 0;
    const scales = uniform ? Float64Array.of(scale) : evaluateAt(ws, scale, places);
    let factors = field && (await modeFactors(ws, field.input, places.points, shares));
    if (exponent.size > 0) factors = await this.exponentFactors(ws, exponent, places, shares, scales, factors);
    const { values, columns, picks } = factors ?? { values: Float64Array.of(1), columns: 0, picks: terms.map(() => 0) };
    const [sizes, source] = ws.hold([scales, values]);
    // Shares of one weight that follow each other in the table and among the factors are added together.
    for (let first = 0, count = 1; first < shares.length; first += count) {
      const { weight } = shares[first];
      const follows = (s: number): boolean =>
        shares[s]?.weight === weight && terms[s] === terms[s - 1] + 1 && picks[s] === picks[s - 1] + 1;
      for (count = 1; follows(first + count); ) count++;
      ws.kernels.addScaledRows(
        table.values.subarray(terms[first]),
        table.rows,
        table.columns,
        count,
        weight,
        sizes,
        Number(scales.length > 1),
        source.subarray(picks[first]),
        columns,
      );
    }
  }

  /** Π E[e^{cy} p_k] / E[e^{cy}] for each share, times its `other` factor. The denominators go into `scales`. */
  private async exponentFactors(
    ws: Workspace,
    exponent: Product["exponent"],
    places: Places,
    shares: Share[],
    scales: Float64Array,
    other?: Factors,
  ): Promise<Factors> {
    const rows = scales.length;
    const one = new Float64Array(1 + shares.reduce((most, { powers }) => Math.max(most, ...degreesOf(powers)), 0));
    // By variable: its ratios by point, then degree.
    const ratios = new Map<number, Float64Array>();
    for (const [input, factor] of exponent) {
      const moments = exponentialMoments(variableBehind(input), one.length - 1);
      const c = evaluateAt(ws, factor, places);
      const modes = input.field && (await modesAt(ws, input.field, places.points, 0, input.count)).values;
      for (let m = 0; m < input.count; m++) {
        const all = new Float64Array(rows * one.length);
        for (let i = 0; i < rows; i++) {
          scales[i] *= Math.exp(moments(modes ? c[i] * modes[i * input.count + m] : c[i], one));
          for (let k = 0; k < one.length; k++) all[i * one.length + k] = one[k];
        }
        ratios.set(this.variables.first(input) + m, all);
      }
    }
    const { values, columns } = matrix(ws, rows, shares.length);
    shares.forEach(({ powers }, s) => {
      for (let i = 0; i < rows; i++)
        values[i * columns + s] = other ? other.values[i * other.columns + other.picks[s]] : 1;
      for (let at = 0; at < powers.length; at += 2) {
        const ratio = ratios.get(powers[at]) as Float64Array;
        for (let i = 0; i < rows; i++) values[i * columns + s] *= ratio[i * one.length + powers[at + 1]];
      }
    });
    return { rows, columns, values, picks: range(shares.length) };
  }
}

/** Values by point, and the column that each share takes. */
interface Factors extends Matrix {
  picks: Int32Array;
}

async function modeFactors(
  ws: Workspace,
  { field, count }: RandomInput,
  points: Float64Array,
  shares: Share[],
): Promise<Factors> {
  const used = shares.map(({ mode }) => mode);
  const [from, to] = used.includes(-1) ? [0, count] : [Math.min(...used), Math.max(...used) + 1];
  const modes = await modesAt(ws, field as Field, points, from, to);
  if (!used.includes(-1)) return { ...modes, picks: Int32Array.from(used, (mode) => mode - from) };
  // The sum of all modes goes in front of them.
  const both = matrix(ws, modes.rows, count + 1);
  for (let i = 0; i < modes.rows; i++) {
    const row = rowsOf(modes, i, i + 1).values;
    both.values.set([row.reduce((a, b) => a + b), ...row], i * both.columns);
  }
  return { ...both, picks: Int32Array.from(used, (mode) => mode + 1) };
}

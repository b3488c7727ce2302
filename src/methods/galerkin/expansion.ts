// The chaos expansion Σ_α d_α(x) P_α(y) of a formula.
import { type Datum, FINITE, violation } from "../../discrete/datum.js";
import { atKey, InputError } from "../../errors.js";
import { evaluateAt } from "../../expression/evaluate.js";
import type { Expr } from "../../expression/tree.js";
import { type Field, modesAt } from "../../fields/field.js";
import { LANES, padded } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Matrix } from "../../linalg/dense.js";
import { degreeIn, type MultiIndex, withDegree } from "../../probability/indices.js";
import type { Variable } from "../../probability/variable.js";
import type { Formula, Model, RandomInput } from "../../problem/model.js";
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

export class Expansion {
  /** No term has a higher total degree. */
  readonly degree: number;
  private readonly variables: Variables;
  private readonly axes: readonly string[];
  private readonly products: Product[];

  constructor(ws: Workspace, { inputs, mesh }: Model, variables: Variables, { expr, path }: Formula) {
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

  /** The largest terms in the scalars alone. Steps of one degree from an index set could miss them: k² has no linear part. */
  leadingTerms(): MultiIndex[] {
    return this.products.flatMap(({ factors }) =>
      [...factors].reduce<MultiIndex[]>(
        (terms, [variable, c]) => {
          const degrees = [...c.keys()].filter((k) => c[k] !== 0).slice(0, 3);
          return terms.flatMap((term) => degrees.map((k) => withDegree(term, variable, k))).slice(0, 500);
        },
        [[]],
      ),
    );
  }

  /** d_α by point, then term; each row is padded to whole packs. */
  async tabulate(ws: Workspace, datum: Datum, terms: readonly MultiIndex[]): Promise<Matrix> {
    const places = { ...datum, axes: this.axes };
    const rows = datum.points.length / this.axes.length;
    const table = { rows, columns: padded(terms.length), values: ws.reals(rows * padded(terms.length)) };
    for (const product of this.products) {
      const shares = terms.map((term) => this.shareOf(product, term));
      if (!shares.some(Boolean)) continue;
      await ws.scratch((scratch) =>
        this.addProduct(scratch, table, product, shares, datum.points, (expr) => evaluateAt(scratch, expr, places)),
      );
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
    { rows, columns, values }: Matrix,
    product: Product,
    shares: (Share | undefined)[],
    points: Float64Array,
    evaluate: (expr: Expr) => Float64Array,
  ): Promise<void> {
    const scale = evaluate(product.scale);
    const highest = shares.reduce(
      (most, share) => Math.max(most, ...(share?.powers.filter((_, at) => at % 2) ?? [])),
      0,
    );
    // By variable of the exponent: its moment ratios by point, then degree.
    const ratios = new Map<number, Float64Array>();
    for (const [input, factor] of product.exponent) {
      const moments = exponentialMoments(variableBehind(input), highest);
      const [c, modes] = [
        evaluate(factor),
        input.field && (await modesAt(ws, input.field, points, 0, input.count)).values,
      ];
      const one = new Float64Array(highest + 1);
      for (let m = 0; m < input.count; m++) {
        const all = new Float64Array(rows * one.length);
        for (let i = 0; i < rows; i++) {
          scale[i] *= Math.exp(moments(modes ? c[i] * modes[i * input.count + m] : c[i], one));
          for (let k = 0; k <= highest; k++) all[i * one.length + k] = one[k];
        }
        ratios.set(this.variables.first(input) + m, all);
      }
    }
    const modeOf = product.field && (await modeColumns(ws, product.field.input, points, shares));
    const column = new Float64Array(rows);
    shares.forEach((share, t) => {
      if (!share) return;
      const { weight, mode, powers } = share;
      for (let i = 0; i < rows; i++) column[i] = weight * scale[i];
      modeOf?.(column, mode);
      for (let at = 0; at < powers.length; at += 2) {
        const ratio = ratios.get(powers[at]) as Float64Array;
        for (let i = 0; i < rows; i++) column[i] *= ratio[i * (highest + 1) + powers[at + 1]];
      }
      for (let i = 0; i < rows; i++) values[i * columns + t] += column[i];
    });
  }
}

/** A function that multiplies a column by one mode, or by the sum of all. */
async function modeColumns(
  ws: Workspace,
  { field, count }: RandomInput,
  points: Float64Array,
  shares: (Share | undefined)[],
): Promise<(column: Float64Array, mode: number) => void> {
  const used = shares.flatMap((share) => (share ? [share.mode] : []));
  const [from, to] = used.includes(-1) ? [0, count] : [Math.min(...used), Math.max(...used) + 1];
  const { columns, values } = await modesAt(ws, field as Field, points, from, to);
  return (column, mode) => {
    if (mode >= 0) for (let i = 0; i < column.length; i++) column[i] *= values[i * columns + mode - from];
    else
      for (let i = 0; i < column.length; i++)
        column[i] *= values.subarray(i * columns, (i + 1) * columns).reduce((a, b) => a + b);
  };
}

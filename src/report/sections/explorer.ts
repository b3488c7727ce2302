import type { Result } from "../../result/result.js";
import type { Surrogate } from "../../result/surrogate.js";
import type { Explorer } from "../figures.js";
import { type Content, note } from "../html.js";
import { figure, percent } from "../numbers.js";
import { pack, rangeOf } from "../pack.js";
import { entriesIn } from "../problem.js";
import type { Section, Sheet } from "../sheet.js";
import { type Reduction, reduced } from "../sliders.js";
import { fieldSquares } from "../surrogate-quantiles.js";
import { inputNamed, mainNamed, outputNamed, titled } from "../words.js";

type Field = NonNullable<Surrogate["field"]>;

/** Vertices times terms in the page; between these bounds, vertices give way first. */
const FIELD_VALUES = 350_000;
const VERTICES = { least: 3000, most: 8000 };
/** The share of the variance that the terms of a picture may leave out unremarked. */
const NEGLIGIBLE = 1e-6;
const MAX_OUTPUTS = 12;
const MAX_TERMS = 4000;

const sum = (values: Float64Array): number => values.reduce((total, value) => total + value, 0);

/** Of squares by term, the mean's first. */
function varianceShares(squares: Float64Array): Float64Array {
  const variance = sum(squares.subarray(1));
  return squares.map((square, term) => (term > 0 && variance > 1e-28 * squares[0] ? square / variance : 0));
}

/** The constant term, then the others by their share, as far as they matter. */
function leading({ terms, targets, factors }: Reduction, shares: Float64Array, negligible: number) {
  const sizes = new Float64Array(terms.size);
  shares.forEach((share, term) => {
    if (targets[term] > 0) sizes[targets[term]] += share * factors[term] ** 2;
  });
  const order = [...sizes.keys()].slice(1).sort((a, b) => sizes[b] - sizes[a]);
  for (let dropped = 0; order.length > 0 && dropped + sizes[order[order.length - 1]] <= negligible; )
    dropped += sizes[order.pop() ?? 0];
  const lostBeyond = (count: number): number => order.slice(count - 1).reduce((lost, term) => lost + sizes[term], 0);
  return { order: [0, ...order], lostBeyond };
}

function fieldOf(
  result: Result,
  sheet: Sheet,
  { terms, coefficients }: Field,
  reduction: Reduction,
  shares: Float64Array,
): [NonNullable<Explorer["field"]>, Content] {
  const { mean, variance } = result;
  const { order, lostBeyond } = leading(reduction, shares, NEGLIGIBLE);
  const view = sheet.view(Math.floor(Math.min(VERTICES.most, Math.max(VERTICES.least, FIELD_VALUES / order.length))));
  const { vertices } = view;
  const kept = order.slice(0, Math.min(MAX_TERMS / 2, FIELD_VALUES / vertices.length));
  const columns = new Map(kept.map((term) => [term, new Float64Array(vertices.length)]));
  for (let term = 0; term < terms; term++) {
    const [column, factor] = [columns.get(reduction.targets[term]), reduction.factors[term]];
    if (!column || factor === 0) continue;
    for (let i = 0; i < column.length; i++) column[i] += factor * coefficients[vertices[i] * terms + term];
  }
  const reached = (sign: number): Float64Array => mean.map((value, v) => value + 2 * sign * Math.sqrt(variance[v]));
  const lost = lostBeyond(kept.length);
  return [
    {
      title: titled(mainNamed(result)),
      shape: view.shape,
      terms: [...columns].map(([term, values]) => ({ term, values: pack(values) })),
      domain: [rangeOf(reached(-1))[0], rangeOf(reached(1))[1]],
      reach: 2 * Math.sqrt(rangeOf(variance)[1]),
    },
    [sheet.thinning(view), lost > 1e-4 && note(`The maps leave out terms that hold ${percent(lost)} of the variance.`)],
  ];
}

/** A miss below this share of the value is not worth naming. */
const NOTABLE_MISS = 1e-3;

function caveat(result: Result, outputs: Surrogate["outputs"]): Content {
  const checked = outputs.flatMap(({ name, worstCorner }) => (worstCorner ? [{ name, ...worstCorner }] : []));
  const misses = checked.flatMap(({ name, exact, fitted }) => {
    const miss = Math.abs(fitted - exact);
    if (!(miss > NOTABLE_MISS * Math.abs(exact))) return [];
    const share = miss < Math.abs(exact) ? `, ${percent(miss / Math.abs(exact))} off` : "";
    return [
      `${outputNamed(result, name).label} as ${figure(fitted, 3, miss)} where it is ${figure(exact, 3, miss)}${share}`,
    ];
  });
  return note(
    "These values are approximate. The surrogate is right on average, and its error tends to be largest in the corners of the ",
    "ranges, where several sliders are near their ends. ",
    checked.length === 0 && "It was not checked there.",
    checked.length > 0 && "Against exact solves at eight corners, ",
    checked.length > 0 &&
      (misses.length > 0 ? `at worst it gives ${misses.join("; ")}.` : `it is within ${percent(NOTABLE_MISS)}.`),
  );
}

export const explorer: Section = (result, sheet) => {
  const { surrogate, summary } = result;
  if (surrogate?.kind !== "chaos") return undefined;
  const outputs = surrogate.outputs.filter(({ name }) => Object.hasOwn(summary.outputs, name)).slice(0, MAX_OUTPUTS);
  const ofField = surrogate.field ? varianceShares(fieldSquares(surrogate.field).squares) : new Float64Array();
  const weights = new Float64Array(surrogate.indices.length);
  for (const shares of [ofField, ...outputs.map(({ coefficients }) => varianceShares(coefficients.map((c) => c * c)))])
    for (let term = 0; term < shares.length; term++) weights[term] += shares[term];
  const reduction = reduced(surrogate, weights);
  const { sliders, targets, factors, held } = reduction;
  if (sliders.length === 0) return undefined;

  const [field, remarks] = surrogate.field ? fieldOf(result, sheet, surrogate.field, reduction, ofField) : [];
  const { order, lostBeyond } = leading(reduction, weights, 0);
  const kept = [...new Set([...order.slice(0, MAX_TERMS), ...(field?.terms ?? []).map(({ term }) => term)])];
  const places = new Map(kept.map((term, place) => [term, place]));
  const specs = entriesIn(result, "outputs");
  const shown: Explorer = {
    kind: "explorer",
    sliders: sliders.map((slider) => ({ ...slider, name: titled(inputNamed(result, slider.name)) })),
    terms: kept.map((term) => reduction.terms.members[term]),
    outputs: outputs.map(({ name, coefficients }) => {
      const sums = new Float64Array(reduction.terms.size);
      for (let term = 0; term < coefficients.length; term++) sums[targets[term]] += factors[term] * coefficients[term];
      const { exceeds, below } = (specs.get(name) ?? {}) as { exceeds?: number; below?: number };
      return {
        name: titled(outputNamed(result, name)),
        std: summary.outputs[name].std,
        exceeds,
        below,
        coefficients: kept.map((term) => sums[term]),
      };
    }),
    field: field && {
      ...field,
      terms: field.terms.map(({ term, values }) => ({ term: places.get(term) ?? 0, values })),
    },
  };
  const key = note(
    "Move an input, and the surrogate gives the result at once.",
    held > 0 && ` These are the ${sliders.length} most influential variables; ${held} more stay at their centres.`,
    lostBeyond(MAX_TERMS) > 1e-8 && " Its smallest terms are left out here; loeve eval uses them all.",
  );
  return { title: "What if", body: [key, sheet.place(shown), caveat(result, outputs), remarks] };
};

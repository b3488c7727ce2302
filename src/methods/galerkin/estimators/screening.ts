// There are as many candidates as indices times variables, and most have next to no residual. With an affine
// coefficient, that of μ is at most Σ G_μν · sup|a_m/a₀| · ‖w_ν‖, so only those with a large bound need a solve.

import type { Matrix } from "../../../linalg/dense.js";
import { range } from "../../../mesh/mesh.js";
import { formulasOf, withoutTerms } from "../../../model/terms.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { influenceOf } from "../operator/influence.js";
import { columnDots } from "../operator/modes.js";
import { probed } from "../operator/pointwise.js";
import type { MeshSystem } from "../operator/system.js";

/** So many candidates more than twice the indices are always taken. */
const LEAST = 512;
/** The bounds of those left out may add up to this share of the squared indicators. The indicators are several times less. */
const LEFT = 0.5;

const ratiosOn = new WeakMap<MeshSystem, Map<number, number>>();

/** sup |a_m| / a₀ by variable, for these and perhaps others. */
async function largestRatios(system: MeshSystem, variables: number[]): Promise<Map<number, number>> {
  const known = ratiosOn.get(system) ?? new Map<number, number>();
  const missing = variables.filter((variable) => !known.has(variable));
  if (missing.length > 0)
    for (const [variable, ratio] of (await influenceOf(system, missing)).largest) known.set(variable, ratio);
  ratiosOn.set(system, known);
  return known;
}

/** The rows by falling squared bound, which is infinite where there is a load. Undefined if all rows must be taken. */
async function ranked(
  system: MeshSystem,
  indices: readonly MultiIndex[],
  rows: readonly MultiIndex[],
  norms: () => Float64Array,
): Promise<{ order: Int32Array; bounds: Float64Array; first: number } | undefined> {
  const { equation, model } = system;
  const least = LEAST + 2 * indices.length;
  if (rows.length <= least || equation.drift || equation.coefficients.some(({ degree }) => degree > 1))
    return undefined;
  const { links, terms } = equation.links(rows, indices);
  const variables = terms.members.slice(1).map(([variable]) => variable);
  const largest = await largestRatios(system, variables);
  const ratios = [1, ...variables.map((m) => (largest.get(m) as number) / equation.variables.reachOf(m))];
  const loads = formulasOf(withoutTerms(model, "stiffness")).map((formula) => equation.expand(formula));
  const sums = new Float64Array(rows.length);
  for (const load of loads.filter(({ degree }) => degree > 0))
    for (let row = 0; row < rows.length; row++) if (load.has(rows[row])) sums[row] = Infinity;
  const sizes = norms();
  for (const { term, row, column, value } of links) sums[row] += Math.abs(value) * ratios[term] * sizes[column];
  const bounds = sums.map((sum) => (sum >= 0 ? sum * sum : Infinity));
  const first = Math.min(rows.length, least + bounds.filter((bound) => bound === Infinity).length);
  return { order: range(rows.length).sort((a, b) => bounds[b] - bounds[a] || a - b), bounds, first };
}

/** The squared indicators of the rows. Those that `evaluate` is not asked for are their bounds, scaled as the last it gave. */
export async function screened(
  system: MeshSystem,
  w: Matrix,
  indices: readonly MultiIndex[],
  rows: readonly MultiIndex[],
  evaluate: (rows: MultiIndex[]) => Promise<Float64Array>,
): Promise<Float64Array> {
  const energies = (): Float64Array =>
    system.ws.scratch((ws) =>
      columnDots(ws, probed(ws, system.meanOperator.matrix, w), w).map((square) => Math.sqrt(Math.abs(square))),
    );
  const ranking = await ranked(system, indices, rows, energies);
  if (!ranking) return evaluate([...rows]);
  const { order, bounds } = ranking;
  const squares = new Float64Array(rows.length);
  const sum = (values: Float64Array, from: number, to?: number): number =>
    order.subarray(from, to).reduce((all, row) => all + values[row], 0);
  let done = 0;
  for (let to = ranking.first; done < to; to = Math.min(rows.length, Math.ceil(1.5 * to))) {
    // In their own order, neighbours share their columns of w.
    const batch = order.slice(done, to).sort();
    (await evaluate(Array.from(batch, (row) => rows[row]))).forEach((square, at) => {
      squares[batch[at]] = square;
    });
    done = to;
    if (sum(bounds, done) <= LEFT * sum(squares, 0, done)) break;
  }
  const scale = sum(squares, done - LEAST, done) / sum(bounds, done - LEAST, done) || 0;
  for (const row of order.subarray(done)) squares[row] = scale * bounds[row];
  return squares;
}

/** The rows whose error may be largest at some node, going by the largest value of each mode. */
export async function largestAtNodes(
  system: MeshSystem,
  { values, columns }: Matrix,
  indices: readonly MultiIndex[],
  rows: readonly MultiIndex[],
): Promise<readonly MultiIndex[]> {
  const ranking = await ranked(system, indices, rows, () => {
    const peaks = new Float64Array(columns);
    for (let at = 0; at < values.length; at += columns)
      for (let c = 0; c < columns; c++) peaks[c] = Math.max(peaks[c], Math.abs(values[at + c]));
    return peaks;
  });
  return ranking ? Array.from(ranking.order.slice(0, ranking.first).sort(), (row) => rows[row]) : rows;
}

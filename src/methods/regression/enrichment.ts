// Which polynomials a least-squares fit should gain next.
import type { Workspace } from "../../kernels/workspace.js";
import { IndexSet, type MultiIndex, stepped, totalDegree, variablesOf } from "../../probability/indices.js";
import { type LeastSquares, leastSquares, project, type Samples } from "./least-squares.js";

/** The share of the margin's squared coefficients that a step takes on. */
const BULK = 0.5;
const MAX_DEGREE = 128;
/** Candidates that are tried for each term, and at least. */
const BREADTH = 3;
const LEAST_BREADTH = 400;
/** Beyond this many terms a joint fit costs more than its sharper ranking saves. */
const JOINT_TERMS = 400;

/** The reduced margin. Where it is too large, the members whose backward neighbours are largest. */
export function reducedMargin(indices: readonly MultiIndex[], sizes: number[], variables: number[]): MultiIndex[] {
  const set = new IndexSet(indices);
  const used = variables.filter((v) => set.find([v, 1]) >= 0);
  const found: { index: MultiIndex; promise: number }[] = [];
  for (const index of indices.slice(1)) {
    // Each is reached once, by a step in its last variable.
    for (const v of used) {
      if (v < (index.at(-2) as number)) continue;
      const next = stepped(index, v, 1);
      if (set.find(next) >= 0 || (next.at(-1) as number) > MAX_DEGREE) continue;
      let promise = 0;
      const closed = variablesOf(next).every((u) => {
        const below = set.find(stepped(next, u, -1));
        if (below >= 0) promise = Math.max(promise, sizes[below] * sizes[set.find([u, 1])]);
        return below >= 0;
      });
      if (closed) found.push({ index: next, promise });
    }
  }
  const kept = found.sort((a, b) => b.promise - a.promise).slice(0, Math.max(LEAST_BREADTH, BREADTH * indices.length));
  return [...variables.map((v) => [v, 1]).filter((index) => set.find(index) < 0), ...kept.map(({ index }) => index)];
}

export interface Ranked {
  index: MultiIndex;
  gain: number;
}

/**
 * The reduced margin by falling squared coefficient, as `sizeOf` measures a row. The coefficients come from a fit on
 * set and margin together where the samples allow it, and else from the residual.
 */
export async function rankMargin(
  ws: Workspace,
  samples: Samples,
  { indices, rows, residuals }: LeastSquares,
  variables: number[],
  sizeOf: (row: Float64Array) => number,
): Promise<Ranked[]> {
  const margin = reducedMargin(indices, rows.map(sizeOf), variables);
  if (margin.length === 0) return [];
  const [all, width] = [[...indices, ...margin], rows[0].length];
  const affordable = 2 * all.length <= residuals.length && all.length <= JOINT_TERMS;
  const joint = affordable ? await leastSquares(ws, samples, all, residuals, width) : undefined;
  const coefficients = joint?.rows.slice(indices.length) ?? (await project(ws, samples, margin, residuals, width));
  return margin.map((index, k) => ({ index, gain: sizeOf(coefficients[k]) })).sort((a, b) => b.gain - a.gain);
}

/** The fewest that hold the bulk, but no more than `room`. With `exploring`, also the lowest, whatever their gain. */
export function chooseTerms(ranked: Ranked[], room: number, exploring: number): MultiIndex[] {
  const lowest = ranked.toSorted((a, b) => totalDegree(a.index) - totalDegree(b.index));
  const chosen = new Set(lowest.slice(0, Math.min(exploring, room >> 1)));
  let wanted = BULK * ranked.reduce((sum, { gain }) => sum + gain, 0);
  for (const [k, candidate] of ranked.entries()) {
    if (chosen.size >= room || (k > exploring && !(wanted > 0))) break;
    chosen.add(candidate);
    wanted -= candidate.gain;
  }
  return [...chosen].map(({ index }) => index);
}

// Subset simulation (Au and Beck 2001) with adaptive conditional sampling (Papaioannou, Betz, Zwirglmaier and Straub 2015).
// It needs no gradient. Its error comes from independent runs, as the usual formula leaves out how the levels correlate.
import { addTo, dot, multiple, total } from "../../linalg/vectors.js";
import {
  type Estimate,
  fails,
  intervalOf,
  KEPT_FAILURES,
  type LimitState,
  noFailure,
  type Point,
  SMALLEST,
} from "./limit-state.js";

const CHAINS = 64;
/** States of a chain at one level. Its inverse is each level's share of the one before. */
const LENGTH = 10;
const SAMPLES = CHAINS * LENGTH;
const ACCEPTANCE = 0.44;
/** Levels in a row that may leave the least margins as they were. */
const MAX_STALLS = 3;
const LEAST_RUNS = 8;

/** The variance of the estimate over its square, times the solves: about 25 for each pair of levels. */
export const subsetVariance = (probability: number): number => 25 * Math.max(1, Math.log10(probability) ** 2);

interface SubsetRun {
  probability: number;
  /** If no failure was found: a probability that the failures' is likely to be below. */
  bound: number;
  failures: Point[];
  density: number;
}

/** The samples of one level. Only those with the least margins are kept whole. */
class Level {
  readonly margins: number[] = [];
  lowest: Point[] = [];
  /** The first failure of each chain's share of the samples, which are about equally likely. */
  readonly failures: Point[] = [];

  add(point: Point): void {
    const margin = Number.isNaN(point.margin) ? Infinity : point.margin;
    const index = this.margins.push(margin);
    if (fails(point) && index > this.failures.length * LENGTH) this.failures.push(point);
    this.lowest.push({ ...point, margin });
    if (this.lowest.length >= 2 * CHAINS) this.trim();
  }

  trim(): Point[] {
    this.lowest = this.lowest.sort((a, b) => a.margin - b.margin).slice(0, CHAINS + 1);
    return this.lowest;
  }
}

/** Chains from the seeds that keep the standard normal distribution below the level. Returns the tuned step too. */
async function conditional(state: LimitState, seeds: Point[], bound: number, first: number): Promise<[Level, number]> {
  const level = new Level();
  // Each seed starts as many chains as any other, on average.
  const shift = state.uniform();
  const chains = Array.from({ length: CHAINS }, (_, c) => seeds[Math.floor(((c + shift) * seeds.length) / CHAINS)]);
  let step = first;
  for (let s = 1; s <= LENGTH; s++) {
    const propose = (c: number): Float64Array =>
      addTo(multiple(step, state.draw()), Math.sqrt(1 - step ** 2), chains[c].scores);
    let [c, accepted] = [0, 0];
    for await (const point of state.map(CHAINS, propose)) {
      if (point.margin < bound) [chains[c], accepted] = [point, accepted + 1];
      level.add(chains[c++]);
    }
    step = Math.min(1, step * Math.exp((accepted / CHAINS - ACCEPTANCE) / Math.sqrt(s)));
  }
  return [level, step];
}

async function runSubsets(state: LimitState): Promise<SubsetRun> {
  let level = new Level();
  for await (const point of state.map(SAMPLES, () => state.draw())) level.add(point);
  let [probability, step, stalls] = [1, 0.6, 0];
  let [seeds, bound] = [[] as Point[], Infinity];
  for (;;) {
    const lowest = level.trim();
    const next = lowest[CHAINS].margin;
    const below = lowest.filter(({ margin }) => margin < next);
    const hits = level.margins.filter((margin) => margin < 0).length;
    const isStuck = below.length === 0 && ++stalls > MAX_STALLS;
    if (next < 0 || (hits > 0 && hits === below.length) || isStuck || probability < SMALLEST || !state.mayGoOn()) {
      const sorted = Float64Array.from(level.margins, Math.abs).sort();
      const near = Math.ceil(hits / 4);
      const density = hits > 0 ? (probability * near) / SAMPLES / (2 * sorted[near]) : 0;
      return {
        probability: (probability * hits) / SAMPLES,
        bound: Math.min(1, (3 * probability) / (probability < 1 ? CHAINS : SAMPLES)),
        failures: level.failures,
        density,
      };
    }
    // On a plateau the same level is sampled again.
    if (below.length > 0)
      [seeds, bound, probability, stalls] = [below, next, (probability * below.length) / SAMPLES, 0];
    else if (seeds.length === 0) seeds = lowest;
    [level, step] = await conditional(state, seeds, bound, step);
  }
}

/** Adds runs until their mean meets the tolerance. */
export async function sampleBySubsets(
  state: LimitState,
  tolerance: number,
  hear: (estimate: Estimate) => void,
): Promise<Estimate> {
  const first = await runSubsets(state);
  const runs = [first];
  const failures = first.failures.slice(-1);
  for (;;) {
    const n = runs.length;
    const probability = total(runs.map((run) => run.probability)) / n;
    if (probability === 0) return noFailure(first.bound);
    // As in importance sampling, the variance is taken one standard error above the sample's. Few runs go by theory.
    const squares = runs.map((run) => (run.probability / probability - 1) ** 2);
    const measured = total(squares) / Math.max(1, n - 1);
    const doubt = Math.sqrt(Math.max(0, dot(squares, squares) / n - (total(squares) / n) ** 2) / n);
    const expected = subsetVariance(probability) / SAMPLES / Math.max(1, -Math.log10(probability));
    const error = probability * Math.sqrt(Math.max(measured + doubt, n < 2 * LEAST_RUNS ? expected : 0) / n);
    const estimate = {
      probability,
      error,
      interval: intervalOf(probability, error, 1.96 + 2.4 / n),
      failures: failures.map(({ scores }) => scores),
      density: total(runs.map((one) => one.density)) / n,
      unsolved: 0,
    };
    if ((n >= LEAST_RUNS && error <= tolerance * probability) || !state.mayGoOn()) return estimate;
    hear(estimate);
    const run = await runSubsets(state);
    // A run that a limit cut short is not a fair one.
    if (!state.mayGoOn()) return estimate;
    if (failures.length < KEPT_FAILURES) failures.push(...run.failures.slice(-1));
    runs.push({ ...run, failures: [] });
  }
}

// Importance sampling from a mixture that starts at the design points, and is fitted to the failures that it finds by the
// cross-entropy method (Rubinstein 1997). The estimate comes from fresh samples of the last density alone.
import { padded } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { addTo, combination, dot, largestMagnitude, lengthOf, multiple, total } from "../../linalg/vectors.js";
import { range } from "../../mesh/mesh.js";
import { quantileOf } from "../../probability/moments.js";
import { type VariableGroup, variableCount } from "../../probability/streams.js";
import type { Exploration } from "./design-points.js";
import {
  type Estimate,
  fails,
  intervalOf,
  KEPT_FAILURES,
  type LimitState,
  noFailure,
  SMALLEST,
} from "./limit-state.js";
import { type Component, effectiveCount, fitted, isotropic, type Projection, Subspace } from "./mixture.js";

/** Samples in a round, and at least in the estimate. */
const ROUND = 256;
const LEAST_SAMPLES = 512;
const ROUNDS = { least: 2, most: 12 };
/** While a smaller share of a round fails, the density is fitted to that share, with the least margins. */
const ELITE = 0.1;
/** The effective samples that it takes to trust the probability of such a level. */
const LEAST_ELITE = 2;
/** Of the density: the share that stays on the first components, and that which is spread evenly over the fitted ones. */
const SHARES = { first: 0.15, even: 0.1 };
const MAX_COMPONENTS = 48;
/** A failure with this share of all the weight gets a component of its own. */
const DOMINANT = 0.08;
const FIT_ITERATIONS = 3;
/** Scalars up to this number, or all variables if they are no more, each get a direction of the subspace. */
const FEW_VARIABLES = 24;
/** Gradients near the design points that show how the limit state is curved, and the solves that they may take. */
const CURVATURE = { gradients: 16, solves: 1000 };
/** Of a unit vector: the part outside the subspace for which that grows by a direction. */
const NEW_DIRECTION = { point: 0.02, gradient: 0.15 };
const MAX_RANK = 48;

interface Sample extends Projection {
  margin: number;
  /** The standard normal density over the one that it was drawn from. */
  weight: number;
}

/** The directions along which the limit state is found to change. */
async function subspaceOf(state: LimitState, groups: readonly VariableGroup[], found: Exploration): Promise<Subspace> {
  const { size } = state.solver;
  const scalars = groups.flatMap(({ count }, g) => (count === 1 ? [variableCount(groups.slice(0, g))] : []));
  const subspace = new Subspace(
    size,
    size <= FEW_VARIABLES ? [...range(size)] : scalars.length <= FEW_VARIABLES ? scalars : [],
  );
  const centres = found.designPoints;
  for (const vector of [...centres, ...found.others, ...(found.gradient ? [found.gradient] : [])])
    subspace.include(vector, NEW_DIRECTION.point);
  const count = Math.min(CURVATURE.gradients, Math.floor(CURVATURE.solves / state.solver.costOf(1)));
  if (subspace.rank === size || count < 2) return subspace;
  const near = Array.from({ length: count }, (_, i) =>
    addTo(state.draw(), 1, centres[i % centres.length] ?? new Float64Array(size)),
  );
  const units = (await state.tangentsAt(near)).flatMap((tangent) =>
    tangent && lengthOf(tangent.gradient) > 0 ? [multiple(1 / lengthOf(tangent.gradient), tangent.gradient)] : [],
  );
  // The principal axes of the gradients (Constantine 2015), from their Gram matrix.
  const rests = units.map((unit) => subspace.outside(unit));
  const m = rests.length;
  const gram = Float64Array.from({ length: m * m }, (_, at) => dot(rests[Math.floor(at / m)], rests[at % m]) / m);
  const { values, vectors } = await state.ws.scratch((ws) =>
    symmetricEigen(ws, { rows: m, columns: m, values: ws.hold(gram) }),
  );
  for (let k = m - 1; k >= m / 2 && subspace.rank < MAX_RANK && values[k] > NEW_DIRECTION.gradient ** 2 / 4; k--)
    subspace.include(combination(vectors.subarray(k * m, (k + 1) * m), rests, size), NEW_DIRECTION.point);
  return subspace;
}

/** A unit Gaussian at each point, by its first-order probability, and one at the origin that is wide if there are points. */
function firstComponents(subspace: Subspace, points: Float64Array[]): Component[] {
  const origin = new Float64Array(subspace.rank);
  if (points.length === 0) return [isotropic(origin, 1)];
  const centres = points.map((scores) => subspace.project(scores).along);
  const nearest = Math.min(...centres.map(lengthOf));
  const masses = centres.map((centre) => Math.exp((nearest ** 2 - dot(centre, centre)) / 2));
  const wide = isotropic(origin, 0.1, Math.sqrt(1 + nearest ** 2 / Math.max(2, subspace.rank)));
  return [
    ...centres.map((centre, k) => isotropic(centre, (0.5 * masses[k]) / total(masses) + 0.4 / centres.length)),
    wide,
  ];
}

const scaled = (components: Component[], factor: number): Component[] =>
  components.map((component) => ({ ...component, share: factor * component.share }));

/** The rounds so far, and the density that is fitted to all of them. */
class Adaptation {
  mixture: Component[];
  private readonly ws: Workspace;
  private readonly subspace: Subspace;
  private readonly first: Component[];
  private components: Component[];
  private readonly stages: { mixture: Component[]; count: number }[] = [];
  /** With the sum over the stages of their samples times their density's ratio (Cornuet, Marin, Mira and Robert 2012). */
  private pool: (Sample & { ratios: number })[] = [];

  constructor(ws: Workspace, subspace: Subspace, first: Component[]) {
    this.ws = ws;
    this.subspace = subspace;
    this.first = first;
    this.mixture = first;
    this.components = first;
  }

  /** Takes in the samples of the present density, and fits the next to those whose margin is below the level. */
  async refit(samples: Sample[], level: number): Promise<void> {
    const { subspace, stages, mixture } = this;
    this.pool = this.pool.filter(({ margin }) => margin < level);
    for (const sample of this.pool) sample.ratios += samples.length * subspace.mixtureRatio(mixture, sample);
    stages.push({ mixture, count: samples.length });
    for (const sample of samples.filter(({ margin }) => margin < level)) {
      const ratios = total(stages.map((stage) => stage.count * subspace.mixtureRatio(stage.mixture, sample)));
      this.pool.push({ ...sample, ratios });
    }
    if (this.pool.length === 0) return;
    const least = this.pool.reduce((smallest, { ratios }) => Math.min(smallest, ratios), Infinity);
    const weights = Float64Array.from(this.pool, ({ ratios }) => least / ratios);
    const heaviest = this.pool[weights.indexOf(1)];
    if (level === 0 && 1 / total(weights) > DOMINANT && this.components.length < MAX_COMPONENTS)
      this.components = [...this.components, isotropic(heaviest.along, 1 / total(weights))];
    for (let iteration = 0; iteration < FIT_ITERATIONS; iteration++) await this.maximise(weights);
    const even = SHARES.even / this.components.length;
    const free = this.components.map((one) => ({ ...one, share: (1 - SHARES.first - SHARES.even) * one.share + even }));
    this.mixture = [...free, ...scaled(this.first, SHARES.first)];
  }

  /** One step of expectation and maximisation. */
  private async maximise(weights: Float64Array): Promise<void> {
    const { subspace, pool, components } = this;
    const ratios = components.map((component) =>
      Float64Array.from(pool, (sample) => subspace.ratio(component, sample)),
    );
    const sums = combination(
      components.map(() => 1),
      ratios,
      pool.length,
    );
    this.components = [];
    for (const [k, component] of components.entries()) {
      const own = weights.map((weight, i) => (sums[i] > 0 ? (weight * ratios[k][i]) / sums[i] : 0));
      const share = total(own) / total(weights);
      const next = share > 0 ? await fitted(this.ws, subspace, component, pool, own) : component;
      this.components.push({ ...next, share: Math.max(share, 1e-6) });
    }
  }
}

/** Draws of a mixture, whose components take turns in proportion to their shares. */
class Sampler {
  samples: Sample[] = [];
  /** The failures with the largest keys, which are a weighted sample of them (Efraimidis and Spirakis 2006). */
  private kept: { scores: Float64Array; key: number }[] = [];
  private readonly state: LimitState;
  private readonly subspace: Subspace;
  private readonly mixture: Component[];

  constructor(state: LimitState, subspace: Subspace, mixture: Component[]) {
    this.state = state;
    this.subspace = subspace;
    this.mixture = scaled(mixture, 1 / total(mixture.map(({ share }) => share)));
  }

  async add(count: number): Promise<void> {
    const { state, subspace, mixture } = this;
    const shift = state.uniform();
    let [k, reached] = [0, mixture[0].share];
    const pointAt = (index: number): Float64Array => {
      while ((index + shift) / count > reached && k < mixture.length - 1) reached += mixture[++k].share;
      return subspace.draw(mixture[k], state.draw());
    };
    for await (const { scores, margin } of state.map(count, pointAt)) {
      const projection = subspace.project(scores);
      const weight = 1 / subspace.mixtureRatio(mixture, projection);
      this.samples.push({ ...projection, margin, weight });
      if (!fails({ margin })) continue;
      const key = Math.log((this.samples.length * GOLDEN + shift) % 1) / weight;
      this.kept = [...this.kept, { scores, key }].sort((a, b) => b.key - a.key).slice(0, KEPT_FAILURES);
    }
  }

  /** By sample: its weight if it fails, and else 0. */
  get terms(): Float64Array {
    return Float64Array.from(this.samples, (sample) => (fails(sample) ? sample.weight : 0));
  }

  /** The variance of one term over the square of their mean. */
  get relativeVariance(): number {
    return this.samples.length / effectiveCount(multiple(1 / (largestMagnitude(this.terms) || 1), this.terms)) - 1;
  }

  /** The variance is taken one standard error of its own above the sample's, since the terms are skewed. */
  estimate(): Estimate {
    const { samples, terms } = this;
    const n = samples.length;
    const probability = total(terms) / n;
    const squares = terms.map((term) => (term / probability - 1) ** 2);
    const variance = total(squares) / n;
    const doubt = Math.sqrt(Math.max(0, dot(squares, squares) / n - variance ** 2) / n);
    const error = probability * Math.sqrt((variance + doubt) / n);
    const massOf = (wanted: (margin: number) => boolean): number =>
      total(samples.map(({ margin, weight }) => (wanted(margin) ? weight : 0))) / n;
    const depths = Float64Array.from(samples.filter(fails), ({ margin }) => -margin).sort();
    const width = quantileOf(depths, 0.15);
    return {
      probability: Math.min(1, probability),
      error,
      interval: intervalOf(probability, error),
      failures: this.kept.map(({ scores }) => scores),
      density: massOf((margin) => Math.abs(margin) < width) / (2 * width),
      unsolved: massOf(Number.isNaN),
    };
  }
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Undefined if no density is found that beats `rival`, the relative variance of one solve of another method. */
export async function sampleByImportance(
  state: LimitState,
  groups: readonly VariableGroup[],
  found: Exploration,
  { tolerance, rival, hear }: { tolerance: number; rival(probability: number): number; hear(estimate: Estimate): void },
): Promise<Estimate | undefined> {
  const subspace = await subspaceOf(state, groups, found);
  const points = [...found.designPoints, ...found.others];
  const adaptation = new Adaptation(state.ws, subspace, firstComponents(subspace, points));
  let [lowest, stalls] = [Infinity, 0];
  for (let round = 0; round < ROUNDS.most; round++) {
    const sampler = new Sampler(state, subspace, adaptation.mixture);
    await sampler.add(ROUND * Math.ceil(Math.min(4, adaptation.mixture.length / 24 + round / 6)));
    const margins = Float64Array.from(sampler.samples, ({ margin }) =>
      Number.isNaN(margin) ? Infinity : margin,
    ).sort();
    const hits = margins.filter((margin) => margin < 0).length;
    const level = hits >= (ELITE * ROUND) / 2 ? 0 : margins[Math.floor(ELITE * margins.length)];
    if (level > 0 && !(level < lowest) && ++stalls > 1 && hits === 0) return undefined;
    const elite = sampler.samples.filter(({ margin }) => margin < level).map(({ weight }) => weight);
    const isRemote = total(elite) / margins.length < SMALLEST && effectiveCount(elite) > LEAST_ELITE;
    if (hits === 0 && isRemote) return noFailure(SMALLEST);
    lowest = Math.min(lowest, level || lowest);

    // Sampling goes on with this density for as long as the rest would take fewer samples than a few more rounds.
    const needed = (): number => Math.max(LEAST_SAMPLES, sampler.relativeVariance / tolerance ** 2);
    const isLast = round === ROUNDS.most - 1;
    const patience = isLast ? Infinity : Math.max(ROUND * 2 ** (round + 1), (2 * round) / tolerance ** 2);
    while (
      hits > 0 &&
      (!state.mayGoOn() || (round >= ROUNDS.least && (level === 0 || isLast) && needed() <= patience))
    ) {
      const estimate = sampler.estimate();
      const count = sampler.samples.length;
      const excess = (estimate.error / (tolerance * estimate.probability)) ** 2;
      if (!state.mayGoOn() || (count >= LEAST_SAMPLES && excess <= 1)) return estimate;
      hear(estimate);
      if (count >= 4 * LEAST_SAMPLES && sampler.relativeVariance > rival(estimate.probability)) return undefined;
      await sampler.add(
        padded(
          Math.ceil(Math.min(count, 2 ** 14, Math.max(ROUND / 2, LEAST_SAMPLES - count, 0.7 * count * (excess - 1)))),
        ),
      );
    }
    if (!state.mayGoOn()) return undefined;
    await adaptation.refit(sampler.samples, level);
  }
  return undefined;
}

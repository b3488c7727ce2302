// The samples so far. Blocks merge pairwise like the carries of a binary counter, so the same sums are formed
// whether the samples came in one run, in several, or in shards.

import { addCounters, type Counters } from "../../model/evaluator.js";
import { type Moments, mergeMoments, pooledMoments } from "../../probability/moments.js";
import type { Block, ChunkResult } from "./chunk.js";
import { heavyTail, type Tail } from "./tails.js";

/** Plain data. */
export interface MomentsState {
  blocks: Block[];
  /** By output, then sample. */
  values: Float64Array[];
}

export interface SamplingError {
  /** One standard error of the mean, widened if the tail is heavy. */
  error: number;
  rootMeanSquare: number;
}

function absorb(into: Block, next: Block): void {
  into.count += next.count;
  into.energy += next.energy;
  addCounters(into.counters, next.counters);
  mergeMoments(into.field, next.field);
  mergeMoments(into.outputs, next.outputs);
  for (const [r, part] of next.scramblings.entries()) mergeMoments(into.scramblings[r], part);
  for (const [r, part] of next.pickFreeze.entries()) mergeMoments(into.pickFreeze[r], part);
}

/** Adds a block, and merges the last two for as long as they make an aligned one. */
export function appendBlock(blocks: Block[], next: Block): void {
  let block = next;
  for (
    let last = blocks.at(-1);
    last?.count === block.count && last.first % (2 * last.count) === 0;
    last = blocks.at(-1)
  ) {
    absorb(last, block);
    block = blocks.pop() as Block;
  }
  blocks.push(block);
}

/** Σ weights[i] · term(i) */
export function weighted(weights: Float64Array, term: (i: number) => number): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * term(i);
  return sum;
}

export class RunningMoments {
  count = 0;
  private readonly blocks: Block[] = [];
  private readonly buffers: Float64Array[];
  /** By output: the first three power sums of the values less the first. */
  private readonly powers: Float64Array[];
  private fitted: { count: number; tails: (Tail | undefined)[] } = { count: 0, tails: [] };

  constructor(outputs: number) {
    this.buffers = Array.from({ length: outputs }, () => new Float64Array(256));
    this.powers = this.buffers.map(() => new Float64Array(3));
  }

  /** By output. */
  get values(): Float64Array[] {
    return this.buffers.map((buffer) => buffer.subarray(0, this.count));
  }

  /** Valid until the next change. */
  get state(): MomentsState {
    return { blocks: this.blocks, values: this.values };
  }

  get counters(): Counters {
    const counters = {};
    for (const block of this.blocks) addCounters(counters, block.counters);
    return counters;
  }

  get meanEnergy(): number {
    return this.blocks.reduce((sum, { energy }) => sum + energy, 0) / this.count;
  }

  add({ block, values }: ChunkResult): void {
    const { count } = block;
    this.append({ blocks: [block], values: this.buffers.map((_, i) => values.subarray(i * count, (i + 1) * count)) });
  }

  /** Takes over the samples that follow those held. */
  append({ blocks, values }: MomentsState): void {
    const added = blocks.reduce((sum, { count }) => sum + count, 0);
    for (const [i, powers] of this.powers.entries()) {
      if (this.buffers[i].length < this.count + added) {
        const larger = new Float64Array(Math.ceil(1.5 * (this.count + added)));
        larger.set(this.buffers[i]);
        this.buffers[i] = larger;
      }
      this.buffers[i].set(values[i].subarray(0, added), this.count);
      for (let k = 0, pivot = this.buffers[i][0]; k < added; k++) {
        const d = values[i][k] - pivot;
        powers[0] += d;
        powers[1] += d * d;
        powers[2] += d * d * d;
      }
    }
    this.count += added;
    for (const block of blocks) appendBlock(this.blocks, block);
  }

  moments(of: "field" | "outputs"): Moments {
    return pooledMoments(this.blocks.map((block) => block[of]));
  }

  replicates(of: "scramblings" | "pickFreeze"): Moments[] {
    return this.blocks[0][of].map((_, r) => pooledMoments(this.blocks.map((block) => block[of][r])));
  }

  /** By output. The mean of n samples is near normal once n is 25 times this (Cochran 1977). */
  squaredSkewness(): number[] {
    return this.powers.map((powers) => {
      const [m1, m2, m3] = powers.map((sum) => sum / this.count);
      const skewness = (m3 - 3 * m1 * m2 + 2 * m1 ** 3) / (m2 - m1 * m1) ** 1.5;
      return Number.isFinite(skewness) ? skewness ** 2 : 0;
    });
  }

  /** By output. They are fitted each time the count has grown by up to a quarter, to just so many samples. */
  tails(): (Tail | undefined)[] {
    const step = 2 ** Math.max(0, Math.floor(Math.log2(this.count)) - 2);
    const count = this.count - (this.count % step);
    if (count !== this.fitted.count) {
      const tails = this.buffers.map((values) => heavyTail(values.subarray(0, count)));
      this.fitted = { count, tails };
    }
    return this.fitted.tails;
  }

  /** Of each output or, when there are none, of the mean field in the norm with these weights. */
  errors(weights: () => Float64Array): SamplingError[] {
    const { count } = this;
    const ofField = this.buffers.length === 0;
    const { mean, m2 } = this.moments(ofField ? "field" : "outputs");
    const scramblings = this.replicates("scramblings").filter((part) => part.count > 0);
    const spread = (i: number): number =>
      scramblings.length === 0
        ? Math.max(0, m2[i]) / (count - 1)
        : scramblings.reduce((sum, part) => sum + part.count * (part.mean[i] - mean[i]) ** 2, 0) /
          (scramblings.length - 1);
    const meanSquare = (i: number): number => mean[i] ** 2 + m2[i] / count;
    const pairs = ofField
      ? [[weighted(weights(), spread), weighted(weights(), meanSquare)]]
      : this.buffers.map((_, i) => [spread(i), meanSquare(i)]);
    const tails = this.tails();
    return pairs.map(([variance, square], i) => ({
      error: Math.sqrt(variance / count + (tails[i]?.unseen ?? 0) ** 2),
      rootMeanSquare: Math.sqrt(square),
    }));
  }

  /**
   * For independent samples: errors that are no larger, and root mean squares no smaller, than `errors` would give
   * after any part of `next`, as long as the tails are not fitted again. Sums of squares only grow.
   */
  errorBounds(weights: () => Float64Array, next: Block): SamplingError[] {
    const { count } = this;
    const { mean, m2 } = this.buffers.length === 0 ? next.field : next.outputs;
    const squares = (i: number): number => next.count * mean[i] ** 2 + m2[i];
    return this.errors(weights).map(({ error, rootMeanSquare }, i) => ({
      error: (error * (count - 1)) / (count + next.count),
      rootMeanSquare: Math.sqrt(
        rootMeanSquare ** 2 + (this.buffers.length === 0 ? weighted(weights(), squares) : squares(i)) / count,
      ),
    }));
  }
}

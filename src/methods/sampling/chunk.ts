// The unit of sampling work. Chunks depend on the problem alone and merge in a fixed order, so threads change no bit.

import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Counters, Evaluator, Gatherer } from "../../model/evaluator.js";
import { addSample, emptyMoments, type Moments } from "../../probability/moments.js";
import type { Design } from "./design.js";
import { pickFreezeTerms } from "./sensitivity.js";

export interface Chunk {
  first: number;
  count: number;
}

/** The statistics of a run of samples. */
export interface Block extends Chunk {
  field: Moments;
  outputs: Moments;
  /** By replicate, where they are needed: of what the error is measured on, and of the terms of the Sobol indices. */
  scramblings: Moments[];
  pickFreeze: Moments[];
  /** Summed over the samples. */
  energy: number;
  counters: Counters;
}

export interface ChunkResult {
  block: Block;
  /** By output, then sample. */
  values: Float64Array;
}

/** Tens of milliseconds of work, and never more than 256 samples. */
export function chunkSizeFor(work: number): number {
  return LANES * 2 ** Math.max(0, Math.min(5, Math.round(Math.log2(2 ** 17 / work))));
}

export function* chunksOf(from: number, to: number, size: number): Generator<Chunk> {
  for (let first = from; first < to; first += size) yield { first, count: Math.min(size, to - first) };
}

/** One batch: `lanes` samples from `first`, in one variant. */
export interface Solves {
  first: number;
  lanes: number;
  variant: number;
}

export function* batchesOf(chunk: Chunk, variants: number): Generator<Solves> {
  for (let first = chunk.first, end = first + chunk.count; first < end; first += LANES) {
    for (let variant = 0; variant < variants; variant++) yield { first, lanes: Math.min(LANES, end - first), variant };
  }
}

/** Where solves leave their results, on the heap: a pack for each entry of the field, each output, and any energy. */
export type Packs = Pick<Evaluator, "solution" | "outputs" | "gather">;

/** Gathers the statistics of one chunk after another. */
export class Recorder {
  private readonly ws: Workspace;
  private readonly design: Design;
  private readonly packs: Packs;
  private readonly outputs: number;
  private readonly variants: number;
  private readonly mean: Float64Array;
  private readonly m2: Float64Array;
  /** By lane, then variant, then output. */
  private readonly readings: Float64Array;
  private readonly gatherer?: Gatherer;
  private open?: ChunkResult;

  constructor(ws: Workspace, design: Design, packs: Packs, outputs: number, variants: number) {
    this.ws = ws;
    this.design = design;
    this.packs = packs;
    this.outputs = outputs;
    this.variants = variants;
    [this.mean, this.m2] = [0, 1].map(() => ws.reals(packs.solution.length / LANES));
    this.readings = new Float64Array(LANES * variants * outputs);
    // Scramblings of the field need each sample's.
    this.gatherer = design.directions && outputs === 0 ? undefined : packs.gather?.();
  }

  begin(chunk: Chunk, counters: Counters = {}): void {
    const { design, outputs, variants, mean, m2 } = this;
    const each = (needed: unknown, size: number): Moments[] =>
      needed ? Array.from({ length: design.replicates }, () => emptyMoments(size)) : [];
    this.ws.clear(mean);
    this.ws.clear(m2);
    const block = {
      ...chunk,
      field: { count: chunk.count, mean, m2 },
      outputs: emptyMoments(outputs),
      scramblings: each(design.directions, outputs || mean.length),
      pickFreeze: each(design.sobol, 2 * (variants - 1) * outputs),
      energy: 0,
      counters,
    };
    this.open = { block, values: new Float64Array(outputs * chunk.count) };
  }

  /** Takes in the packs after each solve of `batchesOf`. */
  add({ first, lanes, variant }: Solves): void {
    const { design, packs, outputs, variants, readings } = this;
    const { block, values } = this.open as ChunkResult;
    const done = first - block.first;
    if (variant === 0) {
      if (this.gatherer) this.gatherer.add(lanes);
      else this.ws.kernels.foldMoments(this.mean, this.m2, packs.solution, this.mean.length, done, lanes);
    }
    for (let lane = 0; lane < lanes; lane++) {
      const replicate = (first + lane) % design.replicates;
      if (variant === 0) {
        for (let i = 0; i < outputs; i++) values[i * block.count + done + lane] = packs.outputs[i * LANES + lane];
        addSample(block.outputs, packs.outputs, lane, LANES);
        if (packs.outputs.length > LANES * outputs) block.energy += packs.outputs[LANES * outputs + lane];
        if (design.directions)
          addSample(block.scramblings[replicate], outputs ? packs.outputs : packs.solution, lane, LANES);
      }
      if (!design.sobol) continue;
      const own = readings.subarray(lane * variants * outputs, (lane + 1) * variants * outputs);
      for (let i = 0; i < outputs; i++) own[variant * outputs + i] = packs.outputs[i * LANES + lane];
      if (variant === variants - 1) addSample(block.pickFreeze[replicate], pickFreezeTerms(own, outputs));
    }
  }

  /** With `count`, the chunk was cut short after so many samples. */
  finish(count?: number): ChunkResult {
    let { block, values } = this.open as ChunkResult;
    if (count !== undefined) {
      const whole = block.count;
      values = values.filter((_, at) => at % whole < count);
      block = { ...block, count };
    }
    this.gatherer?.drain(this.mean, this.m2);
    const field = { count: block.count, mean: this.mean.slice(), m2: this.m2.slice() };
    return { block: { ...block, field }, values };
  }
}

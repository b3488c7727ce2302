// Monte Carlo and quasi-Monte Carlo on any model.

import { InputError, shown } from "../../errors.js";
import type { Counters, Discretisation, Plan } from "../../model/evaluator.js";
import type { Model } from "../../model/model.js";
import { variancesOf } from "../../probability/moments.js";
import { independentSets } from "../../probability/streams.js";
import type { Solution, Step } from "../../result/result.js";
import { distributionOf } from "../../result/summary.js";
import { reasonOf } from "../adaptive/stop.js";
import { openCheckpoint } from "../checkpoints.js";
import { inTime } from "../deadline.js";
import {
  allowedError,
  checkUnknowns,
  hasTolerance,
  isOutOfTime,
  outputScales,
  type Run,
  type Tolerances,
} from "../method.js";
import { runningOutputs } from "../running-outputs.js";
import { chunksByPoint } from "./by-point.js";
import { type Block, type ChunkResult, chunkSizeFor, chunksOf } from "./chunk.js";
import { type RunLimits, resultsUpToAnEnd, runsFor, strideAt } from "./chunk-runs.js";
import { type Design, directionsFor, variantCount } from "./design.js";
import type { SamplingOptions } from "./options.js";
import { type MomentsState, RunningMoments, type SamplingError } from "./running-moments.js";
import { sobolIndices } from "./sensitivity.js";
import { isHopeless, lacksMean, lacksVariance, SETTLED_SAMPLES } from "./tails.js";
import { sampleTask } from "./tasks.js";

/** `mean` and `variance` go by entry of the plan's solution. */
export interface Sampled extends Omit<Solution, "mesh"> {
  meanEnergy: number;
  counters: Counters;
}

/** All that a run goes on from. */
interface Progress {
  tally: MomentsState;
  history: Step[];
  /** The standard errors at each count where the scrambled nets were whole. */
  nets: { count: number; errors: number[] }[];
}

/** Where a run to a tolerance gives up, unless `samples` says otherwise. */
export const DEFAULT_LIMIT = 10_000_000;
export const DEFAULT_TOLERANCE = { tolerance: 0.01 };
export const REPLICATES = 16;
/** With fewer, the standard error is itself too uncertain to stop on. */
export const MIN_SAMPLES = 256;
/** Samples for each unit of squared skewness: to stop on the error, and below which it is called doubtful. */
const SKEW_SAMPLES = { stop: 25, doubt: 10 };

export function sobolRefusal({ outputs }: { outputs: unknown[] }, { sobol }: { sobol?: boolean }): string | undefined {
  return sobol && outputs.length === 0 ? "Sobol indices need outputs" : undefined;
}

/** The quantity that is furthest from its tolerance decides. */
export function worstOf(
  errors: SamplingError[],
  tolerances?: Tolerances,
): { estimate: number; target?: number; excess: number } {
  return errors
    .map(({ error, rootMeanSquare }) => {
      const target = tolerances && allowedError(tolerances, rootMeanSquare);
      return { estimate: error, target, excess: error && error / (target ?? rootMeanSquare) };
    })
    .reduce((worst, next) => (next.excess > worst.excess ? next : worst));
}

export function warnOfTails({ outputs }: Model, running: RunningMoments, warn: Run["warn"]): void {
  const { count } = running;
  const tails = running.tails();
  const warned = new Set<string>();
  running.squaredSkewness().forEach((squared, i) => {
    const name = outputs[i].entry?.of ?? outputs[i].name;
    const isDoubtful = lacksVariance(tails[i]) || (count >= MIN_SAMPLES && count < SKEW_SAMPLES.doubt * squared);
    if (!isDoubtful || warned.has(name) || outputs[i].repeats) return;
    warned.add(name);
    const consequence = lacksVariance(tails[i])
      ? `and its tail looks like one of infinite ${lacksMean(tails[i], count) ? "mean" : "variance"} (index ` +
        `${shown(tails[i]?.index ?? 0, 2)}), so its std may be far too small and its error is a rough guide; trust its quantiles`
      : "so its error and std may be too small; take more samples";
    warn(
      `outputs.${name}: a few samples carry most of the variance (skewness ${shown(Math.sqrt(squared), 2)}), ${consequence}`,
    );
  });
}

/** The samples after which the means are near normal. That never comes about with a heavy tail, whose error is widened instead. */
export function samplesForSkewness(running: RunningMoments): number {
  const tails = running.tails();
  const counts = running
    .squaredSkewness()
    .map((squared, i) => Math.min(SKEW_SAMPLES.stop * squared, tails[i] ? SETTLED_SAMPLES : Infinity));
  return Math.max(0, ...counts);
}

/** The errors, each beside the size that it is compared with. */
export function withScales<E extends SamplingError>({ outputs }: Pick<Model, "outputs">, errors: E[]): E[] {
  const scales = outputScales(
    outputs,
    errors.map(({ rootMeanSquare }) => rootMeanSquare),
  );
  return errors.map((error, i) => ({ ...error, rootMeanSquare: scales[i] }));
}

function outputMoments(
  running: RunningMoments,
  errors: SamplingError[],
): { mean: number; std: number; error: number }[] {
  const { count, mean, m2 } = running.moments("outputs");
  return Array.from(mean, (value, i) => {
    const { error } = errors[i];
    return { mean: value, std: Math.sqrt(Math.max(0, m2[i]) / count + error ** 2), error };
  });
}

function statistics(
  model: Model,
  design: Design,
  running: RunningMoments,
  errors: SamplingError[],
  warn: Run["warn"],
): Omit<Sampled, "converged" | "unknowns"> {
  const { count } = running;
  const field = running.moments("field");
  const moments = outputMoments(running, errors);
  const samples = running.values.map((values) => values.slice());
  const { names } = independentSets(model.inputs);
  const sobol = design.sobol
    ? sobolIndices([{ sign: 1, replicates: running.replicates("pickFreeze") }], names, samples.length)
    : [];
  warnOfTails(model, running, warn);
  return {
    mean: field.mean,
    // The deviations lack the variance of the mean, which for quasi-Monte Carlo is far below 1/n of the whole.
    variance: design.directions ? field.m2.map((sum) => Math.max(0, sum) / count) : variancesOf(field),
    outputs: model.outputs.map(({ exceeds }, i) => ({
      ...moments[i],
      ...distributionOf(samples[i], exceeds),
      ...(sobol[i] && { sobol: sobol[i] }),
    })),
    samples,
    error: { estimate: Math.max(...errors.map(({ error }) => error)), covers: ["sampling"] },
    solves: count * variantCount(design, model.inputs),
    diagnostics: { samples: count, ...(design.directions && { scramblings: design.replicates }) },
    meanEnergy: running.meanEnergy,
    counters: running.counters,
  };
}

export function designOf({ seed, inputs }: Pick<Model, "seed" | "inputs">, options: SamplingOptions): Design {
  const { sobol = false } = options;
  if (options.name === "monte-carlo") return { seed, level: 0, replicates: REPLICATES, sobol };
  const directions = directionsFor(inputs, sobol ? 2 : 1, options.weights);
  return { seed, level: 0, replicates: options.scramblings ?? REPLICATES, sobol, directions };
}

/** A shard has a run of whole chunks. */
function rangeOf(samples: number, size: number, { index, of } = { index: 1, of: 1 }): [from: number, to: number] {
  const chunks = Math.max(1, Math.floor(samples / size));
  if (of > chunks)
    throw new InputError(`${samples} samples make at most ${chunks} shards on this mesh, not ${of}`, [
      "method",
      "samples",
    ]);
  return [
    size * Math.floor(((index - 1) * chunks) / of),
    index === of ? samples : size * Math.floor((index * chunks) / of),
  ];
}

function solveChunks(
  run: Run,
  plan: Plan,
  design: Design,
  limits: RunLimits,
  isPassable?: (block: Block) => boolean,
): AsyncIterable<ChunkResult> {
  if (plan.sequential && plan.concurrency !== 1)
    return chunksByPoint(run, plan, design, chunksOf(limits.from, limits.to, limits.chunkSize), limits);
  const work = run.pool.open(sampleTask, { plan, design }, plan);
  return isPassable ? resultsUpToAnEnd(work, limits, isPassable) : work.map(runsFor(work, limits));
}

/** `identity` is the equation's. Without one the run keeps no checkpoints. */
export async function sample(
  model: Model,
  { plan, weights }: Discretisation,
  identity: unknown,
  options: SamplingOptions,
  run: Run,
): Promise<Sampled> {
  const { samples = DEFAULT_LIMIT, maxSeconds = Infinity } = options;
  const { unknowns } = plan;
  const chunkSize = Math.max(chunkSizeFor(plan.work), plan.chunk ?? 0);
  checkUnknowns(unknowns, options);
  const tolerances = hasTolerance(options) ? options : options.samples ? undefined : DEFAULT_TOLERANCE;
  const design = designOf(model, options);
  const store = identity === undefined ? undefined : run.store;
  const checkpoint = openCheckpoint<Progress>(
    run,
    identity === undefined ? undefined : [identity, options.name, chunkSize, design],
    tolerances ? undefined : samples,
  );
  const [from, to] = rangeOf(samples, chunkSize, store?.shard);
  const limit = to - from;
  const running = new RunningMoments(model.outputs.length);
  const { history = [], nets = [] } = checkpoint.earlier[0] ?? {};
  for (const {
    tally: { blocks, values },
  } of checkpoint.earlier) {
    const last = blocks[blocks.length - 1];
    if (last.first + last.count > to)
      throw new InputError(`the checkpoint has ${last.first + last.count} samples already`, ["method", "samples"]);
    // A last chunk that was cut short is done again in full.
    running.append({
      blocks: last.count < chunkSize && last.first + last.count < to ? blocks.slice(0, -1) : blocks,
      values,
    });
  }

  let [worst, needed] = [{ estimate: Infinity, excess: Infinity } as ReturnType<typeof worstOf>, limit];
  const step = (): Step => ({
    unknowns,
    solves: running.count * variantCount(design, model.inputs),
    estimate: worst.estimate,
    ...(tolerances && { target: worst.target }),
  });
  const earlierNet = () => nets.findLast(({ count }) => count < running.count);
  /** A run tends to stop where its few scramblings agree by chance, so the last doubling earns no more than √2. */
  const errors = (): SamplingError[] => {
    const net = tolerances && earlierNet();
    return withScales(model, running.errors(weights)).map(({ error, rootMeanSquare }, i) => ({
      error: net ? Math.max(error, net.errors[i] * Math.sqrt(net.count / running.count)) : error,
      rootMeanSquare,
    }));
  };
  /** Scrambled nets are balanced, and so judged, when each has a power of two of points. */
  const assess = (): boolean => {
    const { count } = running;
    const isWhole = count >= Math.max(design.replicates, chunkSize) && (count & (count - 1)) === 0;
    if (design.directions && count < limit && !isWhole) return false;
    if (design.directions && isWhole && nets.at(-1)?.count !== count)
      nets.push({ count, errors: running.errors(weights).map(({ error }) => error) });
    worst = worstOf(errors(), tolerances);
    const least = Math.max(
      design.directions && !earlierNet() ? 2 * count : 0,
      MIN_SAMPLES,
      samplesForSkewness(running),
    );
    if (tolerances) needed = Math.min(limit, Math.max(least, count * worst.excess ** (design.directions ? 1.3 : 2)));
    if (
      (from + count) % strideAt(from + count, chunkSize) === 0 &&
      step().solves >= 1.1 * (history.at(-1)?.solves ?? 0)
    )
      history.push(step());
    return count >= needed || (tolerances !== undefined && running.tails().some((tail) => isHopeless(tail, count)));
  };
  const state = (): Progress => ({ tally: running.state, history, nets });

  const limits: RunLimits = {
    from: from + running.count,
    to,
    chunkSize,
    entries: plan.size,
    maxSeconds,
    foreseen: () => needed,
  };
  let isPassable: ((block: Block) => boolean) | undefined;
  // Independent samples to a tolerance may end after any chunk, so merged runs shrink towards the expected end.
  if (tolerances && !design.directions) {
    limits.longest = (first) => (running.count * worst.excess ** 2 - first) / 8 || 0;
    isPassable = (block) => worstOf(withScales(model, running.errorBounds(weights, block)), tolerances).excess > 1;
  }

  let finished = running.count > 0 && assess();
  if (!finished) {
    const chunks = solveChunks(run, plan, design, limits, isPassable);
    for await (const chunk of inTime(run, options, chunks, () => running.count > 0)) {
      running.add(chunk);
      finished = assess();
      run.report({
        fraction: Math.min(1, Math.max(running.count / needed, run.seconds() / maxSeconds)),
        status: `${running.count} samples`,
        ...(worst.estimate < Infinity && { estimate: worst.estimate }),
        outputs: runningOutputs(run, model.outputs, () => outputMoments(running, errors())),
      });
      if (finished || isOutOfTime(run, options)) break;
      await checkpoint.offer(state);
    }
  }
  await checkpoint.offer(state, finished);

  worst = worstOf(errors(), tolerances);
  const isMeanless = running.tails().some((tail) => lacksMean(tail, running.count));
  const converged = finished && (!tolerances || (worst.excess <= 1 && !isMeanless));
  if (!converged) {
    const early = finished ? "heavyTail" : "maxSeconds";
    const reached = reasonOf(
      running.count < limit || (isMeanless && finished) ? { stop: early } : { stop: "limit", on: "samples" },
    );
    run.warn(
      `${reached} after ${running.count} samples, ${tolerances ? "before the tolerance was met" : `of ${limit} asked for`}`,
    );
  }
  for (const [i, values] of running.values.entries()) {
    if (!tolerances || model.outputs[i].repeats || values.some((value) => value !== values[0])) continue;
    run.warn(
      `outputs.${model.outputs[i].name}: all ${running.count} samples are equal, so its error is 0; ` +
        `an event rarer than 1 in ${Math.floor(running.count / 3)} may have been missed`,
    );
  }
  const steps = [...history.filter(({ solves }) => solves < step().solves), step()];
  const found = statistics(model, design, running, errors(), run.warn);
  const diagnostics = {
    ...found.diagnostics,
    ...("weights" in options && options.weights && { weights: options.weights }),
  };
  return { ...found, diagnostics, unknowns, converged, history: steps };
}

// Each result holds whole fields, so a worker on another machine merges many chunks before it answers. A run of 2^k
// chunks that starts at a multiple of its length merges just as `RunningMoments` would merge it, which keeps the bits.

import { InputError } from "../../errors.js";
import type { Assignment, Pace } from "../../parallel/assignment.js";
import { type Block, type Chunk, type ChunkResult, chunksOf } from "./chunk.js";
import { appendBlock } from "./running-moments.js";

/** One chunk, or an aligned run of whole ones. */
export interface ChunkRun extends Chunk {
  chunkSize: number;
}

/** The work in a run that lets one process serve `MANY_SLOTS` threads: at least so much, and more for a large field. */
const RUN_SECONDS = 10;
const ENTRIES_PER_SECOND = 4000;
const MANY_SLOTS = 1000;
/** Runs for each thread, so that little time is lost at the end; and the fewest, if more would swamp the receiver. */
const RUNS_PER_SLOT = { wanted: 8, least: 2 };
/** Runs within `maxSeconds`. */
const RUNS_PER_LIMIT = 16;

/**
 * The longest run that may hold this sample, in samples: an eighth of the power of two below it. No run crosses a
 * multiple of it, so those are the counts at which every schedule has the same state.
 */
export function strideAt(sample: number, chunkSize: number): number {
  return chunkSize * 2 ** Math.max(0, 28 - Math.clz32(sample / chunkSize));
}

export interface RunLimits {
  from: number;
  to: number;
  chunkSize: number;
  /** Of the field. */
  entries: number;
  maxSeconds?: number;
  /** The samples that are expected in all, if not those up to `to`. */
  foreseen?(): number;
  /** A further limit on the samples of the run that starts at `first`. */
  longest?(first: number): number;
}

/** The samples for a run of at most `seconds`, out of `total`. */
function samplesAt({ job, seconds: taken, slots }: Pace<ChunkRun>, seconds: number, total: number): number {
  const full = (seconds * job.count) / taken;
  const share = total / slots;
  const bearable = Math.min((full * slots) / MANY_SLOTS, share / RUNS_PER_SLOT.least);
  return Math.min(full, Math.max(share / RUNS_PER_SLOT.wanted, bearable));
}

/** Single chunks, unless the work is done elsewhere and its pace is known. */
export function* runsFor(work: Pick<Assignment<ChunkRun, unknown>, "pace">, limits: RunLimits): Generator<ChunkRun> {
  const { from, to, chunkSize, entries, maxSeconds = Infinity } = limits;
  const seconds = Math.min(Math.max(RUN_SECONDS, entries / ENTRIES_PER_SECOND), maxSeconds / RUNS_PER_LIMIT);
  for (let first = from, count = 0; first < to; first += count) {
    const paced = work.pace ? samplesAt(work.pace, seconds, limits.foreseen?.() ?? to - from) : 0;
    const most = Math.min(paced, strideAt(first, chunkSize), limits.longest?.(first) ?? Infinity, to - first);
    count = chunkSize;
    while (2 * count <= most && first % (2 * count) === 0) count *= 2;
    count = Math.min(count, to - first);
    yield { first, count, chunkSize };
  }
}

/**
 * For a caller that may end after any chunk. A merged run is done again in shorter ones unless the caller is sure to
 * pass it, and so is one with a bad sample, which may lie beyond the end.
 */
export async function* resultsUpToAnEnd(
  work: Assignment<ChunkRun, ChunkResult>,
  limits: RunLimits,
  isPassable: (block: Block) => boolean,
): AsyncGenerator<ChunkResult> {
  for (let again: Chunk | undefined = { first: limits.from, count: 0 }; again; ) {
    const { first: from, count }: Chunk = again;
    const longest = (first: number): number =>
      Math.min(first < from + count ? count / 4 : Infinity, limits.longest?.(first) ?? Infinity);
    const unanswered: Chunk[] = [];
    const runs = function* (): Generator<ChunkRun> {
      for (const run of runsFor(work, { ...limits, from, longest })) {
        unanswered.push(run);
        yield run;
      }
    };
    try {
      for await (const result of work.map(runs())) {
        if (result.block.count > limits.chunkSize && !isPassable(result.block)) break;
        unanswered.shift();
        yield result;
      }
    } catch (error) {
      if (!(error instanceof InputError && unanswered[0]?.count > limits.chunkSize)) throw error;
    }
    [again] = unanswered;
  }
}

/** `solve` gives one result of each of several series for a chunk; this gives them for the whole run. */
export async function solveRun(run: ChunkRun, solve: (chunk: Chunk) => Promise<ChunkResult[]>): Promise<ChunkResult[]> {
  const { first, count, chunkSize } = run;
  if (count <= chunkSize) return solve({ first, count });
  const series: { blocks: Block[]; values: Float64Array }[] = [];
  for (const chunk of chunksOf(first, first + count, chunkSize)) {
    for (const [k, { block, values }] of (await solve(chunk)).entries()) {
      const outputs = values.length / chunkSize;
      series[k] ??= { blocks: [], values: new Float64Array(outputs * count) };
      appendBlock(series[k].blocks, block);
      for (let i = 0; i < outputs; i++)
        series[k].values.set(values.subarray(i * chunkSize, (i + 1) * chunkSize), i * count + chunk.first - first);
    }
  }
  return series.map(({ blocks: [block], values }) => ({ block, values }));
}

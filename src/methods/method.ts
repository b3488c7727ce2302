// What a method is, and the options that all of them share.

import type { z } from "zod";
import type { Capability } from "../equations/equation.js";
import { InputError } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Progress } from "../model/evaluator.js";

import type { Model, NamedOutput } from "../model/model.js";
import type { Feature } from "../model/terms.js";

import type { JournalStore } from "../parallel/journal.js";
import type { Pool } from "../parallel/pool.js";
import { count, positive } from "../problem/schema/parts.js";
import type { Solution } from "../result/result.js";

/** Where a run keeps its state, which is plain data. */
export interface CheckpointStore {
  /** States to go on from: one checkpoint, or every shard. */
  states: unknown[];
  /** Do only this part, counted from 1, of the samples. */
  shard?: { index: number; of: number };
  /** For the other methods, and for sampling that is one stage of a run. */
  journal?: JournalStore;
  /** Called as the run goes, and with `final` at its end. `state` makes the state, if it is wanted. */
  offer(state: () => object, final: boolean): Promise<void>;
}

/** One call of `solve`. */
export interface Run {
  ws: Workspace;
  pool: Pool;
  store?: CheckpointStore;
  /** Since the problem was parsed. */
  seconds(): number;
  /** Whether `maxSeconds` has passed. */
  isLate?(): boolean;
  /** Whether the caller wants what there is so far. A method then ends as it does at `maxSeconds`. */
  isStopped?(): boolean;
  /** Ends the work at once. `ws.pause` obeys it. */
  signal?: AbortSignal;
  /** Whether anybody hears the reports. */
  isWatched?: boolean;
  report(progress: Progress): void;
  warn(message: string): void;
}

/** Whether it is a shard, or goes on from stored states. */
export const isLongRun = ({ store }: Run): boolean => Boolean(store?.shard || store?.states.length);

export interface Method<Schema extends z.ZodObject = z.ZodObject, M extends Model = Model> {
  /** Has the literal key `name`. */
  schema: Schema;
  /** What an equation must offer to have this method. Without it, every equation has it. */
  needs?: Capability;
  /** The kinds of term that an intrusive method knows. A model with any other is refused. */
  accepts?: readonly Feature[];
  /** Why else the method cannot take this problem, if it cannot. Decided before any work. */
  refusal(model: M, options: z.output<Schema>): string | undefined;
  /** Set if it draws untruncated fields on a grid, as sampling does. */
  onGrids?: true;
  /** Whether it has work to do even when nothing is random. */
  refinesMesh?(options: z.output<Schema>): boolean;
  /** Its memory, if that is not an evaluator's. */
  bytes?(model: M, options: z.output<Schema>): Promise<number>;
  /** The solution's `mean`, `variance` and surrogate go by the reported entries of the model. */
  run(model: M, options: z.output<Schema>, run: Run): Promise<Solution>;
  /** Takes the equation's problems in which nothing is random, since it can tell more of one solve than an evaluator. */
  solveCertain?(model: M, limits: Limits, run: Run): Promise<Solution>;
}

export const limitOptions = { maxSeconds: positive.optional(), maxUnknowns: count.optional() };
export const toleranceOptions = { tolerance: positive.optional(), absoluteTolerance: positive.optional() };

export type Limits = z.output<z.ZodObject<typeof limitOptions>>;
export type Tolerances = z.output<z.ZodObject<typeof toleranceOptions>>;

export function hasTolerance({ tolerance, absoluteTolerance }: Tolerances): boolean {
  return tolerance !== undefined || absoluteTolerance !== undefined;
}

/** The error that suffices for a quantity with this root mean square. */
export function allowedError({ tolerance = 0, absoluteTolerance = 0 }: Tolerances, rootMeanSquare: number): number {
  return Math.max(absoluteTolerance, tolerance * rootMeanSquare);
}

/**
 * By output, what its error is compared with: its root mean square, or for an entry of a series or profile the largest
 * in that. A concentration of 1e-12 before a front arrives need not be known to a percent of itself. Nor need the
 * share of samples that never reach a value, which is compared with 1.
 */
export function outputScales(outputs: readonly NamedOutput[], rootMeanSquares: ArrayLike<number>): number[] {
  const largest = new Map<string | undefined, number>();
  outputs.forEach(({ entry }, q) => {
    if (entry) largest.set(entry.of, Math.max(largest.get(entry.of) ?? 0, rootMeanSquares[q]));
  });
  return Array.from(rootMeanSquares, (own, q) =>
    outputs[q]?.missed ? 1 : (largest.get(outputs[q]?.entry?.of) ?? own),
  );
}

export const isOutOfTime = (run: Run, { maxSeconds = Infinity }: Limits): boolean =>
  run.seconds() >= maxSeconds || run.isStopped?.() === true;

/** Whether a method that reports this has something to give. */
export const hasResult = ({ fraction, estimate }: Progress): boolean => fraction > 0 || estimate !== undefined;

/** For a size that the method cannot reduce. */
export function checkUnknowns(unknowns: number, { maxUnknowns = Infinity }: Limits): void {
  if (unknowns > maxUnknowns)
    throw new InputError(`the smallest solve has ${unknowns} unknowns, over this limit`, ["method", "maxUnknowns"]);
}

/** The refusal of methods that need every variable from the start. */
export function endlessInput({ inputs }: Pick<Model, "inputs">): string | undefined {
  const input = inputs.find(({ endless }) => endless);
  if (!input) return undefined;
  return input.shares
    ? `the field ${input.name} is not truncated; give it modes, or a captured below 1`
    : `the series ${input.name} has no end; give it a number of terms`;
}

// What every call of the library starts with.

import { platform } from "#platform";
import { InputError } from "./errors.js";
import { type BackendChoice, chooseVariant } from "./kernels/backend.js";
import { type Workspace, withWorkspace } from "./kernels/workspace.js";
import { reasonOf } from "./methods/adaptive/stop.js";
import { type CheckpointStore, hasResult, type Limits, type Run } from "./methods/method.js";
import type { Progress } from "./model/evaluator.js";
import { Journal } from "./parallel/journal.js";
import { Pool } from "./parallel/pool.js";
import type { Remote } from "./parallel/remote.js";

export interface RunOptions {
  /** The calling thread counts as one. Default: one for each core. */
  threads?: number;
  /** Default `auto`: the addon if there is one, else WASM. */
  backend?: BackendChoice;
  /** Aborting rejects the call with the signal's reason. */
  signal?: AbortSignal;
  /** Aborting resolves instead, with what the method has so far and `converged: false`, if it has anything. */
  partial?: boolean;
  onProgress?(progress: Progress): void;
  /** Where a problem's relative paths start. Default: the working directory. */
  directory?: string;
  /** Whether `solve` adds `cellFields.flux`, which takes some further solves. */
  flux?: boolean;
  /** Whether `solve` adds `ensemble`, for maps of quantiles and path lines. That takes some further solves too. */
  ensemble?: boolean;
  /** How many of the first samples have their inputs in the result's `sampleInputs`. Default, and the most for a surrogate: 1024. */
  sampleRows?: number;
  /** @internal The command line's checkpoints. */
  store?: CheckpointStore;
  /** @internal The command line's queue. */
  remote?: Remote;
  /** @internal A prepared problem's. */
  resources?: Resources;
}

/** @internal Gives a run its heap and its workers for as long as `action` takes. */
export type Resources = <T>(
  run: { signal?: AbortSignal; warn(message: string): void },
  action: (ws: Workspace, pool: Pool) => Promise<T>,
) => Promise<T>;

const MAX_THREADS = 1024;
/** How long a method that has reported no progress is given to end, after an abort with `partial`. */
const GRACE_MILLISECONDS = 500;

/** @internal */
export const ABORTED = "the run was aborted";

/** @internal */
export function threadsOf({ threads = platform.cores }: RunOptions): number {
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS))
    throw new InputError(`threads must be a whole number from 1 to ${MAX_THREADS}, not ${threads}`);
  return threads;
}

function ownResources(options: RunOptions): Resources {
  const threads = threadsOf(options);
  return ({ signal, warn }, action) =>
    withWorkspace(chooseVariant(options.backend), signal, async (ws) => {
      const pool = new Pool(ws, threads, warn, options.remote);
      try {
        return await action(ws, pool);
      } finally {
        await pool.close();
      }
    });
}

/** Runs `action` with a signal that follows `given` after a grace, and only if there is still nothing to give. */
async function withGrace<T>(
  given: AbortSignal,
  hasProgress: () => boolean,
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const wait = (): void => {
    timer = setTimeout(() => hasProgress() || controller.abort(given.reason), GRACE_MILLISECONDS);
  };
  given.addEventListener("abort", wait);
  try {
    return await action(controller.signal);
  } catch (error) {
    const wasTooEarly = given.aborted && error instanceof InputError && error.path.at(-1) === "maxSeconds";
    throw wasTooEarly ? given.reason : error;
  } finally {
    given.removeEventListener("abort", wait);
    clearTimeout(timer);
  }
}

/** @internal The options of a run whose set-up is to end within the `maxSeconds` of this method. */
export function limitedBy(method: unknown, options: RunOptions): RunOptions & Limits {
  return { ...options, maxSeconds: (method as Limits | undefined)?.maxSeconds };
}

/** Runs `action` on a heap of its own; `warnings` fills as it goes. */
export async function withRun<T>(
  options: RunOptions & Limits,
  action: (run: Run, warnings: string[]) => Promise<T>,
): Promise<T> {
  const start = performance.now();
  const { signal, partial, onProgress, store, resources = ownResources(options) } = options;
  signal?.throwIfAborted();
  const isStopped = (): boolean => Boolean(partial && signal?.aborted);
  const warnings: string[] = [];
  // Methods take a stop for the end of their time, and word their warnings so.
  const warn = (message: string): void =>
    void warnings.push(isStopped() ? message.replace(reasonOf({ stop: "maxSeconds" }), ABORTED) : message);
  let hasProgress = false;
  let fraction: number | undefined;
  const report = (progress: Progress): void => {
    fraction = progress.fraction;
    hasProgress ||= hasResult(progress);
    onProgress?.(progress);
  };
  const seconds = (): number => (performance.now() - start) / 1000;
  // Once the method has begun, it keeps to its limit by itself.
  const listener = (status: string): void => {
    if (fraction === undefined && seconds() >= (options.maxSeconds ?? Infinity))
      throw new InputError(`is over while ${status}; raise it, or ask for fewer`, ["method", "maxSeconds"]);
    onProgress?.({ fraction: fraction ?? 0, status });
  };
  const isWatched = onProgress !== undefined;
  const runUnder = (own?: AbortSignal): Promise<T> =>
    resources({ signal: own, warn }, (ws, pool) => {
      pool.journal = store?.journal && new Journal(store.journal);
      return action(
        { ws: ws.heardBy(listener), pool, store, signal: own, seconds, isStopped, isWatched, report, warn },
        warnings,
      );
    });
  return partial && signal ? withGrace(signal, () => hasProgress, runUnder) : runUnder(signal);
}

/** @internal The solution, which does not count as converged if the run was stopped at any time. */
export function unlessStopped<S extends { converged: boolean }>(solution: S, run: Run, warnings: string[]): S {
  if (!run.isStopped?.()) return solution;
  if (!warnings.some((warning) => warning.includes(ABORTED))) run.warn(`${ABORTED}, so the result is not complete`);
  return { ...solution, converged: false };
}

// `maxSeconds` inside long solves. Methods look at the time between their steps; these end a step that goes on too long.

import { InputError, shown } from "../errors.js";
import { isOutOfTime, type Limits, type Run } from "./method.js";

/** Seconds past the limit for a step to end by itself, as most do. */
const STEP_GRACE = 0.5;
/** For a method that has nothing to give without the step: these seconds, or this share of the limit. */
const FIRST_GRACE = { least: 3, share: 0.1 };

/** Time ran out before there was any result. */
export class TimeLimitError extends InputError {}

/** Runs a method, which has no result until it reports some progress. Throws if that comes too late. */
export function withinTime<T>(run: Run, { maxSeconds }: Limits, method: (run: Run) => Promise<T>): Promise<T> {
  if (maxSeconds === undefined) return method(run);
  const deadline = maxSeconds + Math.max(FIRST_GRACE.least, FIRST_GRACE.share * maxSeconds);
  let hasResult = false;
  // No input error, which a solver would take for a fault of its sample.
  const late = new Error("out of time");
  const guard = (): void => {
    if (!hasResult && run.seconds() >= deadline) throw late;
  };
  const report: Run["report"] = (progress) => {
    hasResult ||= progress.fraction > 0 || progress.estimate !== undefined;
    run.report(progress);
  };
  return run.ws
    .guarded(guard, () => method({ ...run, report }))
    .catch((error) => {
      if (error !== late) throw error;
      const reason = `was reached, and after ${shown(run.seconds(), 2)} s there was still no result; raise it, or use a coarser mesh`;
      throw new TimeLimitError(reason, ["method", "maxSeconds"]);
    });
}

/**
 * For a step that the method can do without. It gives undefined if it was broken off, and then nothing that it worked
 * on may be used again. One such function serves any number of steps, which share one grace.
 */
export function optionalSteps(run: Run, limits: Limits): <T>(step: () => Promise<T>) => Promise<T | undefined> {
  let lateSince = limits.maxSeconds ?? Infinity;
  let late: Error | undefined;
  const guard = (): void => {
    if (!isOutOfTime(run, limits)) return;
    lateSince = Math.min(lateSince, run.seconds());
    if (run.seconds() < lateSince + STEP_GRACE) return;
    late ??= new Error("out of time");
    throw late;
  };
  return (step) =>
    run.ws.guarded(guard, step).catch((error) => {
      if (late === undefined || error !== late) throw error;
      return undefined;
    });
}

/** The items, until the wait for one is broken off. That happens only while the caller `hasResult` without it. */
export async function* inTime<T>(
  run: Run,
  limits: Limits,
  items: AsyncIterable<T>,
  hasResult = (): boolean => true,
): AsyncGenerator<T> {
  const optional = optionalSteps(run, limits);
  const source = items[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = await (hasResult() ? optional(() => source.next()) : source.next());
      if (!next || next.done) return;
      yield next.value;
    }
  } finally {
    await source.return?.();
  }
}

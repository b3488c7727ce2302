// Results to show while a long run converges. Any method can be stopped with what it has, so a run that proves long is
// stopped, shown, and begun again on the same set-up.

import { LastingResources } from "./lasting.js";
import { isInversion } from "./methods/inversion/detect.js";
import type { Progress } from "./model/evaluator.js";
import type { AnyProblem } from "./problem-types.js";
import type { Result } from "./result/result.js";
import type { RunOptions } from "./session.js";
import { solve } from "./solve.js";

export interface PreviewOptions extends RunOptions {
  /** Gets whole results that are not converged, each of four times the work of the one before. */
  onPreview?(result: Result): void;
}

/** From when each attempt has first figures. */
const PREVIEW_SECONDS = [0.2, 0.8, 3.2, 12.8];
/** A run that has come further is left to end, so that previews add at most a third to its time. */
const MOST_DONE = 0.25;

export async function solveWithPreviews(problem: AnyProblem, given: PreviewOptions = {}): Promise<Result> {
  const { onPreview, ...options } = given;
  if (isInversion(problem)) return (await import("./invert.js")).invert(problem, options);
  if (!onPreview) return solve(problem, options);
  const { signal, partial, onProgress } = options;
  const kept = await LastingResources.open(options);
  let preview: Result | undefined;
  let best = 0;
  /** The result, and whether it is the last. */
  const attempt = async (seconds = Infinity): Promise<[Result, boolean]> => {
    const stop = new AbortController();
    const follow = (): void => {
      stop.abort(signal?.reason);
      // Without `partial`, an abort does not wait for the method to end.
      if (!partial) kept.close();
    };
    let start: number | undefined;
    const watch = (progress: Progress): void => {
      // Progress without either is that of the set-up.
      if (progress.outputs || progress.estimate !== undefined) start ??= performance.now();
      const isDue = start !== undefined && performance.now() - start > 1000 * seconds;
      if (isDue && progress.fraction < MOST_DONE) stop.abort();
      // Work that is done again is not shown again.
      if (progress.fraction < best) return;
      best = stop.signal.aborted ? progress.fraction : 0;
      onProgress?.(progress);
    };
    signal?.throwIfAborted();
    signal?.addEventListener("abort", follow);
    try {
      const own = { signal: stop.signal, partial: true, onProgress: watch, resources: kept.lend };
      const result = await solve(problem, { ...options, ...own });
      if (!partial) signal?.throwIfAborted();
      return [result, !stop.signal.aborted || signal?.aborted === true];
    } catch (error) {
      // The method had nothing to give yet.
      if (error === stop.signal.reason && !signal?.aborted) return await attempt();
      throw error;
    } finally {
      signal?.removeEventListener("abort", follow);
    }
  };
  try {
    for (let k = 0; ; k++) {
      const [result, isLast] = await attempt(PREVIEW_SECONDS[k]);
      if (isLast) return signal?.aborted && preview && best > 0 ? preview : result;
      preview = result;
      // The copy shares no mesh with the set-up. The warnings of a run that is cut short are not the problem's.
      onPreview(structuredClone({ ...result, summary: { ...result.summary, warnings: [] } }));
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
    if (partial && preview) return preview;
    throw signal.reason;
  } finally {
    await kept.close();
  }
}

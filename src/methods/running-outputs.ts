import type { Progress, RunningOutput } from "../model/evaluator.js";
import type { NamedOutput } from "../model/model.js";
import { summariesByName } from "../result/series.js";
import type { Run } from "./method.js";

/** The `outputs` of a report of progress. `statistics` go by output, and are not asked for unless somebody listens. */
export function runningOutputs(
  { isWatched }: Pick<Run, "isWatched">,
  outputs: readonly NamedOutput[],
  statistics: () => Pick<RunningOutput, "mean" | "std" | "error">[],
): Progress["outputs"] {
  if (!isWatched) return undefined;
  const found = statistics().map(({ mean, std, error }) => ({ mean, std, ...(Number.isFinite(error) && { error }) }));
  const kept = [...outputs.keys()].filter((q) => outputs[q].exit === undefined);
  return summariesByName(
    kept.map((q) => outputs[q]),
    kept.map((q) => found[q]),
  );
}

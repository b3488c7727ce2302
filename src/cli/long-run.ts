// A run with checkpoints, one shard of a run, or the merger of its shards.

import { InputError } from "../errors.js";
import { TimeLimitError } from "../methods/deadline.js";
import type { Result } from "../result/result.js";
import type { RunOptions } from "../session.js";
import { type CheckpointFlags, Checkpoints } from "./checkpoint.js";
import { type ProblemFlags, withProblem } from "./problem.js";
import { withProgressBar } from "./progress.js";
import { publish } from "./publish.js";
import { complain, EXIT, note, print, setMissed, warn } from "./terminal.js";

export interface LongRunFlags extends CheckpointFlags, ProblemFlags {
  out?: string;
  threads?: number;
  json?: boolean;
  /** To merge: the shards' files or folders. With none, they are in the folder of the results. */
  shards?: string[];
}

async function publishShard({ summary }: Result, checkpoints: Checkpoints, json = false): Promise<void> {
  const { converged, warnings, diagnostics } = summary;
  const { file } = checkpoints;
  warnings.forEach(warn);
  if (!converged) setMissed();
  if (!(await checkpoints.writeShard())) return;
  if (json) console.log(JSON.stringify({ file, samples: diagnostics.samples, converged }));
  else print([`wrote ${diagnostics.samples} samples to ${file}`]);
}

function noteIdleFlags(method: string, { hasSamples, journal }: Checkpoints, flags: CheckpointFlags): void {
  if (hasSamples || !journal || journal.use.recalled) return;
  if (journal.use.found)
    note("--resume had no effect: the checkpoint is for other data or options, or from another processor or version");
  if (journal.use.offered) return;
  for (const flag of ["resume", "checkpoint"] as const)
    if (flags[flag] !== undefined) note(`--${flag} had no effect: this ${method} run has no steps to keep`);
}

/** Solves the problem in `file`, and writes its results to `folder`. Nothing but a checkpoint is written until they are whole. */
export async function runKept(
  file: string,
  folder: string,
  flags: LongRunFlags,
  solve: (problem: unknown, options: RunOptions) => Promise<Result>,
): Promise<void> {
  const { threads, backend } = flags;
  const checkpoints = new Checkpoints(folder, flags);
  await checkpoints.load(flags.shards?.length === 0 ? [folder] : flags.shards);
  let result: Result | undefined;
  let isLate = false;
  try {
    result = await withProblem(file, flags, (problem, directory) =>
      withProgressBar((onProgress) =>
        solve(problem, { threads, backend, directory, onProgress, store: checkpoints.storeFor(problem) }),
      ).catch((error) => {
        isLate = error instanceof TimeLimitError;
        throw error;
      }),
    );
    checkpoints.settle();
    const { method, converged } = result.summary;
    if (!checkpoints.journal && !checkpoints.hasSamples)
      throw new InputError(`a ${method} run has no shards, and cannot go on from stored samples`);
    if (checkpoints.shard) return await publishShard(result, checkpoints, flags.json);
    noteIdleFlags(method, checkpoints, flags);
    // The checkpoint comes first: one that is newer than the summary marks an unfinished run.
    const keepsJournal = checkpoints.isAsked || !converged;
    if (keepsJournal || checkpoints.hasSamples) checkpoints.save();
    await publish(result, folder, flags.json);
    checkpoints.finish(keepsJournal);
  } catch (error) {
    checkpoints.abandon(result !== undefined || isLate);
    if (!isLate) throw error;
    complain((error as Error).message, EXIT.missed);
  }
}

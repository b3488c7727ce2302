// The stored state of a run, and the checks before one is taken up.
import { platform } from "#platform";
import { InputError, listed } from "../errors.js";
import { portableFingerprint } from "../parallel/fingerprint.js";
import type { KeptState } from "../parallel/journal.js";
import { isLongRun, type Run } from "./method.js";

export interface Saved<Data> {
  /** Of all that decides the samples' values. */
  problem: string;
  /** The kernel variant and runtime, which decide their last bits. */
  arithmetic: string;
  shard?: { index: number; of: number; samples: number };
  /** The run had not been cut short. */
  finished: boolean;
  data: Data;
}

/** The stored state has another fingerprint. */
export class OtherProblemError extends InputError {}

function checkShards(shards: NonNullable<Saved<unknown>["shard"]>[], samples: number | undefined): void {
  const { of } = shards[0];
  for (const shard of shards) {
    if (shard.samples !== samples)
      throw new InputError(
        `shard ${shard.index}/${shard.of} is part of ${shard.samples} samples, not of ${samples ?? "a run to a tolerance"}`,
      );
    if (shard.of !== of)
      throw new InputError(`shards ${shards[0].index}/${of} and ${shard.index}/${shard.of} come from different splits`);
  }
  const repeated = shards.find((shard, i) => shard.index === shards[i + 1]?.index);
  if (repeated) throw new InputError(`shard ${repeated.index}/${of} is given twice`);
  const given = new Set(shards.map(({ index }) => index));
  const missing = Array.from({ length: of }, (_, i) => i + 1).filter((index) => !given.has(index));
  if (missing.length > 0) throw new InputError(`of ${of} shards, these are missing: ${listed(missing.map(String))}`);
}

/** For a loop that does its work on this thread. `identity` is all that decides its steps, and so none of its limits. */
export function keepState<State>({ pool }: Pick<Run, "pool">, identity: unknown): KeptState<State> {
  return pool.journal?.keep<State>(identity) ?? { offer() {} };
}

/** Whether the run is a shard, or goes on from states that only sampling can take up. Any other starts as it did before. */
export const mustSample = (run: Run): boolean => isLongRun(run) && !run.pool.journal?.resumed;

export interface Checkpoint<Data> {
  /** What earlier runs left, in the order of their samples. */
  earlier: Data[];
  /** `finished` is given at the end of the run, whether it is or not. */
  offer(data: () => Data, finished?: boolean): Promise<void> | undefined;
}

const NO_CHECKPOINT = { earlier: [], offer: () => undefined };

/** For sampling that is one stage of a longer run. */
function inJournal<Data>(run: Run, identity: unknown): Checkpoint<Data> {
  if (!run.pool.journal) return NO_CHECKPOINT;
  const { earlier, offer } = keepState<Data>(run, portableFingerprint(identity));
  return { earlier: earlier ? [earlier] : [], offer: (data, finished) => void offer(data, finished !== undefined) };
}

/** `identity` is all that decides the samples' values: without it, none are kept. `samples` is their number, if that is fixed. */
export function openCheckpoint<Data>(run: Run, identity: unknown, samples: number | undefined): Checkpoint<Data> {
  const { ws, store, warn } = run;
  if (identity === undefined) return NO_CHECKPOINT;
  if (!store) return inJournal(run, [identity, samples]);
  if (store.shard && samples === undefined)
    throw new InputError("shards need monte-carlo or quasi-monte-carlo with a number of samples and no tolerance", [
      "method",
    ]);
  let problem: string | undefined;
  const header = (): Omit<Saved<Data>, "data" | "finished"> => {
    problem ??= portableFingerprint(identity);
    const shard = store.shard && { ...store.shard, samples: samples as number };
    return {
      problem,
      arithmetic: `${ws.variant.backend} ${ws.variant.name} kernels on ${platform.runtime}`,
      ...(shard && { shard }),
    };
  };
  const states = (store.states as Saved<Data>[]).toSorted((a, b) => (a.shard?.index ?? 0) - (b.shard?.index ?? 0));
  for (const { problem, shard } of states) {
    if (problem === header().problem) continue;
    throw new OtherProblemError(
      `${shard ? `shard ${shard.index}/${shard.of}` : "the checkpoint"} belongs to another problem: ` +
        "the mesh, the data, the outputs, the seed or the method differ",
    );
  }
  const shards = states.flatMap(({ shard }) => shard ?? []);
  const merging = shards.length > 0 && !store.shard;
  const cut = merging && states.find(({ finished }) => !finished)?.shard;
  if (cut) throw new InputError(`shard ${cut.index}/${cut.of} is unfinished; run it again with --resume`);
  if (merging) checkShards(shards, samples);
  else if (states.some(({ shard }) => JSON.stringify(shard) !== JSON.stringify(header().shard)))
    throw new InputError("the checkpoint belongs to another shard, or to another number of samples");
  const arithmetics = new Set(
    [...states, ...(merging || states.length === 0 ? [] : [header()])].map(({ arithmetic }) => arithmetic),
  );
  if (arithmetics.size > 1)
    warn(
      `the samples come from ${[...arithmetics].join(" and ")}; the result is sound, but its last digits are those of no single run`,
    );
  return {
    earlier: states.map(({ data }) => data),
    offer: (data, finished) =>
      store.offer(() => ({ ...header(), finished: finished ?? false, data: data() }), finished !== undefined),
  };
}

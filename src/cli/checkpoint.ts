// When a run writes its checkpoint, and what it takes up from an earlier one.

import { stat } from "node:fs/promises";
import { join } from "node:path";
import { InputError, quoted } from "../errors.js";
import type { CheckpointStore } from "../methods/method.js";
import { discard, replaceFile, writeResults } from "./folder.js";
import { JournalFiles, type Written } from "./journal-files.js";
import { beforeInterrupt } from "./signals.js";
import { encodeState, readShards, readState, removeDrafts, type Stored } from "./stored-states.js";
import { note, warn } from "./terminal.js";

export interface CheckpointFlags {
  resume?: boolean;
  /** i/n */
  shard?: string;
  /** Seconds between checkpoints. */
  checkpoint?: string;
}

const CHECKPOINT_FILE = "checkpoint.npz";
const DEFAULT_SECONDS = 10;
/** The share of its time that a run spends on writing, and again on copying states: by default, and with --checkpoint. */
const SHARE = { usual: 0.02, asked: 0.2 };
/** Unless it is likely to be resumed, a run keeps nothing of its first `milliseconds`, and solves only at this rate. */
const THRIFT = { milliseconds: 1000, bytesPerSecond: 2e7 };
/** Results that may wait in memory for the next checkpoint. */
const PENDING_BYTES = 2 ** 25;

function parseShard(text: string): NonNullable<CheckpointStore["shard"]> {
  const [index, of] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).slice(1).map(Number);
  if (!(index >= 1 && index <= of))
    throw new InputError(`--shard expects i/n with i from 1 to n, as in 3/16, but found ${quoted(text)}`);
  return { index, of };
}

function parseSeconds(text: string): number {
  const seconds = Number(text || Number.NaN);
  if (!(seconds >= 0)) throw new InputError(`--checkpoint expects a number of seconds, but found ${quoted(text)}`);
  return seconds;
}

export class Checkpoints {
  readonly file: string;
  readonly shard: CheckpointStore["shard"];
  /** A shard has none, nor has a run that can only go on from stored samples. */
  journal?: JournalFiles;
  private readonly folder: string;
  private readonly name: string;
  private readonly flags: CheckpointFlags;
  private readonly seconds: number;
  private earlier: Stored[] = [];
  private isMerger = false;
  /** Makes the latest state of the sampling method. */
  private sampling?: () => object;
  private due: number;
  /** Whether there is work that the file lacks. */
  private isBehind = false;
  /** Whether this run wrote the file, or goes on from it. */
  private isOwn = false;
  private hasFailed = false;
  private stopWatching?: () => void;

  constructor(folder: string, flags: CheckpointFlags) {
    this.folder = folder;
    this.flags = flags;
    this.shard = flags.shard === undefined ? undefined : parseShard(flags.shard);
    this.seconds = flags.checkpoint === undefined ? DEFAULT_SECONDS : parseSeconds(flags.checkpoint);
    this.name = this.shard ? `shard-${this.shard.index}-of-${this.shard.of}.npz` : CHECKPOINT_FILE;
    this.file = join(folder, this.name);
    this.due = performance.now() + 1000 * this.seconds;
  }

  /** Whether the user gave a flag of long runs. */
  get isAsked(): boolean {
    return this.flags.resume === true || this.flags.checkpoint !== undefined;
  }

  get hasSamples(): boolean {
    return this.sampling !== undefined;
  }

  /** Reads what there is to go on from. With `shards`, the run is their merger. */
  async load(shards?: string[]): Promise<void> {
    const { file, folder, flags } = this;
    const [saved, summary] = await Promise.all(
      [file, join(folder, "summary.json")].map((path) => stat(path).catch(() => undefined)),
    );
    this.isMerger = shards !== undefined;
    this.isOwn = flags.resume === true && saved !== undefined;
    if (shards) this.earlier = await readShards(shards);
    else if (this.isOwn) this.earlier = [await readState(file)];
    else if (flags.resume) note(`there is no ${quoted(file)} yet, so the run starts from the beginning`);
    else if (saved && !this.shard && saved.mtimeMs > (summary?.mtimeMs ?? 0))
      note(`${quoted(file)} holds an unfinished run; --resume goes on with it, and this run replaces it`);
    if (flags.resume) await removeDrafts(folder, this.name);
  }

  storeFor(given: unknown): CheckpointStore {
    const problem: Written = given ?? {};
    const isLikelyResumed = this.isAsked || problem.method?.maxSeconds !== undefined;
    if (!this.shard && !this.isMerger) {
      this.journal = JournalFiles.open(this.folder, problem, this.earlier[0], {
        share: this.flags.checkpoint === undefined ? SHARE.usual : this.seconds > 0 ? SHARE.asked : Infinity,
        from: isLikelyResumed ? 0 : performance.now() + THRIFT.milliseconds,
        bytesPerSecond: isLikelyResumed ? Infinity : THRIFT.bytesPerSecond,
        onChange: () => this.fallBehind(true),
      });
    }
    return {
      states: this.earlier.filter(({ data }) => data !== undefined),
      shard: this.shard,
      journal: this.journal,
      offer: async (state, final) => {
        this.sampling = state;
        // The last state waits until the run has ended well.
        this.fallBehind(!final);
      },
    };
  }

  /** Writes the file if it lacks anything. A run goes on without it. */
  save(): void {
    if (!this.isBehind) return;
    this.isBehind = false;
    try {
      this.journal?.log.flush();
    } catch (error) {
      warn(`${(error as Error).message}; --resume will do the later solves again`);
    }
    const start = performance.now();
    try {
      replaceFile(this.folder, this.name, this.encoded());
      this.isOwn = true;
    } catch (error) {
      if (!this.hasFailed) warn(`${(error as Error).message}; the run goes on without this checkpoint`);
      this.hasFailed = true;
    }
    const least = this.flags.checkpoint === undefined ? (performance.now() - start) / SHARE.usual : 0;
    this.due = performance.now() + Math.max(1000 * this.seconds, least);
  }

  /** A shard's file is its result. Tells whether that is in its place. */
  async writeShard(): Promise<boolean> {
    const isInPlace = await writeResults(this.folder, new Map([[this.name, this.encoded()]]));
    this.stopWatching?.();
    return isInPlace;
  }

  /** Takes the last state once the run is over, since the function that makes it keeps the run's heap alive. */
  settle(): void {
    const state = this.sampling?.();
    this.sampling = state && (() => state);
  }

  /** Once the results are safe. Samples can be added to, so their state stays. */
  finish(keepsJournal: boolean): void {
    this.stopWatching?.();
    const isKept = keepsJournal && this.isOwn;
    if (!isKept || this.journal?.log.isEmpty) this.journal?.log.remove();
    if (!isKept && !this.hasSamples) discard(this.file);
  }

  /** For a run that has failed. Unless its work `isSound`, it replaces no other run's checkpoint. */
  abandon(isSound: boolean): void {
    if (this.isOwn || isSound) this.save();
    this.stopWatching?.();
  }

  private encoded(): Uint8Array {
    const { journal, earlier, sampling } = this;
    return encodeState({ ...(sampling?.() ?? earlier[0]), ...(journal && { journal: journal.stored }) });
  }

  private fallBehind(maySave: boolean): void {
    this.isBehind = true;
    this.stopWatching ??= this.watch();
    const isFull = (this.journal?.log.pendingBytes ?? 0) > PENDING_BYTES;
    if (maySave && (isFull || performance.now() >= this.due)) this.save();
  }

  /** Saves at a signal, and when it is due during a long step. */
  private watch(): () => void {
    const timer = setInterval(() => performance.now() >= this.due && this.save(), 1000);
    const release = beforeInterrupt(() => {
      this.save();
      if (this.isOwn) console.error(`\nnote: stopped; --resume goes on from ${quoted(this.file)}`);
    });
    return () => {
      clearInterval(timer);
      release();
    };
  }
}

// The journal of a run on the command line, and which earlier one it may take up.

import { join } from "node:path";
import { InputError } from "../errors.js";
import { portableFingerprint } from "../parallel/fingerprint.js";
import type { JournalStore, Records } from "../parallel/journal.js";
import { buildId } from "./build-id.js";
import { SolveLog, wordsOf } from "./solve-log.js";
import type { Stored, StoredJournal } from "./stored-states.js";

const SOLVES_FILE = "checkpoint.solves";

/** A problem as it was written, and not yet validated. */
export interface Written {
  title?: unknown;
  budget?: unknown;
  accuracy?: unknown;
  method?: { name?: unknown; maxSeconds?: unknown };
}

/** Leaves out what may change between runs. */
function fingerprintOf({ title: _title, budget: _budget, accuracy, method, ...rest }: Written): string {
  const name = typeof method === "string" ? method : (method?.name ?? "auto");
  const sections = Object.entries(rest).sort(([a], [b]) => (a < b ? -1 : 1));
  return portableFingerprint([sections, name, accuracy !== undefined]);
}

interface Policy {
  share: number;
  bytesPerSecond?: number;
  /** The time from which work is kept. */
  from: number;
  onChange(): void;
}

export class JournalFiles implements JournalStore {
  readonly resumed: boolean;
  readonly share: number;
  readonly bytesPerSecond?: number;
  readonly results: Records;
  readonly states: Records;
  readonly log: SolveLog;
  readonly stored: StoredJournal;
  /** Whether the method has steps to keep, whether an earlier run left any, and whether any of those were taken up. */
  readonly use = { offered: false, found: false, recalled: false };
  private readonly from: number;

  /** There is none beside stored samples that came without one, or with that of a problem that was written otherwise. */
  static open(folder: string, problem: Written, earlier: Stored | undefined, policy: Policy): JournalFiles | undefined {
    const fingerprint = fingerprintOf(problem);
    if (!earlier || earlier.journal?.problem === fingerprint)
      return new JournalFiles(folder, fingerprint, earlier?.journal, policy);
    if (earlier.data !== undefined) return undefined;
    throw new InputError(
      "the checkpoint belongs to another problem: the mesh, the data, the outputs, the seed or the method differ",
    );
  }

  private constructor(folder: string, problem: string, earlier: StoredJournal | undefined, policy: Policy) {
    const { use } = this;
    const [log, build] = [new SolveLog(join(folder, SOLVES_FILE)), buildId()];
    // Another build may pose its jobs and states otherwise.
    const isReadable = earlier?.build === build;
    const states = isReadable ? earlier.states : new Map<string, Int32Array>();
    use.found = isReadable ? log.load() + states.size > 0 : earlier !== undefined;
    this.resumed = earlier !== undefined;
    this.share = policy.share;
    this.bytesPerSecond = policy.bytesPerSecond;
    this.from = policy.from;
    this.log = log;
    this.stored = { problem, build, states };
    this.results = {
      has: (key) => log.has(key),
      get(key) {
        use.recalled = true;
        return log.get(key);
      },
      set(key, bytes) {
        log.set(key, bytes);
        policy.onChange();
      },
    };
    this.states = {
      has: (key) => states.has(key),
      get(key) {
        const words = states.get(key);
        use.recalled ||= words !== undefined;
        return words && new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
      },
      set(key, bytes) {
        states.set(key, wordsOf(bytes));
        policy.onChange();
      },
    };
  }

  isKeeping(): boolean {
    this.use.offered = true;
    return performance.now() >= this.from;
  }
}

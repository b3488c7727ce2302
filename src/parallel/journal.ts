// What a run has finished, each piece under the fingerprint of all that decides it. Methods are deterministic, so a run
// resumes by starting again: it asks for the same solves, and finds them here. Whatever differs is computed anew.

import type { Assignment } from "./assignment.js";
import { exactFingerprint } from "./fingerprint.js";
import { decode, encode } from "./wire.js";

/** Bytes by fingerprint. `has` and `get` need to know only what earlier runs left. */
export type Records = Pick<Map<string, Uint8Array>, "has" | "get"> & { set(key: string, bytes: Uint8Array): unknown };

export interface JournalStore {
  /** Whether it holds the work of an earlier run. */
  resumed: boolean;
  /** Whether the run has proved long enough for its work to be kept. */
  isKeeping(): boolean;
  /** The share of the time that may go into copying the states of a loop. */
  share: number;
  /** Results that come faster than this are so cheap that they are not kept, but done again. */
  bytesPerSecond?: number;
  /** Of jobs. Each is set once. */
  results: Records;
  /** Of loops. Each replaces the one before it. */
  states: Records;
}

/** The state of a loop whose steps are no jobs of the pool. */
export interface KeptState<State> {
  /** The last state that an earlier run offered. Its arrays are not on the heap. */
  earlier?: State;
  /**
   * To be called wherever the loop could go on from. `state` is called at once or never, and its plain data are copied.
   * A `final` state is always taken.
   */
  offer(state: () => State, final?: boolean): void;
}

interface Drawn<Job> {
  job: Job;
  key?: string;
  /** Whether an earlier run did it. */
  isKnown: boolean;
}

export class Journal {
  private readonly store: JournalStore;
  /** How many loops of each identity the run has begun. */
  private readonly begun = new Map<string, number>();
  private readonly start = performance.now();
  private recordedBytes = 0;

  constructor(store: JournalStore) {
    this.store = store;
  }

  get resumed(): boolean {
    return this.store.resumed;
  }

  /** The same assignment, which records its results and leaves out the jobs that an earlier run did. */
  replaying<Job, Result>(setup: unknown, inner: Assignment<Job, Result>): Assignment<Job, Result> {
    const { store } = this;
    let setupKey: string | undefined;
    const keyOf = (job: Job): string => {
      setupKey ??= exactFingerprint(setup);
      return exactFingerprint([setupKey, job]);
    };
    const record = ({ job, key }: Drawn<Job>, result: Result): void => {
      const allowed = ((store.bytesPerSecond ?? Infinity) * (performance.now() - this.start)) / 1000;
      if (!store.isKeeping() || this.recordedBytes > allowed) return;
      const bytes = encode(result);
      this.recordedBytes += bytes.length;
      store.results.set(key ?? keyOf(job), bytes);
    };
    const recalled = ({ key = "" }: Drawn<Job>): Result => decode(store.results.get(key) as Uint8Array) as Result;
    return {
      close: () => inner.close(),
      async *map(jobs) {
        const source = jobs[Symbol.iterator]();
        const draw = (): Drawn<Job> | undefined => {
          const { done, value: job } = source.next();
          if (done) return undefined;
          const key = store.resumed ? keyOf(job) : undefined;
          return { job, key, isKnown: key !== undefined && store.results.has(key) };
        };
        let first = draw();
        for (; first?.isKnown; first = draw()) yield recalled(first);
        /** The jobs whose results are not yet handed on. */
        const drawn: Drawn<Job>[] = [];
        function* unknown(): Generator<Job> {
          for (let next = first; next; next = draw()) {
            drawn.push(next);
            if (!next.isKnown) yield next.job;
          }
        }
        const results = inner.map(unknown());
        try {
          for (;;) {
            // The results before a job that fails come first, as the caller may stop among them.
            const outcome = await results.next().catch((error: unknown) => ({ error }));
            while (drawn[0]?.isKnown) yield recalled(drawn.shift() as Drawn<Job>);
            if ("error" in outcome) throw outcome.error;
            if (outcome.done) return;
            record(drawn.shift() as Drawn<Job>, outcome.value);
            yield outcome.value;
          }
        } finally {
          await results.return(undefined);
        }
      },
    };
  }

  /** `identity` is plain data: all that decides the loop's steps, and so none of its limits. */
  keep<State>(identity: unknown): KeptState<State> {
    const { store, begun } = this;
    const kind = exactFingerprint(identity);
    begun.set(kind, (begun.get(kind) ?? 0) + 1);
    const key = `${kind}-${begun.get(kind)}`;
    const bytes = store.states.get(key);
    let due = 0;
    return {
      earlier: bytes && (decode(bytes) as State),
      offer(state, final = false) {
        const start = performance.now();
        if (!store.isKeeping() || (start < due && !final)) return;
        const copy = encode(state());
        due = start + (performance.now() - start) / store.share;
        store.states.set(key, copy);
      },
    };
  }
}

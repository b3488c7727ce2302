// Runs the jobs of one set-up on this thread and on workers, and returns their results in order.
import { platform } from "#platform";
import type { Workspace } from "../kernels/workspace.js";
import type { Thread } from "../platform/platform.js";
import { fromFailure, type Reply, type Request } from "./task.js";
import type { Workers } from "./workers.js";

/** Work shorter than this is over before a worker could start. */
export const START_AFTER_MILLISECONDS = 15;
/** Jobs a worker holds, so that it need not wait while this thread is busy. */
const QUEUE_LENGTH = 2;

export type Settled<Result> = { result: Result } | { error: unknown };

/** The last job that was answered, how long it took, and how many can be under way at once. */
export interface Pace<Job> {
  job: Job;
  seconds: number;
  slots: number;
}

/** The jobs of one set-up, wherever they run. */
export interface Assignment<Job, Result> {
  /** Known once other machines have answered. */
  readonly pace?: Pace<Job>;
  /** Jobs are drawn a little ahead of the results. A job's error is thrown in its turn. One call at a time. */
  map(jobs: Iterable<Job>): AsyncGenerator<Result>;
  /** Frees the set-up everywhere. The end of the run does so too. */
  close(): void;
}

/** Waits until it is notified, but never so long that an abort goes unnoticed. */
export class Wakeup {
  notify = (): void => {};

  async wait(milliseconds = 50): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    await new Promise<void>((resolve) => {
      this.notify = resolve;
      timer = setTimeout(resolve, milliseconds);
    });
    clearTimeout(timer);
  }
}

/** What an assignment needs of its pool. */
interface PoolAccess {
  threads: number;
  opening: Request;
  workers: Workers;
  closed(): void;
}

export class ThreadAssignment<Job, Result> implements Assignment<Job, Result> {
  private readonly ws: Workspace;
  private readonly runHere: (job: Job) => Promise<Result>;
  private readonly pool: PoolAccess;
  /** The jobs each worker can take now: none until it is set up. */
  private readonly vacancies = new Map<Thread, number>();
  private readonly outcomes = new Map<number, Settled<Result>>();
  private issued = 0;
  private busyMilliseconds = 0;
  private onReply = (): void => {};

  constructor(ws: Workspace, runHere: (job: Job) => Promise<Result>, pool: PoolAccess) {
    this.ws = ws;
    this.runHere = runHere;
    this.pool = pool;
  }

  async *map(jobs: Iterable<Job>): AsyncGenerator<Result> {
    const source = jobs[Symbol.iterator]();
    let due = this.issued;
    let upcoming = source.next();
    const take = (): { id: number; job: Job } | undefined => {
      if (upcoming.done || this.issued - due >= 4 * QUEUE_LENGTH * this.pool.threads) return undefined;
      const job = upcoming.value;
      upcoming = source.next();
      return { id: this.issued++, job };
    };
    const wakeup = new Wakeup();
    this.onReply = () => {
      this.feed(take);
      wakeup.notify();
    };
    try {
      while (due < this.issued || !upcoming.done) {
        const { failure } = this.pool.workers;
        if (failure) throw failure;
        const outcome = this.outcomes.get(due);
        if (outcome) {
          this.outcomes.delete(due++);
          if ("error" in outcome) throw outcome.error;
          yield outcome.result;
          continue;
        }
        const own = take();
        if (!upcoming.done && (this.pool.workers.running || this.busyMilliseconds > START_AFTER_MILLISECONDS))
          this.recruit();
        this.feed(take);
        if (own) await this.work(own.id, own.job);
        else await wakeup.wait();
        await this.ws.pause();
      }
    } finally {
      this.onReply = () => {};
    }
  }

  close(): void {
    for (const worker of this.vacancies.keys())
      worker.post({ kind: "close", assignment: this.pool.opening.assignment });
    this.pool.closed();
    this.ws.release();
  }

  receive(worker: Thread, { id, result, failure }: Reply): void {
    if (id !== undefined)
      this.outcomes.set(id, failure ? { error: fromFailure(failure) } : { result: result as Result });
    else if (failure) {
      this.pool.workers.doWithout(fromFailure(failure));
      return;
    }
    this.vacancies.set(worker, (this.vacancies.get(worker) ?? 0) + (id === undefined ? QUEUE_LENGTH : 1));
    this.onReply();
  }

  private async work(id: number, job: Job): Promise<void> {
    const start = performance.now();
    try {
      this.outcomes.set(id, { result: await this.runHere(job) });
    } catch (error) {
      this.outcomes.set(id, { error });
    }
    this.busyMilliseconds += performance.now() - start;
    if (this.vacancies.size > 0) await platform.yieldTurn();
  }

  private feed(take: () => { id: number; job: Job } | undefined): void {
    for (let least = QUEUE_LENGTH; least > 0; least--) {
      for (const [worker, vacancies] of this.vacancies) {
        const next = vacancies >= least ? take() : undefined;
        if (!next) continue;
        this.vacancies.set(worker, vacancies - 1);
        worker.post({ kind: "job", assignment: this.pool.opening.assignment, ...next });
      }
    }
  }

  private recruit(): void {
    if (this.vacancies.size > 0) return;
    for (const worker of this.pool.workers.take(this.pool.threads - 1)) {
      this.vacancies.set(worker, 0);
      worker.post(this.pool.opening);
    }
  }
}

// Runs the jobs of one task on this thread and on workers, and returns their results in order.
import { platform } from "#platform";
import type { Workspace } from "../kernels/workspace.js";
import type { Thread } from "../platform/platform.js";
import { fromFailure, type Reply, type Request, type Task } from "./task.js";

/** Work shorter than this is over before a worker could start. */
const START_AFTER_MILLISECONDS = 15;
/** Jobs a worker holds, so that it need not wait while this thread is busy. */
const QUEUE_LENGTH = 2;

type Outcome<Result> = { result: Result } | { error: unknown };

interface Helper {
  thread: Thread;
  /** Jobs it can take now: none until it is set up. */
  room: number;
}

export class Pool<Setup, Job, Result> {
  private readonly ws: Workspace;
  private readonly threads: number;
  private readonly request: Request;
  private readonly runHere: (job: Job) => Promise<Result>;
  private readonly helpers: Helper[] = [];
  private readonly outcomes = new Map<number, Outcome<Result>>();
  private issued = 0;
  private busyMilliseconds = 0;
  private broken?: Error;
  private onReply = (): void => {};

  /** `bytes` is what each thread will allocate; threads that would not fit in memory are not started. */
  constructor(ws: Workspace, task: Task<Setup, Job, Result>, setup: Setup, threads: number, bytes = 0) {
    this.ws = ws.child();
    this.threads = Math.max(1, Math.min(threads, Math.floor(platform.memoryBytes / (2 * bytes))));
    this.request = { task: task.name, variant: ws.variant, setup };
    this.runHere = task.start(this.ws, setup);
  }

  /** Jobs are drawn a little ahead of the results. A job's error is thrown in its turn. One call at a time. */
  async *map(jobs: Iterable<Job>): AsyncGenerator<Result> {
    const source = jobs[Symbol.iterator]();
    let due = this.issued;
    let upcoming = source.next();
    const take = (): { id: number; job: Job } | undefined => {
      if (upcoming.done || this.issued - due >= 4 * QUEUE_LENGTH * this.threads) return undefined;
      const job = upcoming.value;
      upcoming = source.next();
      return { id: this.issued++, job };
    };
    let wake = (): void => {};
    this.onReply = () => {
      this.feed(take);
      wake();
    };
    try {
      while (due < this.issued || !upcoming.done) {
        if (this.broken) throw this.broken;
        const outcome = this.outcomes.get(due);
        if (outcome) {
          this.outcomes.delete(due++);
          if ("error" in outcome) throw outcome.error;
          yield outcome.result;
          continue;
        }
        const own = take();
        if (!upcoming.done && this.busyMilliseconds > START_AFTER_MILLISECONDS) this.startHelpers();
        this.feed(take);
        if (own) await this.work(own.id, own.job);
        else {
          let timer: ReturnType<typeof setTimeout> | undefined;
          await new Promise<void>((resolve) => {
            wake = resolve;
            timer = setTimeout(resolve, 50); // to notice an abort
          });
          clearTimeout(timer);
        }
        await this.ws.pause();
      }
    } finally {
      this.onReply = () => {};
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.helpers.map(({ thread }) => thread.stop()));
    this.ws.release();
  }

  private async work(id: number, job: Job): Promise<void> {
    const start = performance.now();
    this.outcomes.set(
      id,
      await this.runHere(job).then(
        (result) => ({ result }),
        (error) => ({ error }),
      ),
    );
    this.busyMilliseconds += performance.now() - start;
    if (this.helpers.length > 0) await platform.yieldTurn();
  }

  private feed(take: () => Request | undefined): void {
    for (let least = QUEUE_LENGTH; least > 0; least--) {
      for (const helper of this.helpers) {
        const request = helper.room >= least ? take() : undefined;
        if (!request) continue;
        helper.room--;
        helper.thread.post(request);
      }
    }
  }

  private startHelpers(): void {
    while (this.helpers.length < this.threads - 1) {
      const helper = { thread: platform.startThread(), room: 0 };
      this.helpers.push(helper);
      helper.thread.onFailure((error) => {
        this.broken = error;
      });
      helper.thread.listen((message) => {
        const { id, result, failure } = message as Reply;
        if (id !== undefined)
          this.outcomes.set(id, failure ? { error: fromFailure(failure) } : { result: result as Result });
        else if (failure) this.broken = fromFailure(failure);
        helper.room += id === undefined ? QUEUE_LENGTH : 1;
        this.onReply();
      });
      helper.thread.post(this.request);
    }
  }
}

/** Runs `action` with a pool that is closed afterwards, however it ends. */
export async function withPool<Setup, Job, Result, T>(
  pool: Pool<Setup, Job, Result>,
  action: (pool: Pool<Setup, Job, Result>) => Promise<T>,
): Promise<T> {
  try {
    return await action(pool);
  } finally {
    await pool.close();
  }
}

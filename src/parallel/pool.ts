// The workers of one run. They start when the work proves long enough, and serve every task until the run ends.

import { platform } from "#platform";
import type { Workspace } from "../kernels/workspace.js";
import { type Assignment, ThreadAssignment, Wakeup } from "./assignment.js";
import { ConcurrentAssignment } from "./concurrent.js";
import type { Journal } from "./journal.js";
import { type Remote, RemoteAssignment } from "./remote.js";
import type { Task } from "./task.js";
import { ThreadTeam } from "./team.js";
import { Workers } from "./workers.js";

const withdrawalFlag = (): Int32Array => new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4));

export class Pool {
  /** The calling thread counts as one. */
  readonly threads: number;
  /** Set by a run that keeps a checkpoint. */
  journal?: Journal;
  private readonly ws: Workspace;
  private readonly warn: (message: string) => void;
  private readonly remote?: Remote;
  private readonly workers: Workers;
  private readonly ownsWorkers: boolean;
  private readonly assignments = new Set<{ close(): void }>();
  private asides = 0;

  /** With `remote`, every job goes there. */
  constructor(ws: Workspace, threads: number, warn: (message: string) => void, remote?: Remote, lent?: Workers) {
    this.ws = ws;
    this.threads = threads;
    this.warn = warn;
    this.remote = remote;
    this.workers = lent ?? new Workers();
    this.ownsWorkers = !lent;
    this.workers.onShortage.add(this.warnOfShortage);
    if (!lent && threads > 1 && platform.sharesMemory)
      ws.enlist((device) => new ThreadTeam(ws, device, threads, this.workers));
  }

  /** A pool on the same workers, for a workspace below this one's. Closing it leaves them running. */
  lend(ws: Workspace, warn: (message: string) => void): Pool {
    return new Pool(ws, this.threads, warn, this.remote, this.workers);
  }

  /** Starts the workers now, so that they load while this thread sets up. */
  warmUp(): void {
    if (!this.remote) this.workers.take(this.threads - 1);
  }

  /**
   * Sets a task up, here at once and on workers as they are needed. The set-up must stay unchanged until the
   * assignment is closed. `bytes` is what each thread will allocate; threads that would not fit stay out.
   * With a `concurrency` the set-up stays on this thread, where that many jobs may be under way.
   */
  open<Setup, Job, Result>(
    task: Task<Setup, Job, Result>,
    setup: Setup,
    needs: { bytes?: number; concurrency?: number } = {},
  ): Assignment<Job, Result> {
    const assignment = this.assign(task, setup, needs);
    const isKept = task.journalled && !needs.concurrency;
    return isKept && this.journal ? this.journal.replaying([task.name, setup], assignment) : assignment;
  }

  /**
   * Gives one job to a worker, which takes no others until it is done. The function that is returned waits for the
   * result, and gives none if no worker could do the job, it failed, or time has run out.
   */
  aside<Setup, Job, Result>(
    task: Task<Setup, Job, Result>,
    setup: Setup,
    job: Job,
  ): (isLate?: () => boolean) => Promise<Result | undefined> {
    const { workers, ws } = this;
    const free = this.remote ? [] : workers.take(this.threads - 1);
    const worker = free[this.asides++ % free.length];
    if (!worker) return async () => undefined;
    const assignment = workers.assignments++;
    const withdrawn = withdrawalFlag();
    const wakeup = new Wakeup();
    let result: Result | undefined;
    const entry = {
      close: (): void => {
        Atomics.store(withdrawn, 0, 1);
        workers.listeners.delete(assignment);
        this.assignments.delete(entry);
        wakeup.notify();
      },
    };
    workers.listeners.set(assignment, (_, reply) => {
      if (reply.id === undefined) return;
      result = reply.result as Result;
      entry.close();
    });
    this.assignments.add(entry);
    worker.post({ kind: "open", assignment, withdrawn, task: task.name, variant: ws.variant, setup });
    worker.post({ kind: "job", assignment, id: 0, job });
    worker.post({ kind: "close", assignment });
    return async (isLate) => {
      while (this.assignments.has(entry) && !workers.shortage && !workers.failure && !isLate?.()) {
        await wakeup.wait();
        await ws.pause();
      }
      return result;
    };
  }

  private assign<Setup, Job, Result>(
    task: Task<Setup, Job, Result>,
    setup: Setup,
    { bytes = 0, concurrency }: { bytes?: number; concurrency?: number },
  ): Assignment<Job, Result> {
    if (concurrency) {
      const own = this.ws.child();
      return new ConcurrentAssignment(own, () => task.start(own, setup), concurrency);
    }
    const opening = { task: task.name, variant: this.ws.variant, setup };
    if (this.remote) {
      const away = new RemoteAssignment<Job, Result>(
        this.ws,
        this.remote,
        this.remote.open(opening, this.warn),
        task.sizesJobs,
      );
      this.assignments.add(away);
      return away;
    }
    const { workers } = this;
    const number = workers.assignments++;
    const threads = Math.max(1, Math.min(this.threads, Math.floor(platform.memoryBytes / (2 * bytes))));
    const ws = this.ws.child();
    const withdrawn = withdrawalFlag();
    const assignment = new ThreadAssignment(ws, task.start(ws, setup), {
      threads,
      opening: { kind: "open", assignment: number, withdrawn, ...opening },
      workers,
      closed: () => {
        Atomics.store(withdrawn, 0, 1);
        workers.listeners.delete(number);
        this.assignments.delete(assignment);
      },
    });
    workers.listeners.set(number, (worker, reply) => assignment.receive(worker, reply));
    this.assignments.add(assignment);
    return assignment;
  }

  async close(): Promise<void> {
    this.workers.onShortage.delete(this.warnOfShortage);
    if (this.ownsWorkers) await this.workers.stop();
    else for (const assignment of this.assignments) assignment.close();
  }

  /** Fewer workers cost time, and change no result. */
  private readonly warnOfShortage = (): void => {
    this.workers.onShortage.delete(this.warnOfShortage);
    this.warn(`fewer than ${this.threads} threads ran: ${this.workers.shortage?.message.split("\n")[0]}`);
  };
}

// The workers of one run. They start when the work proves long enough, and serve every task until the run ends.
import { platform } from "#platform";
import type { Workspace } from "../kernels/workspace.js";
import type { Thread } from "../platform/platform.js";
import { Assignment } from "./assignment.js";
import type { Reply, Task } from "./task.js";

export class Pool {
  /** The calling thread counts as one. */
  readonly threads: number;
  private readonly ws: Workspace;
  private readonly workers: Thread[] = [];
  private readonly listeners = new Map<number, (worker: Thread, reply: Reply) => void>();
  private failure?: Error;

  constructor(ws: Workspace, threads: number) {
    this.ws = ws;
    this.threads = threads;
  }

  /** Starts the workers now, so that they load while this thread sets up. */
  warmUp(): void {
    this.started(this.threads - 1);
  }

  /**
   * Sets a task up, here at once and on workers as they are needed. The set-up must stay unchanged until the
   * assignment is closed. `bytes` is what each thread will allocate; threads that would not fit stay out.
   */
  open<Setup, Job, Result>(task: Task<Setup, Job, Result>, setup: Setup, bytes = 0): Assignment<Job, Result> {
    const number = this.listeners.size;
    const threads = Math.max(1, Math.min(this.threads, Math.floor(platform.memoryBytes / (2 * bytes))));
    const ws = this.ws.child();
    const assignment = new Assignment(ws, task.start(ws, setup), {
      threads,
      opening: { kind: "open", assignment: number, task: task.name, variant: ws.variant, setup },
      running: () => this.workers.length > 0,
      workers: () => this.started(threads - 1),
      failure: () => this.failure,
      closed: () => this.listeners.set(number, () => {}),
    });
    this.listeners.set(number, (worker, reply) => assignment.receive(worker, reply));
    return assignment;
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }

  private started(count: number): Thread[] {
    while (this.workers.length < count) {
      const worker = platform.startThread();
      this.workers.push(worker);
      worker.onFailure((error) => {
        this.failure = error;
      });
      worker.listen((reply) => this.listeners.get((reply as Reply).assignment)?.(worker, reply as Reply));
    }
    return this.workers.slice(0, count);
  }
}

// The threads behind one or more pools, and the routing of their replies.

import { platform } from "#platform";
import type { Thread } from "../platform/platform.js";
import type { Reply } from "./task.js";

type Listener = (worker: Thread, reply: Reply) => void;

export class Workers {
  /** What ended a worker that had begun to work. */
  failure?: Error;
  /** Why some did not start or take a set-up. An archive, a bundler or a limit may be the cause. */
  shortage?: Error;
  readonly onShortage = new Set<() => void>();
  readonly listeners = new Map<number, Listener>();
  assignments = 0;
  private readonly threads: Thread[] = [];
  private stopped = false;

  get running(): boolean {
    return this.threads.length > 0;
  }

  /** Up to `count` of them, started if need be. */
  take(count: number): Thread[] {
    while (this.threads.length < count && !this.shortage && !this.stopped) {
      try {
        this.threads.push(this.watched(platform.startThread()));
      } catch (error) {
        this.doWithout(error as Error);
      }
    }
    return this.threads.slice(0, count);
  }

  doWithout(cause: Error): void {
    this.shortage ??= cause;
    for (const notify of this.onShortage) notify();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.threads.splice(0).map((worker) => worker.stop()));
  }

  private watched(worker: Thread): Thread {
    let answered = false;
    worker.onFailure((error) => {
      if (answered) this.failure ??= error;
      else this.doWithout(error);
    });
    worker.listen((reply) => {
      answered = true;
      this.listeners.get((reply as Reply).assignment)?.(worker, reply as Reply);
    });
    return worker;
  }
}

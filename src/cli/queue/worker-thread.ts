// One thread of a worker, with the set-ups that it holds. It starts when it is needed.
import { platform } from "#platform";
import type { Answer } from "../../parallel/remote.js";
import type { Opening, Reply, Request } from "../../parallel/task.js";
import type { Thread } from "../../platform/platform.js";

const FORGOTTEN = new Error("the run has ended");

export class WorkerThread {
  private thread?: Thread;
  private readonly numbers = new Map<string, number>();
  private opened = 0;
  /** The set-up of the jobs in hand. */
  private current?: string;
  private waiting?: { resolve(reply: Reply): void; reject(error: Error): void };

  /** One call at a time. Rejects only if the thread dies. Gives nothing if the set-up is forgotten meanwhile. */
  async perform(key: string, opening: Opening, jobs: unknown[]): Promise<Answer | undefined> {
    this.current = key;
    try {
      return await this.answer(key, opening, jobs);
    } catch (error) {
      if (error !== FORGOTTEN) throw error;
      return undefined;
    } finally {
      this.current = undefined;
    }
  }

  private async answer(key: string, opening: Opening, jobs: unknown[]): Promise<Answer> {
    if (!this.numbers.has(key)) {
      let { failure } = await this.open(key, opening);
      if (failure?.kind === "memory" && this.numbers.size > 0) {
        await this.stop();
        ({ failure } = await this.open(key, opening));
      }
      if (failure) return { results: [], failure, seconds: 0 };
    }
    const assignment = this.numbers.get(key) as number;
    const answer: Answer = { results: [], seconds: 0 };
    const start = performance.now();
    for (const [id, job] of jobs.entries()) {
      const { result, failure } = await this.ask({ kind: "job", assignment, id, job });
      answer.failure = failure;
      if (failure) break;
      answer.results.push(result);
    }
    answer.seconds = (performance.now() - start) / 1000;
    return answer;
  }

  /** Only an ended thread returns its memory, so one that holds nothing is ended, as is one that works for nobody. */
  async forget(key: string): Promise<void> {
    if (this.current === key) {
      this.waiting?.reject(FORGOTTEN);
      return this.stop();
    }
    const assignment = this.numbers.get(key);
    if (assignment === undefined) return;
    this.numbers.delete(key);
    this.thread?.post({ kind: "close", assignment });
    if (this.numbers.size === 0 && !this.waiting) await this.stop();
  }

  async stop(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    this.numbers.clear();
    await thread?.stop();
  }

  private async open(key: string, opening: Opening): Promise<Reply> {
    const assignment = this.opened++;
    const reply = await this.ask({ ...opening, kind: "open", assignment });
    if (!reply.failure) this.numbers.set(key, assignment);
    return reply;
  }

  private async ask(request: Request): Promise<Reply> {
    if (!this.thread) {
      const thread = platform.startThread();
      this.thread = thread;
      thread.listen((reply) => this.thread === thread && this.waiting?.resolve(reply as Reply));
      thread.onFailure((error) => {
        if (this.thread !== thread) return;
        this.waiting?.reject(error);
        this.stop();
      });
    }
    try {
      return await new Promise((resolve, reject) => {
        this.waiting = { resolve, reject };
        this.thread?.post(request);
      });
    } finally {
      this.waiting = undefined;
    }
  }
}

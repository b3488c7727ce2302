// A heap, its memo and its workers, which serve one run after another.

import { InputError } from "./errors.js";
import { chooseVariant } from "./kernels/backend.js";
import { startMemo } from "./kernels/memo.js";
import { borrowWorkspace, type Workspace } from "./kernels/workspace.js";
import { Pool } from "./parallel/pool.js";
import { type Resources, type RunOptions, threadsOf } from "./session.js";

/** @internal */
export class LastingResources {
  /** Its work ends when the resources are closed. */
  readonly ws: Workspace;
  private readonly pool: Pool;
  private readonly closing = new AbortController();
  private readonly free: () => void;
  /** The calls under way, and the controllers of their runs. */
  private readonly calls = new Set<Promise<unknown>>();
  private readonly runs = new Set<AbortController>();
  private closed?: Promise<void>;
  private isSound = true;

  static async open(options: RunOptions): Promise<LastingResources> {
    const threads = threadsOf(options);
    return new LastingResources(await borrowWorkspace(chooseVariant(options.backend)), threads);
  }

  private constructor({ ws, giveBack }: { ws: Workspace; giveBack(): void }, threads: number) {
    this.pool = new Pool(ws, threads, () => {});
    this.ws = ws.under(this.closing.signal);
    const endMemo = startMemo(ws);
    this.free = () => {
      endMemo();
      // A heap that saw an unforeseen fault is not trusted again.
      if (this.isSound) giveBack();
    };
  }

  /** Runs `action`, before whose end the heap is not freed. */
  async during<T>(action: () => Promise<T>): Promise<T> {
    this.closing.signal.throwIfAborted();
    const call = action();
    this.calls.add(call);
    try {
      return await call;
    } catch (error) {
      this.isSound &&= error instanceof InputError || (error as Error | undefined)?.name === "AbortError";
      throw error;
    } finally {
      this.calls.delete(call);
    }
  }

  readonly lend: Resources = ({ signal, warn }, action) =>
    this.during(async () => {
      const controller = new AbortController();
      const follow = (): void => controller.abort(signal?.reason);
      signal?.addEventListener("abort", follow);
      this.runs.add(controller);
      const ws = this.ws.under(controller.signal);
      const pool = this.pool.lend(ws, warn);
      try {
        await ws.pause();
        return await action(ws, pool);
      } finally {
        signal?.removeEventListener("abort", follow);
        this.runs.delete(controller);
        await pool.close();
        ws.release();
      }
    });

  close(): Promise<void> {
    const reason = new InputError("the study is closed");
    for (const controller of [this.closing, ...this.runs]) controller.abort(reason);
    this.closed ??= Promise.allSettled(this.calls).then(async () => {
      await this.pool.close();
      this.free();
    });
    return this.closed;
  }
}

import { InputError, type KeyPath, MemoryLimitError } from "../errors.js";
import type { Variant } from "../kernels/backend.js";
import type { Workspace } from "../kernels/workspace.js";

/**
 * Work that any thread can do. Set-up, jobs and results are plain data. A result depends on the set-up and its job
 * alone, and does not point into the heap.
 */
export interface Task<Setup, Job, Result> {
  name: string;
  start(ws: Workspace, setup: Setup): (job: Job) => Promise<Result>;
}

export type Request = { task: string; variant: Variant; setup: unknown } | { id: number; job: unknown };

export interface Failure {
  kind: "input" | "memory" | "other";
  text: string;
  path: KeyPath;
}

/** The reply to the set-up has no id. */
export interface Reply {
  id?: number;
  result?: unknown;
  failure?: Failure;
}

export function toFailure(error: unknown): Failure {
  if (error instanceof InputError)
    return { kind: error instanceof MemoryLimitError ? "memory" : "input", text: error.reason, path: error.path };
  return { kind: "other", text: (error as Error).stack ?? String(error), path: [] };
}

export function fromFailure({ kind, text, path }: Failure): Error {
  return kind === "other"
    ? new Error(`a worker failed: ${text}`)
    : new (kind === "memory" ? MemoryLimitError : InputError)(text, path);
}

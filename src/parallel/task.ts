import { InputError, type KeyPath, MemoryLimitError } from "../errors.js";
import type { Variant } from "../kernels/backend.js";
import type { Workspace } from "../kernels/workspace.js";

/**
 * Work that any thread can do. Set-up, jobs and results are plain data. A result depends on the set-up and its job
 * alone, and does not point into the heap.
 */
export interface Task<Setup, Job, Result> {
  name: string;
  /** Set if the caller sizes its jobs by the `pace` of the assignment, so that each travels alone. */
  sizesJobs?: true;
  /** Set if a checkpoint keeps each of its results, from which the method then resumes. */
  journalled?: true;
  start(ws: Workspace, setup: Setup): (job: Job) => Promise<Result>;
}

/** All that another thread or machine needs to take a task's jobs. */
export interface Opening {
  task: string;
  variant: Variant;
  setup: unknown;
}

/**
 * A set-up is known by its number `assignment` from when it is opened until it is closed. If it lies in the sender's
 * heap, `withdrawn[0]` turns 1 before that memory is used for something else.
 */
export type Request =
  | ({ kind: "open"; assignment: number; withdrawn?: Int32Array } & Opening)
  | { kind: "job"; assignment: number; id: number; job: unknown }
  | { kind: "close"; assignment: number };

export interface Failure {
  kind: "input" | "memory" | "other";
  text: string;
  path: KeyPath;
}

/** The reply to `open` has no id; `close` has no reply. */
export interface Reply {
  assignment: number;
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

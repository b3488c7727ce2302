// Values that a worker has computed ahead of the run, by the fingerprint of all that decides them. A value that is not
// among them is computed as usual, so errands change the time of a run and nothing else.

import type { Kernels } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { exactFingerprint } from "../parallel/fingerprint.js";

export type ErrandKind = "probes" | "flux";
export type Notes = Map<string, unknown>;

export interface Errand {
  kind: ErrandKind;
  /** Waits for the worker. */
  notes(): Promise<Notes | undefined>;
}

/** By heap, which its kernels stand for: the errands under way, and on a worker what takes its values. */
const errands = new WeakMap<Kernels, Set<Errand>>();
export const noteTakers = new WeakMap<Kernels, (key: string, value: unknown) => void>();

export function errandsOf({ kernels }: Workspace): Set<Errand> {
  const known = errands.get(kernels) ?? new Set();
  errands.set(kernels, known);
  return known;
}

/** On an errand, keeps a value for the run. The key is plain data, and the value lies outside the heap. */
export function noteForRun(ws: Workspace, key: unknown, value: unknown): void {
  noteTakers.get(ws.kernels)?.(exactFingerprint(key), value);
}

export async function fromErrand<T>(ws: Workspace, kind: ErrandKind, key: unknown): Promise<T | undefined> {
  for (const errand of errandsOf(ws)) {
    const notes = errand.kind === kind ? await errand.notes() : undefined;
    const value = notes?.size ? notes.get(exactFingerprint(key)) : undefined;
    if (value) return structuredClone(value) as T;
  }
  return undefined;
}

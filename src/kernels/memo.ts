// Set-up that a prepared problem keeps between its runs, found again by the data that it was made from.
// What is kept lies outside the heap, so it takes no room from a run and outlives every workspace.

import type { Kernels } from "./interface.js";
import type { Workspace } from "./workspace.js";

/** Beyond either, what was used longest ago is dropped. */
const MOST = { bytes: 2 ** 29, entries: 128 };

interface Entry {
  key: unknown;
  value: unknown;
  /** The arrays of the value that were on the heap, and so go back there. */
  moved: Set<Numbers>;
  bytes: number;
}

type Numbers = Float64Array | Int32Array | Float32Array | Uint8Array;

/** By heap, which its kernels stand for. The entry that was used last comes last. */
const memos = new WeakMap<Kernels, Entry[]>();

const isPlain = (data: object): boolean => [Object.prototype, null].includes(Object.getPrototypeOf(data));

/** The data with each array changed. A part in which nothing changes is the same object, and shared parts stay shared. */
function withArrays(data: unknown, change: (array: Numbers) => Numbers, seen = new Map<unknown, unknown>()): unknown {
  if (typeof data !== "object" || data === null) return data;
  if (seen.has(data)) return seen.get(data);
  let changed: unknown = data;
  if (ArrayBuffer.isView(data)) changed = change(data as Numbers);
  else if (Array.isArray(data)) {
    const items = data.map((item) => withArrays(item, change, seen));
    if (items.some((item, at) => !Object.is(item, data[at]))) changed = items;
  } else if (data instanceof Map || isPlain(data)) {
    const before = data instanceof Map ? [...data] : Object.entries(data);
    const after = before.map(([key, item]): [unknown, unknown] => [key, withArrays(item, change, seen)]);
    if (after.some(([, item], at) => !Object.is(item, before[at][1])))
      changed = data instanceof Map ? new Map(after) : Object.fromEntries(after);
  }
  seen.set(data, changed);
  return changed;
}

/** The order of keys counts, as that of a problem's names does. Functions and instances equal only themselves. */
function isSame(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b || a.constructor !== b.constructor) return false;
  if (Array.isArray(a) || ArrayBuffer.isView(a)) {
    const [x, y] = [a, b] as unknown as ArrayLike<unknown>[];
    if (x.length !== y.length) return false;
    for (let at = 0; at < x.length; at++) if (x[at] !== y[at] && !isSame(x[at], y[at])) return false;
    return true;
  }
  if (a instanceof Map || a instanceof Set) return isSame([...a], [...(b as typeof a)]);
  return isPlain(a) && isSame(Object.entries(a), Object.entries(b));
}

function entryOf(key: unknown, value: unknown): Entry | undefined {
  let bytes = 0;
  withArrays([key, value], (array) => {
    bytes += array.byteLength;
    return array;
  });
  if (bytes > MOST.bytes / 2) return undefined;
  const moved = new Set<Numbers>();
  const offHeap = (array: Numbers): Numbers => {
    if (array.buffer instanceof ArrayBuffer) return array;
    const copy = array.slice();
    moved.add(copy);
    return copy;
  };
  const [ownKey, ownValue] = withArrays([key, value], offHeap) as unknown[];
  return { key: ownKey, value: ownValue, moved, bytes };
}

function onHeap(ws: Workspace, array: Numbers): Numbers {
  const { buffer, byteOffset } = ws.reals(Math.ceil(array.byteLength / 8));
  const copy = new (array.constructor as Float64ArrayConstructor)(buffer, byteOffset, array.length);
  copy.set(array);
  return copy;
}

/** From now on `remembered` keeps what it makes on this heap, until the function that is returned is called. */
export function startMemo(ws: Workspace): () => void {
  memos.set(ws.kernels, []);
  return () => void memos.delete(ws.kernels);
}

/**
 * What `make` gives, or gave before for an equal key. The key must hold all that the value depends on. Both are plain
 * data, which nobody may change afterwards. A value that fails `isFinal` is not kept.
 */
export async function remembered<T>(
  ws: Workspace,
  key: [kind: string, ...data: unknown[]],
  make: () => T | Promise<T>,
  isFinal: (value: T) => boolean = () => true,
): Promise<T> {
  const entries = memos.get(ws.kernels);
  if (!entries) return make();
  const at = entries.findLastIndex((entry) => isSame(entry.key, key));
  if (at >= 0) {
    const [entry] = entries.splice(at, 1);
    entries.push(entry);
    return withArrays(entry.value, (array) => (entry.moved.has(array) ? onHeap(ws, array) : array)) as T;
  }
  const value = await make();
  const entry = isFinal(value) && entryOf(key, value);
  if (entry) entries.push(entry);
  while (entries.length > MOST.entries || entries.reduce((sum, { bytes }) => sum + bytes, 0) > MOST.bytes)
    entries.shift();
  return value;
}

/** The same for work that may warn, which it then does each time. */
export async function rememberedWithWarnings<T>(
  ws: Workspace,
  key: [kind: string, ...data: unknown[]],
  warn: (message: string) => void,
  make: (warn: (message: string) => void) => Promise<T>,
): Promise<T> {
  const { value, warnings } = await remembered(ws, key, async () => {
    const warnings: string[] = [];
    return { value: await make((message) => void warnings.push(message)), warnings };
  });
  for (const warning of warnings) warn(warning);
  return value;
}

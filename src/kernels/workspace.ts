import { platform } from "#platform";
import { InputError } from "../errors.js";
import { createDevice, type Device, type Variant } from "./backend.js";
import type { Block } from "./heap.js";
import type { Kernels } from "./interface.js";
import { type Part, runAlone, type Team } from "./phase.js";

const TURN_MILLISECONDS = 20;
const LATE = new Error("out of time");
/** Shared by all runs of this thread, so that many short calls in a row yield as one long call does. */
let lastTurn = performance.now();
let turn: Promise<void> | undefined;

interface Session {
  device: Device;
  team?: Team;
  signal?: AbortSignal;
  isLate?(): boolean;
  /** One set for all workspaces of a run. */
  guards?: Set<() => void>;
  listener?(status: string): void;
}

/** The kernels, and arrays they can reach. Arrays live until their workspace, or one above it, is released. */
export class Workspace {
  readonly kernels: Kernels;
  private readonly session: Session;
  private readonly parent?: Workspace;
  private readonly children = new Set<Workspace>();
  private blocks: Block[] = [];

  constructor(session: Session, parent?: Workspace) {
    this.session = session;
    session.guards ??= new Set();
    this.kernels = session.device.kernels;
    this.parent = parent;
  }

  get variant(): Variant {
    return this.session.device.variant;
  }

  /** How many threads `inParallel` may have. No result may depend on it. */
  get threads(): number {
    return this.session.team?.threads ?? 1;
  }

  /** Bytes of the largest array that still fits. */
  get available(): number {
    return this.session.device.heap.available;
  }

  /** Zeroed, and aligned to a pack. */
  reals(length: number): Float64Array {
    return this.allocate(Float64Array, length);
  }

  ints(length: number): Int32Array {
    return this.allocate(Int32Array, length);
  }

  /** The same plain data with every Float64Array and Int32Array on the heap; those already there are not copied. */
  hold<T>(data: T, seen = new Map<unknown, unknown>()): T {
    if (typeof data !== "object" || data === null) return data;
    if (!seen.has(data)) seen.set(data, this.held(data, seen));
    return seen.get(data) as T;
  }

  clear(array: Float64Array | Int32Array): void {
    this.kernels.clear(array, array.byteLength);
  }

  /** Faster than `set`, which copies shared memory a word at a time. */
  copy(to: Float64Array, from: Float64Array): void {
    this.kernels.copy(to, from, from.byteLength);
  }

  child(session = this.session): Workspace {
    const child = new Workspace(session, this);
    this.children.add(child);
    return child;
  }

  /** A child that obeys this signal instead, and no time limit. */
  under(signal: AbortSignal | undefined): Workspace {
    return this.child({ ...this.session, signal, isLate: undefined, guards: undefined });
  }

  /** A child whose long work tells `listener` what it is doing. The listener may throw to end that work. */
  heardBy(listener: (status: string) => void): Workspace {
    return this.child({ ...this.session, listener });
  }

  announce(status: string): void {
    this.session.listener?.(status);
  }

  /** Runs `action` with a child that lives on. If that pauses once `isLate`, it is released and undefined returned. */
  async until<T>(
    isLate: (() => boolean) | undefined,
    action: (child: Workspace) => Promise<T>,
  ): Promise<T | undefined> {
    const child = this.child({ ...this.session, isLate });
    try {
      return await action(child);
    } catch (error) {
      if (error !== LATE) throw error;
      child.release();
      return undefined;
    }
  }

  /** While `action` runs, each pause in any workspace of this run calls `guard`, which may throw to end the work. */
  async guarded<T>(guard: () => void, action: () => Promise<T>): Promise<T> {
    this.session.guards?.add(guard);
    try {
      return await action();
    } finally {
      this.session.guards?.delete(guard);
    }
  }

  /** Runs `action` with a child that is released when it returns, or when its promise settles. */
  scratch<T>(action: (scratch: Workspace) => T): T {
    const child = this.child();
    let result: T | undefined;
    try {
      result = action(child);
      return result instanceof Promise ? (result.finally(() => child.release()) as T) : result;
    } finally {
      if (!(result instanceof Promise)) child.release();
    }
  }

  /** Lets a team help this workspace and all below it. */
  enlist(team: (device: Device) => Team): void {
    this.session.team = team(this.session.device);
  }

  /**
   * Runs the parts of one phase on the run's threads, lowest first, and returns when all are done: by part, what its
   * last kernel returned. `calls` may only call the kernels that it is given, with arrays of this heap. They may run
   * after it has returned, so it must use neither their values nor what they write. No part may touch what another
   * writes, nor call a kernel that keeps scratch in static memory (`memory.data`).
   */
  inParallel(parts: number, calls: Part): number[] {
    const { team, device } = this.session;
    return team && parts > 1 ? team.run(parts, calls) : runAlone(device, parts, calls);
  }

  release(): void {
    for (const child of this.children) child.release();
    for (const block of this.blocks.reverse()) this.session.device.heap.free(block);
    this.blocks = [];
    this.parent?.children.delete(this);
  }

  /** Long work awaits this between its steps: it keeps the event loop turning, and throws once the run is aborted. */
  async pause(): Promise<void> {
    if (turn || performance.now() - lastTurn > TURN_MILLISECONDS) {
      turn ??= platform.yieldTurn().then(() => {
        [turn, lastTurn] = [undefined, performance.now()];
      });
      await turn;
    }
    this.session.signal?.throwIfAborted();
    if (this.session.isLate?.()) throw LATE;
    if (this.session.guards?.size) for (const guard of this.session.guards) guard();
  }

  private held(data: object, seen: Map<unknown, unknown>): unknown {
    if (data instanceof Float64Array || data instanceof Int32Array) {
      if (this.session.device.heap.owns(data)) return data;
      const copy = data instanceof Float64Array ? this.reals(data.length) : this.ints(data.length);
      copy.set(data);
      return copy;
    }
    if (ArrayBuffer.isView(data)) return data;
    if (Array.isArray(data)) return data.map((item) => this.hold(item, seen));
    if (data instanceof Map) return new Map([...data].map(([key, item]) => [key, this.hold(item, seen)]));
    return Object.fromEntries(Object.entries(data).map(([key, item]) => [key, this.hold(item, seen)]));
  }

  private allocate<T extends Float64Array | Int32Array>(
    type: { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number },
    length: number,
  ): T {
    const { heap } = this.session.device;
    const used = heap.untouched;
    const block = heap.allocate(length * type.BYTES_PER_ELEMENT);
    this.blocks.push(block);
    const array = new type(heap.buffer, block.start, length);
    if (block.start < used) this.kernels.clear(array, Math.min(block.end, used) - block.start);
    return array;
  }
}

/**
 * Heaps wait here for the next call. Memories cannot shrink, and the collector does not see how large they are. So a
 * large one is held weakly: it is used again until it is collected, and no two pile up.
 */
let idle: { deref(): Device | undefined }[] = [];
const KEPT_BYTES = 1 << 26;
const KEPT_DEVICES = 4;

function takeIdle(variant: Variant): Device | undefined {
  const taken = idle.findLast((entry) => entry.deref()?.variant.name === variant.name);
  idle = idle.filter((entry) => entry !== taken && entry.deref());
  return taken?.deref();
}

function putIdle(device: Device): void {
  const kept = idle.filter((entry) => !(entry instanceof WeakRef)).length;
  idle.push(device.heap.untouched <= KEPT_BYTES && kept < KEPT_DEVICES ? { deref: () => device } : new WeakRef(device));
}

/** A heap for one user. After `giveBack`, nothing may touch it. */
export async function borrowWorkspace(
  variant: Variant,
  signal?: AbortSignal,
): Promise<{ ws: Workspace; giveBack(): void }> {
  const device = takeIdle(variant) ?? (await createDevice(variant));
  const ws = new Workspace({ device, signal });
  return {
    ws,
    giveBack() {
      ws.release();
      putIdle(device);
    },
  };
}

export async function openWorkspace(variant: Variant, signal?: AbortSignal): Promise<Workspace> {
  return (await borrowWorkspace(variant, signal)).ws;
}

/** Runs `action` on a heap of its own. What it returns must not point into that heap. */
export async function withWorkspace<T>(
  variant: Variant,
  signal: AbortSignal | undefined,
  action: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const { ws, giveBack } = await borrowWorkspace(variant, signal);
  let sound = true;
  try {
    await ws.pause();
    return await action(ws);
  } catch (error) {
    sound = error instanceof InputError || (signal?.aborted === true && error === signal.reason);
    throw error;
  } finally {
    // A heap that saw an unforeseen fault is not trusted again.
    if (sound) giveBack();
  }
}

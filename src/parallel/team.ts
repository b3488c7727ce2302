// Lets workers run kernels on this thread's heap. Parts are claimed through shared counters, so a phase costs no message.
import { createDevice, type Device, type Variant } from "../kernels/backend.js";
import { SCRATCH_REALS } from "../kernels/dense.js";
import { Heap } from "../kernels/heap.js";
import { type Part, play, record, runAlone, type Team } from "../kernels/phase.js";
import type { Workspace } from "../kernels/workspace.js";
import { START_AFTER_MILLISECONDS } from "./assignment.js";
import type { Workers } from "./workers.js";

/** Entries of the counters. `PRESENT + k` is 1 from when worker k is invited until it leaves. */
const [UNCLAIMED, UNFINISHED, PARTS, ADDRESS, LENGTH, PAGES, FAILED, PRESENT] = [0, 1, 2, 3, 4, 5, 6, 7];
/** Waking a sleeping thread takes about this long. */
const SPIN_MILLISECONDS = 0.1;
/** A worker waits this long for the next phase, and then turns to its messages again. */
const STAY_MILLISECONDS = 4;
const PAGE = 1 << 16;

export interface Invitation {
  kind: "help";
  memory: WebAssembly.Memory;
  variant: Variant;
  counters: Int32Array;
  seat: number;
  /** The address of the scratch memory for this worker's kernels. */
  scratch: number;
}

/** Whether the counter has left `value` after a short while. */
function spin(counters: Int32Array, index: number, value: number): boolean {
  const end = performance.now() + SPIN_MILLISECONDS;
  while (Atomics.load(counters, index) === value) if (performance.now() > end) return false;
  return true;
}

/** Plays parts until all are claimed. The phase cannot change while a claimed part is unfinished. */
function takeParts(device: Device, counters: Int32Array, onError: (error: unknown) => void): void {
  for (let left = Atomics.load(counters, UNCLAIMED); left > 0; left = Atomics.load(counters, UNCLAIMED)) {
    if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) continue;
    try {
      const { heap } = device;
      // Growing by nothing makes this thread see what the heap's owner has grown.
      if (heap.buffer.byteLength < counters[PAGES] * PAGE) heap.memory.grow(0);
      play(device, new Float64Array(heap.buffer, 8 * counters[ADDRESS], counters[LENGTH]), counters[PARTS] - left);
    } catch (error) {
      Atomics.store(counters, FAILED, 1);
      onError(error);
    }
    if (Atomics.sub(counters, UNFINISHED, 1) === 1) Atomics.notify(counters, UNFINISHED);
  }
}

/** The owner of the heap takes parts too, so a phase ends even if no worker comes. */
export class ThreadTeam implements Team {
  readonly threads: number;
  private readonly device: Device;
  private readonly workers: Workers;
  private readonly counters: Int32Array;
  /** By seat. */
  private readonly scratches: Float64Array[] = [];
  private readonly ws: Workspace;
  private busyMilliseconds = 0;
  /** A browser's main thread may not. */
  private maySleep = true;

  constructor(ws: Workspace, device: Device, threads: number, workers: Workers) {
    this.ws = ws;
    this.device = device;
    this.workers = workers;
    this.threads = threads;
    this.counters = new Int32Array(new SharedArrayBuffer(4 * (PRESENT + threads)));
  }

  run(parts: number, calls: Part): number[] {
    if (this.workers.running || this.busyMilliseconds > START_AFTER_MILLISECONDS) return this.share(parts, calls);
    const start = performance.now();
    const values = runAlone(this.device, parts, calls);
    this.busyMilliseconds += performance.now() - start;
    return values;
  }

  private share(parts: number, calls: Part): number[] {
    const { counters, device } = this;
    const { heap } = device;
    const entries = record(device, parts, calls);
    this.invite(parts - 1);
    const block = heap.allocate(8 * entries.length);
    const script = new Float64Array(heap.buffer, block.start, entries.length);
    script.set(entries);
    counters.set([parts, parts, block.start / 8, script.length, heap.buffer.byteLength / PAGE, 0], UNFINISHED);
    Atomics.store(counters, UNCLAIMED, parts);
    Atomics.notify(counters, UNCLAIMED, parts - 1);
    let failure: unknown;
    takeParts(device, counters, (error) => {
      failure ??= error;
    });
    this.join();
    const values = Array.from({ length: parts }, (_, part) => script[2 * part]);
    heap.free(block);
    if (counters[FAILED]) throw failure ?? new Error("a kernel failed on a worker");
    return values;
  }

  private invite(count: number): void {
    const { counters, device } = this;
    for (const [seat, worker] of this.workers.take(Math.min(count, this.threads - 1)).entries()) {
      if (Atomics.exchange(counters, PRESENT + seat, 1) === 1) continue;
      this.scratches[seat] ??= this.ws.reals(SCRATCH_REALS);
      const invitation: Invitation = {
        kind: "help",
        memory: device.heap.memory,
        variant: device.variant,
        counters,
        seat,
        scratch: this.scratches[seat].byteOffset,
      };
      try {
        worker.post(invitation);
      } catch {
        // This runtime cannot send a memory. The seat stays taken, so it is not tried again.
      }
    }
  }

  private join(): void {
    const { counters } = this;
    for (let left = Atomics.load(counters, UNFINISHED); left > 0; left = Atomics.load(counters, UNFINISHED)) {
      if (spin(counters, UNFINISHED, left) || !this.maySleep) continue;
      try {
        Atomics.wait(counters, UNFINISHED, left);
      } catch {
        this.maySleep = false;
      }
    }
  }
}

/** A worker only ever sees the heap of the pool that started it. */
let visited: Promise<Device> | undefined;

/** A worker's answer to an invitation: it takes parts for as long as phases follow each other closely. */
export async function help({ memory, variant, counters, seat, scratch }: Invitation): Promise<void> {
  visited ??= createDevice(variant, new Heap(undefined, memory));
  const device = await visited;
  if (device.heap.buffer.byteLength < scratch + 8 * SCRATCH_REALS) device.heap.memory.grow(0);
  device.kernels.moveScratch(new Float64Array(device.heap.buffer, scratch, SCRATCH_REALS));
  do takeParts(device, counters, () => {});
  while (spin(counters, UNCLAIMED, 0) || Atomics.wait(counters, UNCLAIMED, 0, STAY_MILLISECONDS) !== "timed-out");
  Atomics.store(counters, PRESENT + seat, 0);
}

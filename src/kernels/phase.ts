// A phase is kernel calls in independent parts. Written down as numbers, it can be run by any thread that sees the heap.
import type { Device } from "./backend.js";
import type { Kernels } from "./interface.js";

/** Makes the kernel calls of one part. */
export type Part = (kernels: Kernels, part: number) => void;

/** Threads that run kernels on one heap. */
export interface Team {
  readonly threads: number;
  /** As `Workspace.inParallel`. */
  run(parts: number, calls: Part): number[];
}

type Kernel = (...args: unknown[]) => number | undefined;

const ARRAYS = [Float64Array, Int32Array, Float32Array, Uint8Array];
/** The kinds of argument that are no array. */
const NUMBER = -1;
const ABSENT = -2;

/** Stand-ins for a device's kernels, which pass each call to `take`. */
class Interceptor {
  readonly kernels: Kernels;
  readonly originals: Kernel[];
  take = (_kernel: number, _args: unknown[]): void => {};

  constructor(kernels: Kernels) {
    const names = Object.keys(kernels).sort() as (keyof Kernels)[];
    this.originals = names.map((name) => kernels[name] as Kernel);
    const standIns = names.map((name, kernel) => [name, (...args: unknown[]) => this.take(kernel, args)]);
    this.kernels = Object.fromEntries(standIns);
  }
}

const interceptors = new WeakMap<Kernels, Interceptor>();

function interceptorOf({ kernels }: Device): Interceptor {
  const interceptor = interceptors.get(kernels) ?? new Interceptor(kernels);
  interceptors.set(kernels, interceptor);
  return interceptor;
}

/** The parts see no kernel's value here either, so that a mistake shows with any number of threads. */
export function runAlone(device: Device, parts: number, calls: Part): number[] {
  const interceptor = interceptorOf(device);
  const values: number[] = new Array(parts).fill(0);
  for (let part = 0; part < parts; part++) {
    interceptor.take = (kernel, args) => {
      values[part] = interceptor.originals[kernel](...args) ?? 0;
    };
    calls(interceptor.kernels, part);
  }
  return values;
}

/**
 * Entries 2p and 2p + 1 are where the calls of part p start and end; the first is later replaced by the part's value.
 * A call is its kernel, the number of its arguments, and for each its kind, its value or address, and its length.
 */
export function record(device: Device, parts: number, calls: Part): number[] {
  const interceptor = interceptorOf(device);
  const script: number[] = new Array(2 * parts).fill(0);
  interceptor.take = (kernel, args) => {
    script.push(kernel, args.length);
    for (const value of args) {
      if (!ArrayBuffer.isView(value)) {
        script.push(value === null ? ABSENT : NUMBER, Number(value), 0);
        continue;
      }
      const kind = ARRAYS.findIndex((type) => value instanceof type);
      if (kind < 0 || !device.heap.owns(value)) throw new TypeError("a part of a phase has an array off the heap");
      script.push(kind, value.byteOffset, (value as Float64Array).length);
    }
  };
  for (let part = 0; part < parts; part++) {
    script[2 * part] = script.length;
    calls(interceptor.kernels, part);
    script[2 * part + 1] = script.length;
  }
  return script;
}

export function play(device: Device, script: Float64Array, part: number): void {
  const { originals } = interceptorOf(device);
  const { buffer } = device.heap;
  let value = 0;
  for (let at = script[2 * part]; at < script[2 * part + 1]; ) {
    const kernel = originals[script[at++]];
    const args: unknown[] = [];
    for (let count = script[at++]; count > 0; count--, at += 3) {
      const kind = script[at];
      if (kind === ABSENT) args.push(null);
      else args.push(kind === NUMBER ? script[at + 1] : new ARRAYS[kind](buffer, script[at + 1], script[at + 2]));
    }
    value = kernel(...args) ?? 0;
  }
  script[2 * part] = value;
}

import { platform } from "#platform";
import * as binaries from "../../build/wasm.js";
import { InputError, unknownName } from "../errors.js";
import type { Addon } from "../platform/platform.js";
import { Heap } from "./heap.js";
import type { Kernels } from "./interface.js";

export const BACKENDS = ["auto", "native", "wasm"] as const;
export type BackendChoice = (typeof BACKENDS)[number];

/** Results are the same to the bit for one variant and runtime. */
export interface Variant {
  backend: "native" | "wasm";
  /** avx512, avx2 or portable; relaxed or simd. */
  name: string;
}

export interface Device {
  variant: Variant;
  heap: Heap;
  kernels: Kernels;
}

type Binary = keyof typeof binaries;

/** The ids of the segments' section and of their count's. */
const DATA_SECTIONS = [11, 12];

let addon: Addon | string | undefined;
const modules = new Map<Binary, Promise<WebAssembly.Module>>();

function loadAddon(): Addon | string {
  addon ??= platform.loadAddon();
  return addon;
}

function compiled(name: Binary): Promise<WebAssembly.Module> {
  const module = modules.get(name) ?? WebAssembly.compile(bytesOf(name));
  modules.set(name, module);
  return module;
}

function bytesOf(name: Binary): Uint8Array<ArrayBuffer> {
  const text = atob(name === "simd" ? binaries.simd : binaries.relaxed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** The binary less its data, which would overwrite the static memory of an instance that is running. */
function withoutData(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const kept = new Uint8Array(bytes);
  let length = 8;
  for (let start = length, at = start; start < bytes.length; start = at) {
    const id = bytes[at++];
    let size = 0;
    for (let shift = 0; shift === 0 || bytes[at - 1] & 128; shift += 7) size |= (bytes[at++] & 127) << shift;
    at += size;
    if (DATA_SECTIONS.includes(id)) continue;
    kept.set(bytes.subarray(start, at), length);
    length += at - start;
  }
  return kept.subarray(0, length);
}

/** Why the addon cannot be used, if it cannot. */
export function addonFault(): string | undefined {
  const loaded = loadAddon();
  return typeof loaded === "string" ? loaded : undefined;
}

/** What this runtime and processor can run of one back end, best first. */
export function variantsOf(backend: Variant["backend"]): Variant[] {
  let names: string[];
  if (backend === "wasm") names = WebAssembly.validate(bytesOf("relaxed")) ? ["relaxed", "simd"] : ["simd"];
  else {
    const loaded = loadAddon();
    names = typeof loaded === "string" ? [] : Object.keys(loaded.variants);
  }
  return names.map((name) => ({ backend, name }));
}

export function chooseVariant(choice: BackendChoice = "auto"): Variant {
  if (!BACKENDS.includes(choice)) throw new InputError(unknownName("back end", String(choice), BACKENDS));
  if (choice === "native" && addonFault()) {
    throw new InputError(`the native back end needs the addon, and ${addonFault()}; choose the back end wasm or auto`);
  }
  return variantsOf(choice === "wasm" || addonFault() ? "wasm" : "native")[0];
}

/** WASM takes offsets where the interface has arrays. */
function takingArrays(name: string, kernel: (...args: number[]) => number, heap: Heap): (...args: unknown[]) => number {
  return (...args) => {
    for (let i = 0; i < args.length; i++) {
      const value = args[i];
      if (!ArrayBuffer.isView(value)) continue;
      if (!heap.owns(value)) throw new TypeError(`${name}: argument ${i} is not on the heap`);
      args[i] = value.byteOffset;
    }
    return kernel(...(args as number[]));
  };
}

/** A new heap, or another thread's, with kernels. The addon has the hot ones; WASM serves the rest on the same memory. */
export async function createDevice(variant: Variant, given?: Heap): Promise<Device> {
  const native = variant.backend === "native" ? (loadAddon() as Addon) : undefined;
  const heap = given ?? new Heap(native?.preferHugePages);
  const binary = variant.name === "relaxed" ? "relaxed" : "simd";
  const module = await (given ? WebAssembly.compile(withoutData(bytesOf(binary))) : compiled(binary));
  const { exports } = await WebAssembly.instantiate(module, { env: { memory: heap.memory } });
  const portable = Object.entries(exports).flatMap(([name, kernel]) =>
    typeof kernel === "function" ? [[name, takingArrays(name, kernel as () => number, heap)]] : [],
  );
  return { variant, heap, kernels: { ...Object.fromEntries(portable), ...native?.variants[variant.name] } };
}

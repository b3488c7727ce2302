// Browsers and Electron renderers.
import { InputError, quoted } from "../errors.js";
import { readInMemory } from "./memory-folders.js";
import type { Platform } from "./platform.js";

/** The same plain data, with copies of the arrays that lie in shared memory. */
function unshared(data: unknown, seen = new Map<unknown, unknown>()): unknown {
  if (typeof data !== "object" || data === null) return data;
  if (seen.has(data)) return seen.get(data);
  const inner = (item: unknown): unknown => unshared(item, seen);
  let copy: unknown;
  if (ArrayBuffer.isView(data)) copy = data.buffer instanceof ArrayBuffer ? data : (data as Uint8Array).slice();
  else if (Array.isArray(data)) copy = data.map(inner);
  else if (data instanceof Map) copy = new Map([...data].map(([key, item]) => [key, inner(item)]));
  else copy = Object.fromEntries(Object.entries(data).map(([key, item]) => [key, inner(item)]));
  seen.set(data, copy);
  return copy;
}

/** The heap is shared memory, which only an isolated page may show to its workers. */
const sendable = (message: unknown): unknown => (globalThis.crossOriginIsolated ? message : unshared(message));

export const platform: Platform = {
  runtime: "browser",
  cores: globalThis.navigator?.hardwareConcurrency || 1,
  memoryBytes: 2 ** 33,
  sharesMemory: globalThis.crossOriginIsolated === true,

  loadAddon: () => "browsers cannot load it",

  async readFile(path, directory, maxBytes) {
    const held = readInMemory(path, directory, maxBytes);
    if (held) return held;
    throw new InputError(`cannot read ${quoted(path)} in a browser: pass its bytes instead, or use withFiles`);
  },

  writeFile: (path) =>
    Promise.reject(
      new InputError(`cannot write ${quoted(path)} in a browser: call saveResult without a path to get the bytes`),
    ),

  async request(url, json, signal) {
    const options = json === undefined ? {} : { method: "POST", headers: { "content-type": "application/json" } };
    const response = await fetch(url, { ...options, body: json, signal });
    return { status: response.status, text: await response.text() };
  },

  yieldTurn: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel(); // unlike a timer, not slowed in a hidden tab
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(null);
    }),

  startThread() {
    const worker = new Worker(new URL("../worker.js", import.meta.url), { type: "module" });
    return {
      post: (message) => worker.postMessage(sendable(message)),
      listen: (receive) => worker.addEventListener("message", (event) => receive(event.data)),
      onFailure: (report) =>
        worker.addEventListener("error", (event) => report(new Error(event.message ?? "its script did not load"))),
      stop: async () => worker.terminate(),
    };
  },

  parentPort: () => ({
    post: (message) => globalThis.postMessage(message),
    listen: (receive) => globalThis.addEventListener("message", (event) => receive(event.data)),
  }),
};

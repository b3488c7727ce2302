// Browsers and Electron renderers.
import { InputError, quoted } from "../errors.js";
import type { Platform } from "./platform.js";

export const platform: Platform = {
  runtime: "browser",
  // The heap is shared memory, which only an isolated page may show to its workers.
  cores: globalThis.crossOriginIsolated ? navigator.hardwareConcurrency : 1,
  memoryBytes: 2 ** 33,

  loadAddon: () => "browsers cannot load it",

  readFile: (path) =>
    Promise.reject(new InputError(`cannot read ${quoted(path)} in a browser: pass its bytes instead`)),

  writeFile: (path) =>
    Promise.reject(
      new InputError(`cannot write ${quoted(path)} in a browser: call saveResult without a path to get the bytes`),
    ),

  yieldTurn: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel(); // unlike a timer, not slowed in a hidden tab
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(null);
    }),

  startThread() {
    const worker = new Worker(new URL("../worker.js", import.meta.url), { type: "module" });
    return {
      post: (message) => worker.postMessage(message),
      listen: (receive) => worker.addEventListener("message", (event) => receive(event.data)),
      onFailure: (report) => worker.addEventListener("error", (event) => report(new Error(event.message))),
      stop: async () => worker.terminate(),
    };
  },

  parentPort: () => ({
    post: (message) => globalThis.postMessage(message),
    listen: (receive) => globalThis.addEventListener("message", (event) => receive(event.data)),
  }),
};

// Node, Deno, Bun and Electron's main and utility processes.
import { readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { availableParallelism, totalmem } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { setImmediate, setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parentPort, Worker } from "node:worker_threads";
import { InputError, quoted } from "../errors.js";
import { loadAddon } from "./addon.js";
import { countThread, spareThreads } from "./address-space.js";
import { readInMemory } from "./memory-folders.js";
import type { Platform } from "./platform.js";

const packageFile = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
};

const runtimeName = ["bun", "deno", "electron"].find((name) => process.versions[name]) ?? "node";

export const platform: Platform = {
  runtime: `${runtimeName} ${process.versions[runtimeName]}`,
  cores: availableParallelism(),
  memoryBytes: Math.min(totalmem(), process.constrainedMemory?.() || Infinity),
  sharesMemory: true,

  loadAddon: () => loadAddon(packageFile),

  async readFile(path, directory, maxBytes) {
    const held = readInMemory(path, directory, maxBytes);
    if (held) return held;
    let fault: string;
    try {
      const file = resolve(directory ?? ".", path);
      const status = await stat(file);
      if (status.isCharacterDevice() || status.isBlockDevice()) fault = "it is a device";
      else if (status.size > maxBytes) fault = `it has ${status.size} bytes, and the limit is ${maxBytes}`;
      else return await readFile(file);
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      fault = FILE_FAULTS[code ?? ""] ?? message;
    }
    throw new InputError(`cannot read ${quoted(path)}: ${fault}`);
  },

  async writeFile(path, bytes) {
    const draft = join(dirname(path), `.${crypto.randomUUID()}.part`);
    try {
      await writeFile(draft, bytes, { flush: true });
      await rename(draft, path);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => {});
      const { code, message } = error as NodeJS.ErrnoException;
      const fault =
        code === "ENOENT" || code === "ENOTDIR" ? "there is no such folder" : (FILE_FAULTS[code ?? ""] ?? message);
      throw new InputError(`cannot write ${quoted(path)}: ${fault}`);
    }
  },

  // Node's fetch gives up on an answer after five minutes.
  async request(url, json, signal) {
    const { request } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
    const options = json === undefined ? {} : { method: "POST", headers: { "content-type": "application/json" } };
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      request(url, { ...options, signal }, resolve)
        .on("error", reject)
        .end(json),
    );
    let text = "";
    for await (const piece of response.setEncoding("utf8")) text += piece;
    return { status: response.statusCode ?? 0, text };
  },

  // Deno holds back the workers' replies while immediates follow each other.
  yieldTurn: () => (runtimeName === "deno" ? setTimeout(0) : setImmediate()),

  startThread() {
    if (spareThreads() < 1) throw new Error("the limit on address space (ulimit -v) holds no more");
    // The host's own flags, such as --input-type or --test, are not meant for this script.
    const worker = new Worker(packageFile("dist/bundle/worker.js"), { execArgv: [] });
    worker.once("exit", countThread());
    let stopped = false;
    return {
      post: (message) => worker.postMessage(message),
      listen(receive) {
        worker.on("message", receive);
        // Idle workers do not keep the process alive. Whoever waits for one has a timer running.
        worker.unref();
      },
      onFailure(report) {
        worker.on("error", report);
        worker.on("exit", (code) => stopped || report(new Error(`a worker ended with status ${code}`)));
      },
      async stop() {
        stopped = true;
        worker.ref();
        await worker.terminate();
      },
    };
  },

  parentPort: () => ({
    post: (message) => parentPort?.postMessage(message),
    listen: (receive) => parentPort?.on("message", receive),
  }),
};

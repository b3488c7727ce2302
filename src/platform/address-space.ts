// Under `ulimit -v` V8 aborts the process if a new thread finds no addresses, so they are counted beforehand.
import { readFileSync } from "node:fs";
import process from "node:process";

const GIB = 2 ** 30;
/** For a thread's code, objects, stack and allocator. The calling thread is left as much to grow in. */
const THREAD_BYTES = 1.25 * GIB;

/** What the runtime reserves for one heap, with its guard regions. */
function heapBytes(): number {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS ?? ""].join(" ");
  return (/--disable[-_]wasm[-_]trap[-_]handler/.test(flags) ? 4 : 10) * GIB;
}

/** How many more threads fit, each with a heap. Only Linux enforces the limit, and tells it. */
function threadsThatFit(): number {
  try {
    const limit = /^Max address space\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"));
    const used = limit && /^VmSize:\s+(\d+) kB/m.exec(readFileSync("/proc/self/status", "utf8"));
    if (!limit || !used) return Infinity;
    const free = Number(limit[1]) - 1024 * Number(used[1]) - THREAD_BYTES;
    return Math.max(0, Math.floor(free / (heapBytes() + THREAD_BYTES)));
  } catch {
    return Infinity;
  }
}

let alive = 0;
let most = Infinity;

/** How many more workers may start. They are counted while none is alive, as each takes its addresses only later. */
export function spareThreads(): number {
  if (alive === 0) most = threadsThatFit();
  return most - alive;
}

/** Counts a worker until the returned function is called. */
export function countThread(): () => void {
  alive++;
  return () => void alive--;
}

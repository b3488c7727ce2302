// Every parser gives a right result or a clear error for a damaged file, within bounds on time and memory.
// LOEVE_FUZZ=100 runs a hundred times as many files. `mutated(sample, seed)` remakes one that failed.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { afterAll, expect, test } from "vitest";
import { parseExpression } from "../../dist/expression/parse.js";
import { TARGETS } from "./targets.js";

const ROUNDS = 100 * Number(process.env.LOEVE_FUZZ ?? 1);
/** For one file. The time is the processor's, which a busy machine does not stretch. */
const CAP = { seconds: 5, heapMegabytes: 256, residentMegabytes: 1024 };

const seed = new Int32Array(new SharedArrayBuffer(4));
let worker;
afterAll(() => worker?.terminate());

const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

async function fuzz(name) {
  worker ??= new Worker(new URL("./rounds.js", import.meta.url), {
    workerData: { seed },
    resourceLimits: { maxOldGenerationSizeMb: CAP.heapMegabytes },
    execArgv: [],
  });
  let watch;
  const overrun = new Promise((_, reject) => {
    let last = { seed: -1 };
    watch = setInterval(() => {
      if (seed[0] !== last.seed) last = { seed: seed[0], began: cpuSeconds() };
      if (cpuSeconds() - last.began > CAP.seconds) reject(new Error("out of time"));
      if (process.memoryUsage.rss() > CAP.residentMegabytes * 2 ** 20) reject(new Error("out of memory"));
    }, 20);
  });
  try {
    worker.postMessage({ name, rounds: ROUNDS });
    return (await Promise.race([once(worker, "message"), overrun]))[0];
  } catch (error) {
    await worker.terminate();
    worker = undefined;
    throw new Error(`seed ${seed[0]}: ${error.message}`);
  } finally {
    clearInterval(watch);
  }
}

test.each(Object.keys(TARGETS))("%s", async (name) => {
  const { faults, read, refused, neverRefuses } = await fuzz(name);
  expect(faults.join("\n")).toBe("");
  expect(read + refused).toBe(ROUNDS);
  expect(refused === 0).toBe(neverRefuses);
});

test.each(["(".repeat(9000), "-".repeat(9000), "x^".repeat(4000), `${"x+".repeat(4000)}x`, "x".repeat(10_001)])(
  "formula %# is past a limit",
  (text) => expect(() => parseExpression(text, (name) => name)).toThrow(/400|10000/),
);

// The thread that feeds damaged files to a parser. It counts them in shared memory, where its watcher can see it stall.
import { parentPort, workerData } from "node:worker_threads";
import { InputError } from "../../dist/errors.js";
import { mutated } from "./mutate.js";
import { TARGETS } from "./targets.js";

/** An error that a user can read is short, and shows no trace of a missing value or of JavaScript's own faults. */
const isClear = (error) =>
  error instanceof InputError &&
  error.message.length < 2000 &&
  !/\[object Object\]|Cannot read properties|is not a function|is not iterable|call stack/.test(error.message);

async function fuzz({ name, rounds }) {
  const { sample, read, expectRight, neverRefuses = false } = await TARGETS[name]();
  const whole = await read(Buffer.from(sample));
  const found = { read: 0, refused: 0, faults: [], neverRefuses };
  for (let seed = 1; seed <= rounds && found.faults.length < 5; seed++) {
    Atomics.store(workerData.seed, 0, seed);
    const { bytes, isCut } = mutated(sample, seed);
    try {
      const result = await read(bytes);
      expectRight?.(result, { bytes, isCut, whole });
      found.read++;
    } catch (error) {
      if (isClear(error)) found.refused++;
      else found.faults.push(`seed ${seed}: ${String(error?.stack ?? error).slice(0, 700)}`);
    }
  }
  return found;
}

parentPort.on("message", async (order) => parentPort.postMessage(await fuzz(order)));

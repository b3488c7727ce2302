// samples.csv: a row for each sample, with its number, its scalar inputs and its outputs.

import { open } from "node:fs/promises";
import { writeTable } from "../formats/table.js";
import { extremes } from "../methods/sample-inputs.js";
import type { Result } from "../result/result.js";

export const SAMPLES_FILE = "samples.csv";
const NUMBER = "sample";
/** Beyond these rows, or these cells, only the extremes of each output follow. */
export const SAMPLE_ROWS = 100_000;
const MOST_CELLS = 2_000_000;
/** Draws from a surrogate, of which `loeve eval` makes any number. */
const SURROGATE_ROWS = 1000;

/** Nothing for a result without samples. */
export function sampleTable({ sampleInputs, samples, surrogate }: Result): string | undefined {
  if (!sampleInputs) return undefined;
  const { numbers, values } = sampleInputs;
  const [inputs, outputs] = [Object.values(values), Object.values(samples)];
  const header = [NUMBER];
  for (const [kind, named] of Object.entries({ input: values, output: samples }))
    for (const name of Object.keys(named)) header.push(header.includes(name) ? `${name} (${kind})` : name);
  const leading = Math.min(surrogate ? SURROGATE_ROWS : SAMPLE_ROWS, Math.floor(MOST_CELLS / header.length));
  const isCut = numbers[numbers.length - 1] > leading;
  const extreme = new Set(isCut ? outputs.flatMap((column) => [1, -1].flatMap((sign) => extremes(column, sign))) : []);
  function* rows(): Generator<number[]> {
    for (const [row, number] of numbers.entries()) {
      if (number <= leading || extreme.has(number - 1))
        yield [number, ...inputs.map((column) => column[row]), ...outputs.map((column) => column[number - 1])];
    }
  }
  return writeTable(header, rows());
}

/** The name is common enough for a user's own measurements to have it. */
export async function isOthersTable(file: string): Promise<boolean> {
  const handle = await open(file).catch(() => undefined);
  if (!handle) return false;
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(2 ** 20), 0, 2 ** 20, 0);
    return !new RegExp(`^${NUMBER},[^\\r\\n]*\\n1,`).test(buffer.toString("latin1", 0, bytesRead));
  } catch {
    return true;
  } finally {
    await handle.close();
  }
}

import { open, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import process from "node:process";
import { platform } from "#platform";
import { InputError, quoted } from "../errors.js";
import { type Table, writeRows } from "../formats/table.js";
import { loadResult } from "../result/store.js";
import { evaluate, type Inputs, type Surrogate } from "../result/surrogate.js";
import { checkFileWritable, RESULT_FILE, writeFiles } from "./folder.js";
import { readInputs } from "./input-table.js";
import { causeOf, print, warn } from "./terminal.js";

/** A table is judged by its first block. The rest passes through in blocks that are gone before they are collected. */
const BLOCK_BYTES = { first: 2 ** 21, later: 2 ** 16 };

/** A column that is no input keeps its text, unless it has signs or decimal commas and reads as numbers. */
function copied(table: Table, column: number): ArrayLike<string | number> {
  const cells = table.rows.map((row) => row[column]);
  try {
    return cells.some((cell) => /^[-+]|,/.test(cell)) ? table.numbers(table.header[column], Number.NaN) : cells;
  } catch {
    return cells;
  }
}

/** The table's own columns, then the outputs. */
function csvOf(
  table: Table,
  inputs: Inputs<Float64Array>,
  outputs: Record<string, Float64Array>,
  withHeader: boolean,
): string {
  const names = new Map(Object.keys(inputs).map((name) => [table.indexOf(name), name]));
  const header = table.header.map((heading, column) => names.get(column) ?? heading);
  const columns = [
    ...header.map((heading, column) => (names.has(column) ? inputs[heading] : copied(table, column))),
    ...Object.values(outputs),
  ];
  const added = Object.keys(outputs).map((name) => (header.includes(name) ? `${name} (surrogate)` : name));
  function* rows(): Generator<(string | number)[]> {
    if (withHeader) yield [...header, ...added];
    for (let row = 0; row < table.rows.length; row++) yield columns.map((column) => column[row]);
  }
  return writeRows(rows());
}

/** Full blocks, and then the rest. The file may be a pipe. */
async function* blocksOf(file: string): AsyncGenerator<Uint8Array> {
  const handle = await open(file);
  try {
    for (let size = BLOCK_BYTES.first; ; size = BLOCK_BYTES.later) {
      const block = new Uint8Array(size);
      let filled = 0;
      for (let bytesRead = 1; bytesRead > 0 && filled < size; filled += bytesRead)
        ({ bytesRead } = await handle.read(block, filled, size - filled, null));
      yield block.subarray(0, filled);
      if (filled < size) return;
    }
  } finally {
    await handle.close();
  }
}

async function* evaluated(surrogate: Surrogate, file: string): AsyncGenerator<string> {
  let isFirst = true;
  try {
    for await (const { table, columns } of readInputs(surrogate, blocksOf(file), (text) => warn(`${file}: ${text}`))) {
      yield csvOf(table, columns, evaluate(surrogate, columns), isFirst);
      isFirst = false;
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall)
      throw new InputError(`cannot read ${quoted(file)}: ${causeOf(error)}`);
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

/** Stops once stdout takes no more. */
async function printAll(pieces: AsyncIterable<string>): Promise<void> {
  for await (const csv of pieces) {
    if (process.stdout.isTTY) print(csv.trimEnd().split("\n"));
    else if (await new Promise((resolve) => process.stdout.write(csv, resolve))) return;
  }
}

/** Where a path leads, through any links. */
const targetOf = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

export async function evalTable(results: string, file: string, flags: { out?: string }): Promise<void> {
  const isFolder = (await stat(results).catch(() => undefined))?.isDirectory();
  if (!isFolder && /\.(ya?ml|json|csv)$/i.test(results))
    throw new InputError(`expected the folder of a run first, as in NAME.out, but found ${quoted(results)}`);
  const stored = isFolder ? join(results, RESULT_FILE) : results;
  const out = flags.out === undefined ? undefined : await targetOf(flags.out);
  if (out !== undefined) {
    if (out === (await targetOf(stored)) || out === (await targetOf(file)))
      throw new InputError(`--out would overwrite ${quoted(basename(out))}, which is being read`);
    await checkFileWritable(out);
  }
  const { surrogate, summary } = await loadResult(stored);
  if (!surrogate) {
    throw new InputError(
      `${quoted(results)} has no surrogate: a ${summary.method} run makes none; galerkin and collocation are methods that do`,
    );
  }
  if (surrogate.outputs.length === 0)
    throw new InputError("the problem has no outputs to evaluate; add some and run it again");
  if (!summary.converged) warn("the run that made this surrogate did not converge");
  const status = await stat(file).catch(() => undefined);
  // This says why it cannot be read.
  if (!status?.isFile() && !status?.isFIFO() && !status?.isSocket()) await platform.readFile(file, undefined, Infinity);
  if (out === undefined) await printAll(evaluated(surrogate, file));
  else await writeFiles(dirname(out), new Map([[basename(out), evaluated(surrogate, file)]]));
}

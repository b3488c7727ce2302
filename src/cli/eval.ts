import { realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import process from "node:process";
import { platform } from "#platform";
import { InputError, quoted } from "../errors.js";
import { MAX_TABLE_BYTES, type Table, writeTable } from "../formats/table.js";
import { loadResult } from "../result/store.js";
import { evaluate, type Inputs } from "../result/surrogate.js";
import { checkWritable, RESULT_FILE, writeFiles } from "./folder.js";
import { readInputs } from "./input-table.js";
import { print, warn } from "./terminal.js";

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
function csvOf(table: Table, inputs: Inputs<Float64Array>, outputs: Record<string, Float64Array>): string {
  const names = new Map(Object.keys(inputs).map((name) => [table.indexOf(name), name]));
  const header = table.header.map((heading, column) => names.get(column) ?? heading);
  const columns = [
    ...header.map((heading, column) => (names.has(column) ? inputs[heading] : copied(table, column))),
    ...Object.values(outputs),
  ];
  return writeTable(
    [...header, ...Object.keys(outputs).map((name) => (header.includes(name) ? `${name} (surrogate)` : name))],
    table.rows.map((_, row) => columns.map((column) => column[row])),
  );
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
    await checkWritable(dirname(out));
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
  const bytes = await platform.readFile(file, undefined, MAX_TABLE_BYTES);
  let csv: string;
  try {
    const { table, columns } = readInputs(surrogate, bytes, (message) => warn(`${file}: ${message}`));
    csv = csvOf(table, columns, evaluate(surrogate, columns));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
  if (out !== undefined) await writeFiles(dirname(out), new Map([[basename(out), csv]]));
  else if (process.stdout.isTTY) print(csv.trimEnd().split("\n"));
  else process.stdout.write(csv);
}

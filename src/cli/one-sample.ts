// `loeve run --sample N`: one row of samples.csv, solved alone.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Summary } from "../result/summary.js";
import { solveSample } from "../sample.js";
import type { Problem } from "../schema.js";
import type { LongRunFlags } from "./long-run.js";
import { withProblem } from "./problem.js";
import { withProgressBar } from "./progress.js";
import { publish } from "./publish.js";
import { SAMPLES_FILE } from "./sample-table.js";
import { figure, print, warn } from "./terminal.js";

const textOf = (file: string): Promise<string> => readFile(file, "utf8").catch(() => "");

/** The summary of the whole run in the folder, if there is one. */
async function runIn(folder: string): Promise<Partial<Summary> | undefined> {
  const text = await textOf(join(folder, "summary.json"));
  try {
    const summary: Partial<Summary> = JSON.parse(text);
    return summary.diagnostics?.sample === undefined ? summary : undefined;
  } catch {
    return text ? {} : undefined;
  }
}

/** Whether the table has the sample with other inputs. */
function disagrees(table: string, number: number, inputs: number[]): boolean {
  const cells = new RegExp(`^${number},(.*)$`, "m").exec(table)?.[1].split(",");
  return (
    cells !== undefined &&
    inputs.some((value) => !cells.some((cell) => Math.abs(Number(cell) - value) <= 1e-9 * Math.abs(value)))
  );
}

export async function runSample(file: string, folder: string, number: number, flags: LongRunFlags): Promise<void> {
  const { threads, backend, json } = flags;
  const whole = await runIn(folder);
  const result = await withProblem(file, flags, (problem, directory) =>
    withProgressBar((onProgress) =>
      solveSample(problem as Problem, number, { threads, backend, directory, onProgress, method: whole?.method }),
    ),
  );
  const inputs = result.summary.diagnostics.inputs as Record<string, number>;
  const values = Object.entries(inputs).map(([name, value]) => `${name} = ${figure(value)}`);
  if (!json) print([`sample ${number}${values.length > 0 ? `: ${values.join(", ")}` : ""}`]);
  const table = join(folder, SAMPLES_FILE);
  if (disagrees(await textOf(table), number, Object.values(inputs)))
    warn(`sample ${number} of ${table} has other inputs; give the problem and the --set of that run`);
  // The results of the whole run stay.
  await publish(result, whole || flags.out === undefined ? join(folder, `sample-${number}`) : folder, json);
}

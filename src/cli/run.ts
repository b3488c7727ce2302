import { parse } from "node:path";
import process from "node:process";
import { writeVtu } from "../formats/vtu-writer.js";
import { addonFault, chooseVariant } from "../kernels/backend.js";
import type { Result } from "../result/result.js";
import type { Problem } from "../schema.js";
import { solve } from "../solve.js";
import { checkWritable, writeFiles } from "./folder.js";
import { type ProblemFlags, withProblem } from "./problem.js";
import { withProgressBar } from "./progress.js";
import { summaryLines } from "./summary-table.js";
import { EXIT, print, printable } from "./terminal.js";

interface RunFlags extends ProblemFlags {
  out?: string;
  json?: boolean;
  threads?: number;
}

function filesOf({ summary, mesh, mean, variance }: Result): Map<string, string | Uint8Array> {
  const fields = new Map([
    ["mean", mean],
    ["std", variance.map(Math.sqrt)],
    ["variance", variance],
  ]);
  return new Map<string, string | Uint8Array>([
    ["fields.vtu", writeVtu(mesh, fields)],
    ["summary.json", `${JSON.stringify(summary, null, 2)}\n`],
  ]);
}

/** Ctrl-C ends the process as usual: nothing is written until the result is whole. */
export async function run(file: string, flags: RunFlags): Promise<void> {
  const { out = `${parse(file).name}.out`, threads, backend } = flags;
  if (chooseVariant(backend).backend === "wasm" && backend === "auto") {
    console.error(`note: running on WASM; the native addon is faster, but ${addonFault()}`);
  }
  await checkWritable(out);
  const result = await withProblem(file, flags, (problem, directory) =>
    withProgressBar((onProgress) => solve(problem as Problem, { threads, backend, directory, onProgress })),
  );
  const { summary } = result;
  const files = filesOf(result);
  if (flags.json) console.log(JSON.stringify(summary, null, 2));
  else print(summaryLines(summary));
  for (const warning of summary.warnings) console.error(`warning: ${printable(warning)}`);
  await writeFiles(out, files);
  if (!flags.json) print([`wrote ${[...files.keys()].join(", ")} to ${out}`]);
  if (!summary.converged) process.exitCode = EXIT.missed;
}

import { parse } from "node:path";
import { invert } from "../invert.js";
import type { InversionProblem } from "../schema.js";
import { checkWritable } from "./folder.js";
import { type LongRunFlags, runKept } from "./long-run.js";

export async function invertFile(file: string, flags: LongRunFlags): Promise<void> {
  const { out = `${parse(file).name}.out` } = flags;
  await checkWritable(out);
  await runKept(file, out, flags, (problem, options) => invert(problem as InversionProblem, options));
}

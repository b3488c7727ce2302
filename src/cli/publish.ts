// What a finished run prints and writes.
import { join } from "node:path";
import { reportHtml } from "../report/report.js";
import type { Result } from "../result/result.js";
import { encodeResult } from "../result/store.js";
import { collectGarbage } from "./environment.js";
import { earlierFrames, fieldFiles, isFrame } from "./field-files.js";
import { RESULT_FILE, writeResults } from "./folder.js";
import { isOthersTable, SAMPLES_FILE, sampleTable } from "./sample-table.js";
import { summaryLines } from "./summary-table.js";
import { complain, print, setMissed, warn } from "./terminal.js";

const summaryJson = ({ summary }: Result): string => JSON.stringify(summary, null, 2);

/** summary.json comes last, so that a folder that has it has the rest. */
const filesOf = (result: Result): [name: string, make: (result: Result) => string | Uint8Array | undefined][] => [
  ["report.html", reportHtml],
  ...fieldFiles(result),
  [SAMPLES_FILE, sampleTable],
  [RESULT_FILE, encodeResult],
  ["summary.json", (result) => `${summaryJson(result)}\n`],
];

/** Sets the exit status. A file that cannot be made does not cost the others. */
export async function publish(result: Result, folder: string, json = false): Promise<void> {
  const { summary } = result;
  if (json) console.log(summaryJson(result));
  else print(summaryLines(summary));
  summary.warnings.forEach(warn);
  if (!summary.converged) setMissed();
  await collectGarbage();
  const files = new Map<string, string | Uint8Array | undefined>();
  for (const name of await earlierFrames(folder)) files.set(name, undefined);
  for (const [name, make] of filesOf(result)) {
    try {
      files.set(name, make(result));
    } catch (error) {
      files.set(name, undefined);
      complain(`${name} was not written: ${(error as Error).message}`);
    }
  }
  if (await isOthersTable(join(folder, SAMPLES_FILE))) {
    if (files.get(SAMPLES_FILE)) warn(`${SAMPLES_FILE} was not written: the one in ${folder} is not as a run left it`);
    files.delete(SAMPLES_FILE);
  }
  const isInPlace = await writeResults(folder, files);
  if (isInPlace && !json)
    print([`wrote ${[...files.keys()].filter((name) => files.get(name) && !isFrame(name)).join(", ")} to ${folder}`]);
}

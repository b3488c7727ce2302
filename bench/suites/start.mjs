// From the start of the process to its end, for work that takes no time.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { platform } from "../../dist/platform/node.js";
import { lognormalSquare, projectFile } from "../../test/support/problems.js";
import { bestSeconds, printTable, scratch } from "../support.mjs";

const CLI = projectFile("dist/cli/main.js");
const COMMANDS = {
  "node, doing nothing": ["-e", "0"],
  "loeve info": [CLI, "info"],
  "loeve run, 8 samples": [CLI, "run", "tiny.json"],
  "importing the library": [projectFile("dist/index.js")],
};

async function startWorker() {
  const thread = platform.startThread();
  thread.post({ kind: "job" });
  await new Promise(thread.listen);
  await thread.stop();
}

export default async function run() {
  writeFileSync(join(scratch, "tiny.json"), JSON.stringify(lognormalSquare(4, { name: "monte-carlo", samples: 8 })));
  const rows = [];
  for (const [start, args] of Object.entries(COMMANDS))
    rows.push({ start, ms: 1000 * (await bestSeconds(() => execFileSync(process.execPath, args, { cwd: scratch }))) });
  printTable([...rows, { start: "a worker thread", ms: 1000 * (await bestSeconds(startWorker)) }]);
}

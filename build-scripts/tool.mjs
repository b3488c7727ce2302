import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs a program without a shell. Rejects with all it printed. */
export async function run(program, args) {
  try {
    await promisify(execFile)(program, args, { maxBuffer: 1 << 26 });
  } catch (error) {
    throw new Error(`${error.stdout ?? ""}${error.stderr ?? ""}`.trim() || error.message);
  }
}

/** Runs a package's command by its script, which needs no PATH. */
export const runTool = (script, args) => run(process.execPath, [`node_modules/${script}`, ...args]);

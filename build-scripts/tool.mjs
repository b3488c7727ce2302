import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs a package's command by its script, which needs neither a shell nor PATH. Rejects with all it printed. */
export async function runTool(script, args) {
  try {
    await promisify(execFile)(process.execPath, [`node_modules/${script}`, ...args], { maxBuffer: 1 << 26 });
  } catch (error) {
    throw new Error(`${error.stdout ?? ""}${error.stderr ?? ""}`.trim() || error.message);
  }
}

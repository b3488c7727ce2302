import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { projectFile } from "./problems.js";

export async function until(condition) {
  for (let tries = 0; tries < 5000; tries++) {
    const value = await condition();
    if (value) return value;
    await delay(20);
  }
  throw new Error(`never true: ${condition}`);
}

/** A process, with all that it has printed so far. */
export function launch(command, args, options) {
  const child = spawn(command, args, options);
  const ended = once(child, "close").then(([status]) => status);
  const running = { stdout: "", stderr: "", ended, pid: child.pid };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (running[stream] += text));
  running.signal = (signal) => child.kill(signal);
  running.stop = (signal = "SIGKILL") => {
    child.kill(signal);
    return ended;
  };
  return running;
}

export const launchLoeve = (args, options) =>
  launch(process.execPath, [projectFile("dist/cli/main.js"), ...args], options);

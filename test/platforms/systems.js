// Node for other systems, as .ci/platforms installs it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { solve } from "../../dist/index.js";
import { expectMainJob } from "../runtimes/support.js";
import { scratchFolder } from "../support/cli.js";
import { expectAllClose } from "../support/numbers.js";
import { projectFile } from "../support/problems.js";
import { takeTour } from "./tour.js";

export function setting(name) {
  if (!process.env[name]) throw new Error(`${name} is not set; run these tests with .ci/platforms`);
  return process.env[name];
}

/** Starts a program that writes into files, since Node under Wine cannot write to a Unix pipe. */
export function start([program, ...args], options = {}) {
  const folder = scratchFolder();
  const streams = ["stdout", "stderr"].map((name) => openSync(join(folder, name), "w"));
  const child = spawn(program, args, { ...options, stdio: ["ignore", ...streams] });
  for (const stream of streams) closeSync(stream);
  const printed = (name) => readFileSync(join(folder, name), "utf8");
  const ended = once(child, "exit").then(([status]) => ({
    status,
    stdout: printed("stdout"),
    stderr: printed("stderr"),
  }));
  onTestFinished(() => {
    child.kill("SIGKILL");
    return ended;
  });
  return { child, printed, ended };
}

/** What a command prints, which must succeed. */
export async function outputOf(command, options) {
  const { status, stdout, stderr } = await start(command, options).ended;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

export async function expectMainJobOn(node, backend) {
  const found = await outputOf([...node, projectFile("test/runtimes/main-job.mjs"), backend]);
  await expectMainJob(JSON.parse(found), backend);
}

/** Each instruction set of the addon gives what WASM gives here, and no kernel is left out. Returns their names. */
export async function expectTourOn(node) {
  const found = JSON.parse(await outputOf([...node, projectFile("test/platforms/native-tour.mjs")]));
  const expected = Object.entries(await takeTour(solve, "wasm"));
  for (const { figures, idle } of Object.values(found)) {
    expect(idle, "kernels that tour.js does not reach").toEqual([]);
    for (const [name, values] of expected) expectAllClose(figures[name], values, 1e-9);
  }
  return Object.keys(found);
}

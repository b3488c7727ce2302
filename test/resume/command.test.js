import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CLI, loeve, scratchFolder } from "../support/cli.js";
import { GRID, OBSERVED, wall } from "./problems.js";

const WALL = wall({ ...GRID, tolerance: 1e-5 });

function folderOf(problem) {
  const folder = scratchFolder({ "p.json": JSON.stringify(problem) });
  return {
    folder,
    path: (name) => join(folder, "p.out", name),
    call: (command, ...flags) => loeve([command, "p.json", "--threads", "1", ...flags], folder),
    outputs: (out = "p.out") => JSON.parse(readFileSync(join(folder, out, "summary.json"))).outputs,
  };
}

test("collocation goes on from a torn checkpoint, refuses that of another problem, and leaves none unasked", () => {
  const { path, call, outputs } = folderOf(WALL);
  expect(call("run", "--checkpoint", "0")).toMatchObject({ status: 0, stderr: "" });
  const [whole, { size }] = [outputs(), statSync(path("checkpoint.solves"))];
  truncateSync(path("checkpoint.solves"), size >> 1);
  appendFileSync(path("checkpoint.solves"), Buffer.alloc(size));
  expect(call("run", "--resume", "--checkpoint", "0")).toMatchObject({ status: 0, stderr: "" });
  expect([outputs(), statSync(path("checkpoint.solves")).size]).toEqual([whole, size]);

  const other = call("run", "--resume", "--set", "equation.source=2*f");
  expect(other).toMatchObject({ status: 2, stderr: expect.stringContaining("belongs to another problem") });
  call("run");
  expect(["checkpoint.npz", "checkpoint.solves"].map(path).filter(existsSync)).toEqual([]);
});

test("a flag without effect says so", () => {
  const { call } = folderOf({ ...WALL, random: undefined, define: { k: 1, f: 1 } });
  const stderr = "note: --checkpoint had no effect: this deterministic run has no steps to keep\n";
  expect(call("run", "--checkpoint", "5")).toMatchObject({ status: 0, stderr });
});

test.skipIf(process.platform === "win32")(
  "Ctrl-C writes a checkpoint from which an inversion ends as if unbroken",
  async () => {
    const { folder, path, call, outputs } = folderOf({
      ...WALL,
      ...OBSERVED,
      method: { name: "mcmc", samples: 4000 },
    });
    const asTerminal = ["--import", "data:text/javascript,process.stderr.isTTY=true"];
    const flags = ["--threads", "1", "--checkpoint", "1000"];
    const child = spawn(process.execPath, [...asTerminal, CLI, "invert", "p.json", ...flags], { cwd: folder });
    onTestFinished(() => child.kill("SIGKILL"));
    child.stderr.on("data", (text) => /\] [1-9]\d*%/.test(text) && !child.killed && child.kill("SIGINT"));
    const [, signal] = await once(child, "exit");
    expect([signal, existsSync(path("checkpoint.npz"))]).toEqual(["SIGINT", true]);
    expect(call("invert", "--resume").stderr).not.toContain("note:");
    call("invert", "--out", "whole");
    expect(outputs()).toEqual(outputs("whole"));
  },
);

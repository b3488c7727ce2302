// Node for Windows, under Wine. Drive C: is Wine's own folder, and Z: is this machine's root.
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { loadResult, solve } from "../../dist/index.js";
import { variantsOf } from "../../dist/kernels/backend.js";
import { sampled } from "../runtimes/jobs.js";
import { CLI } from "../support/cli.js";
import { expectClose } from "../support/numbers.js";
import { projectFile, zones } from "../support/problems.js";
import { until } from "../support/processes.js";
import { expectMainJobOn, expectTourOn, outputOf, setting, start } from "./systems.js";

const NODE = ["wine", setting("WINDOWS_NODE")];
const onZ = (path) => `Z:${path.replaceAll("/", "\\")}`;
const LOEVE = [...NODE, onZ(CLI)];

/** A folder on drive C:, with a space and letters of two scripts in its name. */
function folderOnC(files = {}) {
  const cwd = mkdtempSync(join(setting("WINEPREFIX"), "drive_c", "Étude 水 "));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, problem] of Object.entries(files))
    writeFileSync(join(cwd, name), stringify(problem).replaceAll("\n", "\r\n"));
  return { cwd, path: `C:\\${basename(cwd)}` };
}

const summaryOf = async (args, cwd) => JSON.parse(await outputOf([...LOEVE, ...args, "--json"], { cwd }));
const storedSamples = async (file) => (await loadResult(readFileSync(file))).summary.cost.solves;

test.each(["native", "wasm"])("the main job gives the same numbers on %s", (backend) => expectMainJobOn(NODE, backend));

test("every kernel gives the numbers of WASM on Linux, for each instruction set", async () => {
  expect(await expectTourOn(NODE)).toEqual(variantsOf("native").map(({ name }) => name));
});

test("the addon loads in a host of another name, as an Electron app is", async () => {
  const host = join(folderOnC().cwd, "My App.exe");
  copyFileSync(NODE[1], host);
  expect(await outputOf(["wine", host, onZ(CLI), "info"])).toMatch(/back end +native/);
});

test("paths may have drive letters, either slash, any case and any length", async () => {
  const problem = { ...zones, method: { name: "monte-carlo", samples: 64 }, budget: false };
  const { cwd, path } = folderOnC({
    "near.yaml": { ...problem, mesh: { file: "meshes\\PLATE.msh" } },
    "far.yaml": { ...problem, mesh: { file: onZ(zones.mesh.file) } },
  });
  cpSync(zones.mesh.file, join(cwd, "meshes/plate.msh"));
  const long = ["a".repeat(150), "b".repeat(150)];
  const { mean } = (await solve(problem)).summary.outputs.head;
  for (const [args, from, results] of [
    [[`${path}\\near.yaml`], cwd, "near.out"],
    [[`${path.replace("\\", "/")}/far.yaml`, "--out", `${path}\\x y\\`], projectFile("."), "x y"],
    [["..\\near.yaml", "--out", ["..", ...long].join("\\")], join(cwd, "meshes"), join(...long)],
    [[`\\\\?\\${path}\\far.yaml`], cwd, "far.out"],
  ]) {
    expectClose((await summaryOf(["run", ...args], from)).outputs.head.mean, mean, 1e-11);
    expect(readdirSync(join(cwd, results))).toEqual(expect.arrayContaining(["report.html", "result.npz"]));
  }
  const { status, stderr } = await start([...LOEVE, "run", "near.yaml", "--out", "Q:\\none"], { cwd }).ended;
  expect([status, stderr]).toEqual([2, expect.stringContaining("Q:")]);
});

test("an example is written with its files, and shards of it are merged", async () => {
  const { cwd } = folderOnC();
  await outputOf([...LOEVE, "init", "plate"], { cwd });
  const problem = ["plate.yaml", "--set", "method.samples=512"];
  for (const shard of ["1/2", "2/2"]) await outputOf([...LOEVE, "run", ...problem, "--shard", shard], { cwd });
  const merged = await summaryOf(["merge", ...problem], cwd);
  expect(merged.outputs).toEqual((await summaryOf(["run", ...problem], cwd)).outputs);
});

test("a result that another program holds open is kept, and so is the new one", async () => {
  const { cwd } = folderOnC({ "p.yaml": { ...sampled(64), budget: false } });
  await summaryOf(["run", "p.yaml"], cwd);
  const EXCLUSIVE = 0x10000000; // libuv's UV_FS_O_EXLOCK
  const hold = `fs.openSync("p.out/result.npz", ${EXCLUSIVE}); console.log("held"); setInterval(() => {}, 1e3)`;
  const holder = start([...NODE, "-e", hold], { cwd });
  await until(() => holder.printed("stdout"));
  const { stderr } = await start([...LOEVE, "run", "p.yaml", "--set", "method.samples=128"], { cwd }).ended;
  expect(stderr).toContain("p.out\\new");
  expect(await storedSamples(join(cwd, "p.out/result.npz"))).toBe(64);
  expect(await storedSamples(join(cwd, "p.out/new/result.npz"))).toBe(128);
});

test("Ctrl-C writes a checkpoint, from which the run resumes to the same bits", async () => {
  const { cwd } = folderOnC({ "p.yaml": sampled(40_000) });
  const run = ["run", "p.yaml", "--threads", "1"];
  const checkpoint = join(cwd, "p.out/checkpoint.npz");
  // Wine turns SIGINT into the console's Ctrl-C event.
  const running = start([...LOEVE, ...run, "--checkpoint", "0.1"], { cwd });
  await until(() => existsSync(checkpoint));
  running.child.kill("SIGINT");
  const { status, stderr } = await running.ended;
  expect([status, stderr]).toEqual([130, expect.stringContaining("--resume")]);
  expect(readdirSync(dirname(checkpoint))).toEqual(["checkpoint.npz"]);
  const resumed = await summaryOf([...run, "--resume"], cwd);
  expect(resumed.outputs).toEqual((await summaryOf([...run, "--out", "whole"], cwd)).outputs);
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeFiles } from "../../dist/cli/folder.js";
import { progressLine } from "../../dist/cli/progress.js";
import { publish } from "../../dist/cli/publish.js";
import { solve } from "../../dist/index.js";
import { CLI, loeve, scratchFolder } from "../support/cli.js";

const FILES = ["fields.vtu", "report.html", "result.npz", "summary.json"];
const WRITTEN = [...FILES, "checkpoint.npz", "samples.csv"].sort();
/** u = a (1 − x) */
const ROD = `title: Rod
mesh: { shape: interval, cells: 4 }
random:
  a: { type: uniform, min: 1, max: 3 }
equation:
  conductivity: 1
boundary:
  left: { value: a }
  right: { value: 0 }
outputs:
  middle: { point: 0.5, exceeds: 1.25 }
method: { name: monte-carlo, samples: 4000 }
`;

const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]));

async function folderWithEarlierRun(problem = ROD) {
  const folder = scratchFolder({ "rod.yaml": problem });
  await writeFiles(join(folder, "rod.out"), new Map(FILES.map((name) => [name, "earlier"])));
  return folder;
}
const EARLIER = Object.fromEntries(FILES.map((name) => [name, "earlier"]));

test("run prints a table and replaces the files in NAME.out", async () => {
  const folder = await folderWithEarlierRun();
  const { status, stdout, stderr } = loeve(["run", "rod.yaml", "--backend", "wasm"], folder);
  expect([status, stderr]).toEqual([0, ""]);
  const [mean, , std, low, median, high, exceedance] = /^middle +(.*)$/m.exec(stdout)[1].split(/ +/).map(Number);
  const exact = [1, 12 ** -0.5, 0.55, 1, 1.45, 0.25];
  for (const [i, value] of [mean, std, low, median, high, exceedance].entries()) expect(value).toBeCloseTo(exact[i], 1);
  const files = contentsOf(join(folder, "rod.out"));
  expect(Object.keys(files)).toEqual(WRITTEN);
  expect(Object.values(files)).not.toContain("earlier");
});

test("--json prints summary.json alone, and --set overrides, adds and removes keys", () => {
  const folder = scratchFolder({ "rod.yaml": ROD });
  const sets = [
    "method.samples=16",
    "boundary.left.value=x < 1 ? 4 : 0",
    "outputs.flux={outflow: right}",
    "title=null",
  ];
  const { status, stdout } = loeve(
    ["run", "rod.yaml", "--json", "--out", "a/b", ...sets.flatMap((set) => ["--set", set])],
    folder,
  );
  expect(status).toBe(0);
  expect(stdout).toBe(readFileSync(join(folder, "a/b/summary.json"), "utf8"));
  const { title, cost, outputs } = JSON.parse(stdout);
  expect([title, cost.solves]).toEqual([undefined, 16]);
  expect(outputs.flux.mean).toBeCloseTo(4, 12);
});

test("a missed tolerance gives status 3, a warning and all the files", () => {
  const folder = scratchFolder({ "rod.yaml": ROD });
  const { status, stdout, stderr } = loeve(["run", "rod.yaml", "--set", "method.tolerance=1e-9"], folder);
  expect(status).toBe(3);
  expect(stdout).toContain("NOT CONVERGED");
  expect(stderr).toMatch(/^warning: .*before the tolerance was met$/m);
  expect(readdirSync(join(folder, "rod.out"))).toEqual(WRITTEN);
});

test.each([
  ["a misspelt key", ROD.replace("conductivity", "conductivty"), [], /rod\.yaml:6: .*did you mean "conductivity"/],
  ["broken YAML", ROD.replace("max: 3 }", "max: 3"), [], /rod\.yaml:[45]: /],
  ["a bad sample", ROD.replace("conductivity: 1", "conductivity: a - 2"), [], /rod\.yaml:6: .*positive/],
  ["a wrong override", ROD, ["--set", "method.samples=-1"], /--set: method\.samples/],
  ["a wrong flag", ROD, ["--threads", "0"], /whole number/],
  ["a file as the folder", ROD, ["--out", "rod.yaml/results"], /is not a folder/],
])("%s gives status 2 and one line, and earlier results stay", async (_, problem, flags, message) => {
  const folder = await folderWithEarlierRun(problem);
  const { status, stdout, stderr } = loeve(["run", "rod.yaml", "--backend", "wasm", ...flags], folder);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toMatch(message);
  expect(contentsOf(join(folder, "rod.out"))).toEqual(EARLIER);
});

test("a title cannot steer the terminal", () => {
  const folder = scratchFolder({ "rod.yaml": ROD.replace("Rod", '"\\e[2Jgone"') });
  expect(loeve(["run", "rod.yaml"], folder).stdout).toMatch(/^\\u001b\[2Jgone\n/);
});

test("a terminal gets a progress line, and Ctrl-C ends the run and keeps earlier results", async () => {
  const folder = await folderWithEarlierRun(
    ROD.replace("cells: 4", "cells: 4000").replace("samples: 4000", "samples: 90000000"),
  );
  const asTerminal = ["--import", "data:text/javascript,process.stderr.isTTY=true"];
  const child = spawn(process.execPath, [...asTerminal, CLI, "run", "rod.yaml", "--threads", "1"], { cwd: folder });
  onTestFinished(() => child.kill("SIGKILL"));
  let shown = "";
  child.stderr.on("data", (text) => {
    shown += text;
    if (/\r\[[#.]{24}\] \d+% +\d+ samples.* left/.test(shown) && !child.killed) child.kill("SIGINT");
  });
  const [status, signal] = await once(child, "exit");
  expect(status ?? signal).toBeOneOf([130, "SIGINT"]);
  expect(contentsOf(join(folder, "rod.out"))).toMatchObject(EARLIER);
});

test("the time left follows from the pace since the first report", () => {
  expect(progressLine({ fraction: 0.5, status: "50 samples", estimate: 0.0123 }, 0.25, 60)).toBe(
    "[############............] 50%  50 samples  error 0.012  2 min left",
  );
});

test("Ctrl-C while the files are written leaves the earlier ones and no drafts", async () => {
  const out = join(await folderWithEarlierRun(), "rod.out");
  const script = `
    import { writeFiles } from ${JSON.stringify(new URL("../../dist/cli/folder.js", import.meta.url))};
    process.on("newListener", (name) => name === "SIGHUP" && process.kill(process.pid, "SIGINT"));
    await writeFiles(".", new Map(${JSON.stringify(FILES)}.map((name) => [name, "later"])));`;
  const [, signal] = await once(spawn(process.execPath, ["--input-type=module", "-e", script], { cwd: out }), "exit");
  expect(signal).toBe("SIGINT");
  expect(contentsOf(out)).toEqual(EARLIER);
});

test("a file that cannot be made is reported and its earlier version removed; the others are written", async () => {
  const out = join(await folderWithEarlierRun(), "rod.out");
  const result = await solve({
    mesh: { shape: "interval", cells: 2 },
    equation: { conductivity: 1 },
    boundary: { left: { value: 1 } },
  });
  const [log, error] = ["log", "error"].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
  onTestFinished(() => {
    vi.restoreAllMocks();
    process.exitCode = undefined;
  });
  await publish({ ...result, unstorable: () => 1 }, out);
  expect(error.mock.lastCall[0]).toMatch(/^error: result.npz was not written/);
  expect(log.mock.lastCall[0]).toMatch(/^wrote report.html, fields.vtu, summary.json/);
  expect(process.exitCode).toBe(1);
  expect(readdirSync(out)).toEqual(FILES.filter((name) => name !== "result.npz"));
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loeve, scratchFolder } from "../support/cli.js";
import { projectFile } from "../support/problems.js";

test("init lists every example", () => {
  const listed = loeve(["init"], scratchFolder()).stdout.match(/^\S+(?= {2,}\S)/gm);
  const examples = readdirSync(projectFile("examples")).flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []);
  expect(listed.sort()).toEqual(examples.sort());
});

test("init writes an example with its mesh, which check describes without writing anything", () => {
  const folder = scratchFolder();
  expect(loeve(["init", "plate"], folder).status).toBe(0);
  const { status, stdout } = loeve(["check", "plate.yaml"], folder);
  expect(status).toBe(0);
  for (const part of [
    /481 vertices, 862 cells/,
    /boundary +inlet/,
    /g: \d+ modes, 99\.9/,
    /monte-carlo: usable/,
    /memory: /,
  ])
    expect(stdout).toMatch(part);
  expect(readdirSync(folder)).toEqual(["plate.msh", "plate.yaml"]);
});

test("init never overwrites a changed file", () => {
  const folder = scratchFolder({ "plate.yaml": "mine" });
  expect(loeve(["init", "plate"], folder).status).toBe(2);
  expect(readdirSync(folder)).toEqual(["plate.yaml"]);
  expect(readFileSync(join(folder, "plate.yaml"), "utf8")).toBe("mine");
});

test("info names the version, runtime, back end and threads", () => {
  const { version } = JSON.parse(readFileSync(projectFile("package.json"), "utf8"));
  const { status, stdout } = loeve(["info", "--backend", "wasm"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    new RegExp(`^version +${version}\nruntime +node ${process.versions.node}\nback end +wasm.*\nthreads +\\d+\n$`),
  );
});

test.each([
  [["init", "plat"], 'did you mean "plate"'],
  [["check", "absent.yaml"], "there is no such file"],
  [["rnu", "a.yaml"], "Did you mean run?"],
  [["run"], "missing required argument"],
  [[], "Usage: loeve"],
])("loeve %j gives status 2 and no stack trace", (args, message) => {
  const { status, stderr } = loeve(args, scratchFolder());
  expect(status).toBe(2);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.each([
  [["plate.yaml"], "loeve run PROBLEM"],
  [["run", "plate.yaml", "--samples=100"], "--set method.samples=VALUE"],
  [["run", "plate.yaml", "--method", "galerkin"], "--set method=VALUE"],
  [["eval", "plate.yaml", "inputs.csv"], "the folder of a run first"],
])("loeve %j says what to type instead", (args, hint) => {
  const { status, stderr } = loeve(args);
  expect(status).toBe(2);
  expect(stderr).toContain(hint);
});

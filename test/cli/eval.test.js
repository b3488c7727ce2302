import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readInputs } from "../../dist/cli/input-table.js";
import { summaryLines } from "../../dist/cli/summary-table.js";
import { saveResult, solve } from "../../dist/index.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { strip, stripAt } from "../support/strip.js";

let result;
beforeAll(async () => {
  const outputs = { ...strip.outputs, '=HYPERLINK("x")': { point: [0, 0] } };
  result = await solve({ ...strip, outputs }, { threads: 1 });
});

async function read(text, surrogate = result.surrogate) {
  const warnings = [];
  const parts = readInputs(surrogate, [new TextEncoder().encode(text)], (message) => warnings.push(message));
  for await (const _ of parts);
  return warnings;
}

test("eval appends the outputs to a table saved by a spreadsheet, and keeps text as text", async () => {
  const table = "\ufeffScenarios\r\n\r\ncase;A;f;g.1;g.2;offset\r\n007;2,5;1;0,5;-0,25;-1,5\r\n=1+1;3,5;2;0;0;2\r\n";
  const folder = scratchFolder({ "result.npz": await saveResult(result), "inputs.csv": Buffer.from(table, "utf16le") });
  const { status, stdout, stderr } = loeve(["eval", ".", "inputs.csv"], folder);
  expect(status).toBe(0);
  const [header, first, second] = stdout.split("\n");
  expect(header).toBe(`case,a,f,g.1,g.2,offset,middle,flow,"'=HYPERLINK(""x"")"`);
  expect(first).toMatch(/^007,2.5,1,0.5,-0.25,-1.5,/);
  expect(second).toMatch(/^'=1\+1,3.5,/);
  expect(Number(first.split(",")[6])).toBeCloseTo(stripAt(0.5, { a: 2.5, f: 1, "g.1": 0.5, "g.2": -0.25 }), 10);
  expect(stderr).toContain("warning: inputs.csv: line 5: a = 3.5 is outside its range, 1 to 3;");

  expect(loeve(["eval", "result.npz", "inputs.csv", "--out", "new/outputs.csv"], folder).stdout).toBe("");
  expect(readFileSync(join(folder, "new/outputs.csv"), "utf8")).toBe(stdout);
  expect(loeve(["eval", ".", "inputs.csv", "--out", "./inputs.csv"], folder).status).toBe(2);
});

test("eval says so when there is no surrogate", async () => {
  const { surrogate, ...sampled } = result;
  const folder = scratchFolder({ "result.npz": await saveResult(sampled), "inputs.csv": "a,f\n2,2\n" });
  const { status, stderr } = loeve(["eval", ".", "inputs.csv"], folder);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^error: .*has no surrogate.*\n$/)]);
});

test("bounds are inside the range, and a normal input is out of it beyond four standard deviations", async () => {
  expect(await read("a,f,g.1,g.2\n1,0.1,-1,1\n3,3.9,1,-1\n")).toEqual([]);
  expect(await read("a,f,g.1,g.2\n2,2,0,0\n2,4.1,0,1.01\n2,-1,0,0\n")).toEqual([
    expect.stringContaining("line 3: f = 4.1 is outside its likely range, 0 to 4 (and in 1 more of the rows)"),
    expect.stringContaining("line 3: g.2 = 1.01 is outside its range, -1 to 1;"),
  ]);
});

test("a field's variables may be left out, with a warning; a scalar may not", async () => {
  expect(await read("a,f,g.1\n2,2,0\n")).toEqual(["variables without a column take their means: g.2"]);
  await expect(read("a,ff\n2,2\n")).rejects.toThrow('there is no column "f"');
});

test.each(["g1", "g_1", "g.3", "g[2]", "G"])("the column %s is refused rather than ignored", async (heading) => {
  await expect(read(`a,f,${heading}\n2,2,1\n`)).rejects.toThrow("the variables of g are g.1 to g.2");
});

test("a value that a lognormal input cannot take is refused with its line", async () => {
  const k = { name: "k", count: 1, variable: { germ: { type: "normal" }, shift: 0, scale: 1e-12, rate: 1 } };
  expect(await read("k\n1e-12\n1e-9\n", { inputs: [k] })).toEqual([expect.stringContaining("line 3: k = 1e-9")]);
  await expect(read("k\n1e-12\n0\n", { inputs: [k] })).rejects.toThrow(
    'line 3, column "k": expected a positive number',
  );
});

test("a table of several blocks passes through whole, and a late fault leaves the earlier output", async () => {
  const note = "x".repeat(2000);
  const rows = Array.from({ length: 2500 }, (_, i) => `${note},${i === 2400 ? 4 : 1 + i / 2048},1.5\n`);
  const folder = scratchFolder({
    "result.npz": await saveResult(result),
    "good.csv": `note,a,f\n${rows.join("")}`,
    "bad.csv": `note,a,f\n${rows.join("")}last,two,1\n`,
  });
  const { status, stderr } = loeve(["eval", ".", "good.csv", "--out", "values.csv"], folder);
  expect([status, stderr]).toEqual([0, expect.stringContaining("line 2402: a = 4 is outside")]);
  const values = readFileSync(join(folder, "values.csv"), "utf8");
  const lines = values.trimEnd().split("\n");
  expect(lines).toHaveLength(2501);
  expect(Number(lines[2049].split(",")[3])).toBeCloseTo(stripAt(0.5, { a: 2, f: 1.5, "g.1": 0, "g.2": 0 }), 10);

  const failed = loeve(["eval", ".", "bad.csv", "--out", "values.csv"], folder);
  expect([failed.status, failed.stderr]).toEqual([2, expect.stringContaining('line 2502, column "a"')]);
  expect(readFileSync(join(folder, "values.csv"), "utf8") === values).toBe(true);
  expect(readdirSync(folder)).toEqual(["bad.csv", "good.csv", "result.npz", "values.csv"]);
});

test("the printed table has the Sobol indices", () => {
  // At x = 0, a has the variance 1/3, and g has 1/3 + 1/12.
  const lines = summaryLines(result.summary);
  const from = lines.findIndex((line) => line.startsWith("Sobol first / total"));
  expect(lines.slice(from + 1, from + 4).map((line) => line[0] + line.slice(-14))).toEqual([
    "a 0.444 / 0.444",
    "f 0.000 / 0.000",
    "g 0.556 / 0.556",
  ]);
});

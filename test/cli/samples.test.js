import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sampleTable } from "../../dist/cli/sample-table.js";
import { loeve, scratchFolder } from "../support/cli.js";

/** u = a (1 − x) */
const ROD = {
  mesh: { shape: "interval", cells: 4 },
  random: { a: { type: "uniform", min: 1, max: 3 } },
  equation: { conductivity: 1 },
  boundary: { left: { value: "a" }, right: { value: 0 } },
  outputs: { middle: { point: 0.5 } },
  budget: false,
  method: { name: "quasi-monte-carlo", samples: 600 },
};
const cellsOf = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

test("samples.csv has each sample however the run is divided, and --sample solves one of them alone", () => {
  const folder = scratchFolder({ "rod.json": JSON.stringify(ROD) });
  const read = (file) => readFileSync(join(folder, file), "utf8");
  const run = (...flags) => loeve(["run", "rod.json", ...flags], folder);
  run();
  const [header, ...rows] = cellsOf(read("rod.out/samples.csv"));
  expect(header).toEqual(["sample", "a", "middle"]);
  expect(rows.map(([number]) => Number(number))).toEqual(Array.from({ length: 600 }, (_, i) => i + 1));
  expect(Math.max(...rows.map(([, a, middle]) => Math.abs(middle - a / 2)))).toBeLessThan(1e-14);

  for (const shard of ["1/2", "2/2"]) run("--shard", shard, "--out", "parts");
  loeve(["merge", "rod.json", "--out", "parts"], folder);
  expect(read("parts/samples.csv")).toBe(read("rod.out/samples.csv"));

  const summary = read("rod.out/summary.json");
  expect(run("--sample", "437")).toMatchObject({ status: 0, stderr: "" });
  expect(JSON.parse(read("rod.out/sample-437/summary.json")).outputs.middle.mean).toBeCloseTo(Number(rows[436][2]), 14);
  expect(read("rod.out/summary.json")).toBe(summary);
  expect(run("--sample", "437", "--set", "seed=5").stderr).toMatch(/sample 437 .* has other inputs/);

  writeFileSync(join(folder, "parts/samples.csv"), "sample,depth\nB7,12\n");
  expect(loeve(["merge", "rod.json", "--out", "parts"], folder).stderr).toMatch(/samples.csv was not written/);
  expect(read("parts/samples.csv")).toBe("sample,depth\nB7,12\n");
});

test("a table that is cut keeps the extremes", () => {
  const numbers = Int32Array.from({ length: 2000 }, (_, i) => i + 1);
  const values = Float64Array.from(numbers, (n) => (n === 1500 ? 9 : n === 1700 ? -9 : 1 / n));
  const result = { sampleInputs: { numbers, values: { q: values } }, samples: { q: values }, surrogate: {} };
  const [header, ...rows] = cellsOf(sampleTable(result));
  expect(header).toEqual(["sample", "q", '"q (output)"']);
  expect(rows.slice(999).map(([number]) => Number(number))).toEqual([
    1000, 1500, 1700, 1994, 1995, 1996, 1997, 1998, 1999, 2000,
  ]);
});

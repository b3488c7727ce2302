// What the files of a run cost, each made once in a new process as a run makes them. Disk time is not counted.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { saveResult } from "../../dist/index.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { solve } from "../../test/support/unbudgeted.js";
import { printTable, scratch } from "../support.mjs";

const FILE = join(scratch, "result.npz");
const built = (path) => JSON.stringify(new URL(`../../dist/${path}`, import.meta.url));

const TIMER = `
  await Promise.all([import("yaml"), import(${built("solve.js")})]); // a run has loaded these
  const { encodeResult, loadResult } = await import(${built("result/store.js")});
  const result = await loadResult(${JSON.stringify(FILE)});
  const fields = new Map(["mean", "std", "variance"].map((name) => [name, result.mean]));
  const makers = {
    report: async () => Buffer.from((await import(${built("report/report.js")})).reportHtml(result)),
    vtu: async () => (await import(${built("formats/vtu-writer.js")})).writeVtu(result.mesh, fields),
    npz: () => encodeResult(result),
  };
  const figures = {};
  for (const [name, make] of Object.entries(makers)) {
    const start = performance.now();
    const { length } = await make();
    figures[name + " (s)"] = (performance.now() - start) / 1000;
    if (name === "report") figures["report (MB)"] = length / 1e6;
  }
  console.log(JSON.stringify(figures));`;

export default async function results() {
  const sampled = { name: "monte-carlo", samples: 2 };
  const problems = [
    ["square, surrogate", lognormalSquare(32, { name: "collocation", level: 1 })],
    ["square", lognormalSquare(708, sampled)],
    ["cube", { ...lognormalSquare(0, sampled), mesh: { shape: "box", cells: 56 } }],
  ];
  const rows = [];
  for (const [name, problem] of problems) {
    const start = performance.now();
    const result = await solve(problem, { threads: 1 });
    const after = (performance.now() - start) / 1000 - result.summary.cost.seconds;
    await saveResult(result, FILE);
    const trials = [1, 2, 3].map(() =>
      JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", TIMER])),
    );
    const best = Object.keys(trials[0]).map((key) => [key, Math.min(...trials.map((trial) => trial[key]))]);
    rows.push({
      problem: name,
      cells: result.summary.mesh.cells,
      "realisations (s)": after,
      ...Object.fromEntries(best),
    });
  }
  printTable(rows);
}

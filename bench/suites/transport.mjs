// What a velocity and a reaction add to the cost of a sample.
import { lognormalSquare } from "../../test/support/problems.js";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const CASES = [
  ["diffusion", 4096, {}],
  ["random velocity", 1024, { velocity: ["100 + 20 * g", 50] }],
  ["reaction", 256, { reaction: "u^3", source: 100 }],
];

export default async function run() {
  const rows = [];
  for (const [name, samples, terms] of CASES) {
    const problem = lognormalSquare(64, { name: "monte-carlo", samples });
    const row = { equation: name, samples };
    for (const backend of BACKENDS) {
      const { summary, seconds } = await coldRun(
        { ...problem, equation: { ...problem.equation, ...terms } },
        { backend, repeats: 2 },
      );
      Object.assign(row, {
        [`${backend}, ms a sample`]: (1000 * seconds) / samples,
        "Newton steps": summary.diagnostics.meanNewtonSteps,
      });
    }
    rows.push(row);
  }
  printTable(rows);
}

// Two threads against one, for the whole command with its budget, flux and maps.
import { lognormalSquare } from "../../test/support/problems.js";
import { coldRun, printTable } from "../support.mjs";

async function compare(...runs) {
  const rows = [];
  for (const [cells, method] of runs) {
    const problem = { ...lognormalSquare(cells, method), budget: true };
    const one = await coldRun(problem, { threads: 1, repeats: 2 });
    const two = await coldRun(problem, { threads: 2, repeats: 2 });
    rows.push({
      method: method.name,
      cells: `${cells}²`,
      solves: one.summary.cost.solves,
      "one thread, s": one.seconds,
      "two, s": two.seconds,
      gain: one.seconds / two.seconds,
    });
  }
  printTable(rows);
}

export default () =>
  compare([256, { name: "monte-carlo", samples: 256 }], [64, { name: "monte-carlo", samples: 30_000 }]);

export const surrogates = () =>
  compare([128, { name: "collocation", tolerance: 3e-3, refineMesh: false }], [128, { name: "regression", degree: 2 }]);

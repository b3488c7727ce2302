import { openBatch, planBatch } from "../../dist/discrete/batch.js";
import { discretiseInChunks } from "../../dist/discrete/large.js";
import { layOut } from "../../dist/discrete/layout.js";
import { discretise, unknownsOf } from "../../dist/discrete/system.js";
import { compile } from "../../dist/equations/diffusion/compile.js";
import { solve } from "../../dist/index.js";
import { drawGerms } from "../../dist/probability/streams.js";
import { planDirect } from "../../dist/solvers/direct.js";
import { workspace } from "../support/backends.js";

export const square = (n, more) => ({ shape: "rectangle", cells: [n, n], ...more });
export const cube = (n, more) => ({ shape: "box", cells: [n, n, n], ...more });
export const FIELD = { type: "series", term: "sin(3*m*x + m) * cos(2*m*y + m*z) / m", terms: 4, variables: "normal" };

export const summaryOf = async (problem) => (await solve(problem, { threads: 1 })).summary;
export const withSolver = (problem, solver, samples = 3) => ({
  ...problem,
  method: { name: "monte-carlo", samples, solver },
});

export async function meansOf(problem) {
  const { outputs } = await summaryOf(problem);
  return Object.fromEntries(Object.entries(outputs).map(([name, { mean }]) => [name, mean]));
}

/** A batch for `solver`, multigrid or a shape of the direct solver, with its germs drawn. */
export async function openedBatch(problem, { variant, solver = "lanes", chunked = false } = {}) {
  const ws = await workspace(variant);
  const model = await compile(ws, problem, () => {});
  const system = ws.hold(structuredClone(await (chunked ? discretiseInChunks : discretise)(ws, model, layOut(model))));
  const chosen =
    solver === "multigrid"
      ? planBatch(ws, system, { name: solver })
      : { solver: "direct", plan: planDirect(ws, unknownsOf(system), solver) };
  const batch = openBatch(ws, system, chosen);
  drawGerms(ws, batch.germs, system.groups, 1, 0);
  return { ws, system, chosen, batch };
}

export async function solved(batch, count = 8) {
  const counters = {};
  const faults = (await batch.solve(count, counters)).map((fault) => fault?.("").message);
  return { faults, counters, solution: [...batch.solution], outputs: [...batch.outputs] };
}

/** Eight samples. `change` may set the germs. */
export async function oneBatch(problem, options = {}) {
  const { batch } = await openedBatch(problem, options);
  options.change?.(batch.germs);
  return solved(batch);
}

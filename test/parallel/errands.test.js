import { expect, onTestFinished, test, vi } from "vitest";
import { solve } from "../../dist/index.js";
import { Pool } from "../../dist/parallel/pool.js";
import { lognormalSquare } from "../support/problems.js";

/** By kind of errand, whether each value that the run asked for was there. */
function watchErrands() {
  const found = {};
  const { aside } = Pool.prototype;
  const spy = vi.spyOn(Pool.prototype, "aside").mockImplementation(function (task, setup, kind) {
    const result = aside.call(this, task, setup, kind);
    found[kind] = [];
    return async () => {
      const notes = await result();
      return { size: notes.size, get: (key) => found[kind].push(notes.has(key)) && notes.get(key) };
    };
  });
  onTestFinished(() => spy.mockRestore());
  return found;
}

test("a worker does the probes and the flux ahead, which changes no bit", async () => {
  const problem = lognormalSquare(32, { name: "monte-carlo", samples: 2048 });
  const numbers = async (threads) => {
    const { summary, cellFields } = await solve(problem, { threads, flux: true });
    return { cellFields, outputs: summary.outputs, budgetSolves: summary.cost.budgetSolves };
  };
  const found = watchErrands();
  expect(await numbers(2)).toEqual(await numbers(1));
  expect(found.flux).toEqual([true]);
  expect(found.probes.length).toBeGreaterThan(1);
  expect(found.probes).not.toContain(false);
});

import { expect, test } from "vitest";
import { invert, solve } from "../../dist/index.js";
import { reductions } from "../../dist/methods/accuracy/targets.js";
import { ZERO } from "../support/problems.js";
import { BANK } from "./bank.js";

const run = async (problem, options) =>
  (await (problem.observations ? invert : solve)(problem, { threads: 1, ...options })).summary;

test.each([
  ["sheet pile", 1e-2],
  ["thin seam", 5e-3],
  ["boundary layer", 1e-4],
  ["wide spread, Galerkin", 2e-3],
  ["few samples", 5e-3],
  ["smooth column, three modes", 3e-3],
  ["calibration", 3e-3],
])("%s is brought to %s", async (name, accuracy) => {
  const [problem, truth] = BANK[name];
  const { converged, outputs, warnings } = await run({ ...problem, accuracy });
  const { mean, std, budget, stdError } = outputs.q;
  expect([converged, warnings]).toEqual([true, []]);
  expect(Math.max(budget.total, stdError)).toBeLessThanOrEqual(accuracy * Math.hypot(mean, std));
  expect(Math.abs(mean - truth)).toBeLessThan(2 * budget.total);
});

test("time steps are chosen too", async () => {
  const { outputs, converged } = await run({
    mesh: { shape: "interval", cells: 8 },
    time: { end: 0.2, steps: 2 },
    equation: { capacity: 1, conductivity: 1, initial: "sin(pi * x)" },
    boundary: ZERO,
    outputs: { q: { point: [0.5] } },
    accuracy: { absolute: 1e-4 },
  });
  expect(converged).toBe(true);
  expect(outputs.q.budget.time).toBeGreaterThan(0);
  expect(Math.abs(outputs.q.mean - Math.exp(-0.2 * Math.PI ** 2))).toBeLessThan(1e-4);
});

const well = {
  mesh: { shape: "rectangle", cells: 4 },
  equation: { conductivity: 1, pointSources: { well: { point: [0.5, 0.5], rate: 1 } } },
  boundary: ZERO,
  outputs: { at: { point: [0.5, 0.5] }, mean: { average: "all" } },
};

test("only the outputs that a map names count, and a given element stays", async () => {
  const { converged, outputs, diagnostics } = await run({ ...well, element: "P1", accuracy: { mean: 0.03 } });
  expect([converged, diagnostics.element]).toEqual([true, "P1"]);
  // By reciprocity it is the centre's value under a unit source.
  expect(Math.abs(outputs.mean.mean / 0.0736713533 - 1)).toBeLessThan(0.03);
});

test("a limit ends the run unconverged, with the budget that was reached", async () => {
  const [problem, truth] = BANK["square, too large to refine"];
  const mesh = { shape: "rectangle", cells: 4 };
  const summary = await run({ ...problem, mesh, accuracy: 1e-7, method: { name: "auto", maxUnknowns: 300 } });
  expect(summary.converged).toBe(false);
  expect(summary.warnings.at(-1)).toMatch(/the accuracy was missed, as .*: the error of q is/);
  expect(Math.abs(summary.outputs.q.mean - truth)).toBeLessThan(2 * summary.outputs.q.budget.total);
});

test("an output without a limit is given up", async () => {
  const summary = await run({ ...well, accuracy: { at: 0.01 }, method: { name: "auto", maxUnknowns: 1000 } });
  expect(summary.converged).toBe(false);
  expect(summary.warnings.join()).toMatch(/no limit.*the accuracy was missed/);
});

test("warnings about the modes that were given are dropped with them", async () => {
  const { warnings, random } = await run({ ...BANK["random source, two modes"][0], accuracy: 0.008 });
  expect(random.g.modes).toBeGreaterThan(2);
  expect(warnings).toEqual([]);
});

test.each([
  [{ accuracy: 5 }, /accuracy: .*share/],
  [{ accuracy: { maen: 0.1 } }, /accuracy: .*maen.*mean/],
  [{ accuracy: { mean: 2 } }, /accuracy.mean: .*below 1/],
  [{ accuracy: {} }, /names no output/],
  [{ accuracy: 0.1, outputs: {} }, /has none/],
  [{ accuracy: 0.1, budget: false }, /budget cannot be false/],
])("%j is refused", (change, message) => expect(run({ ...well, ...change })).rejects.toThrow(message));

test("shards are refused", () => {
  const store = { states: [], shard: { index: 1, of: 2 }, offer: async () => {} };
  return expect(run({ ...BANK["few samples"][0], accuracy: 0.1 }, { store })).rejects.toThrow(/it has no shards/);
});

test("the parts share the target by their costs, and one that needs less leaves the rest", () => {
  const errors = { method: 10, mesh: 10, truncation: 0.01, time: 0 };
  const factors = reductions(errors, 1, { method: 2, mesh: 0.5, truncation: 1, time: 1 });
  expect([factors.truncation, factors.time]).toEqual([1, 1]);
  expect(factors.mesh / factors.method).toBeCloseTo(2, 10);
  expect(Math.hypot(10 / factors.method, 10 / factors.mesh, 0.01)).toBeCloseTo(0.85, 10);
});

import { expect, test } from "vitest";
import { evaluate, solve } from "../../dist/index.js";
import { expectClose } from "../support/numbers.js";
import { distanceFrom, strip, truths } from "./strip.js";

const uniform = (min, max) => ({ type: "uniform", min, max });
const run = (problem, options) => solve({ ...problem, method: { name: "patches", ...options } }, { threads: 1 });

test.each(["aitken", 0.8])(
  "refined nonlinear patches match a monolithic solve, with relaxation %s",
  async (relaxation) => {
    const result = await solve(strip(2, 4, { tolerance: 1e-4, relaxation }), { threads: 1 });
    const exact = truths(2, 4, 8);
    expect(result.summary.converged).toBe(true);
    expect(result.summary.diagnostics.patches.map(({ cells }) => cells)).toEqual([32, 32]);
    expect(distanceFrom(exact, result)).toBeLessThan(1e-4);
    expect(distanceFrom(exact, result, true)).toBeLessThan(1e-4);
  },
);

const outputs = (point) => ({
  inside: { point },
  average: { average: "all" },
  peak: { max: "all" },
  square: { integral: "k * u^2", over: "all" },
  left: { outflow: "left" },
  right: { outflow: "right" },
});
const problemOn = (mesh, element, where, point) => ({
  mesh: { ...mesh, regions: { spot: where, other: "rest" } },
  element,
  random: { k: uniform(1, 3), r: uniform(0, 2) },
  equation: { conductivity: { spot: "k", other: "1 + x" }, source: 1, reaction: { spot: "r * u^3" } },
  boundary: { left: { value: 1 }, right: { transfer: 2, ambient: 1.5 } },
  outputs: outputs(point),
});
const CASES = [
  ["P3 on an interval", problemOn({ shape: "interval", cells: 10 }, "P3", "abs(x - 0.5) < 0.1", [0.52])],
  ["P2 at a fixed side", problemOn({ shape: "rectangle", cells: 6 }, "P2", "x < 0.33 && y < 0.33", [0.1, 0.2])],
  ["Q1 at a transfer", problemOn({ shape: "rectangle", cells: 6 }, "Q1", "x > 0.67 && y < 0.33", [0.1, 0.2])],
  ["P1 in a box", problemOn({ shape: "box", cells: 4 }, "P1", "x < 0.25 && y < 0.25 && z < 0.5", [0.1, 0.2, 0.3])],
];

test.each(CASES)("unrefined patches agree with collocation: %s", async (_, problem) => {
  const exact = await solve(
    { ...problem, method: { name: "collocation", tolerance: 1e-6, maxSolves: 300, refineMesh: false } },
    { threads: 1 },
  );
  const { summary } = await run(problem, { refine: 0, margin: 1, tolerance: 1e-4 });
  expect(summary.converged).toBe(true);
  expectClose(summary.field.energyNorm, exact.summary.field.energyNorm, 1e-4);
  for (const [name, { mean, std }] of Object.entries(exact.summary.outputs)) {
    const found = summary.outputs[name];
    expect(found.error).toBeLessThan(1e-3);
    expectClose(found.mean, mean, 1e-6, 2 * found.error);
    expectClose(found.std, std, 1e-4, 2 * found.error + 1e-6);
  }
});

test.each(CASES)("refined patches keep a linear solution and balance the outflows: %s", async (_, problem) => {
  const { mesh, mean, summary } = await run(
    {
      ...problem,
      equation: { conductivity: 1, reaction: { spot: "k * r * (u - 1 - x / 3)" } },
    },
    { refine: 1, margin: 1, tolerance: 1e-6 },
  );
  for (const [v, value] of mean.entries()) expectClose(value, 1 + mesh.points[mesh.dimension * v] / 3, 1e-6);
  expectClose(summary.outputs.left.mean, 1 / 3, 1e-5);
  expectClose(summary.outputs.right.mean, -1 / 3, 1e-5);
});

// The flux is 1, so u′ = 1 / k on a fifth of the rod, and 1 elsewhere.
const rod = {
  mesh: { shape: "interval", cells: 20 },
  random: { k: { type: "lognormal", logMean: 0, logStd: 0.4 } },
  equation: { conductivity: "abs(x - 0.5) < 0.1 ? k : 1" },
  boundary: { left: { value: 1e6 }, right: { inflow: 1 } },
  outputs: { end: { point: [1] } },
};

test.each([1e-2, 1e-4])("the estimate is near the true error at tolerance %s", async (tolerance) => {
  const { summary, surrogate } = await run(rod, { tolerance });
  let square = 0;
  for (let g = -6; g <= 6; g += 0.125) {
    const k = Math.exp(0.4 * g);
    const miss = evaluate(surrogate, { k }).end - (1e6 + 0.8 + 0.2 / k);
    square += (0.125 * Math.exp((-g * g) / 2) * miss ** 2) / Math.sqrt(2 * Math.PI);
  }
  expect(summary.converged).toBe(true);
  expect(summary.diagnostics.patches).toMatchObject([{ cells: 16 }]);
  expect(Math.sqrt(square)).toBeLessThan(tolerance);
  expect(Math.sqrt(square)).toBeLessThan(2 * summary.outputs.end.error);
  expect(summary.outputs.end.error).toBeLessThan(10 * Math.sqrt(square));
});

test("random boundary data make a patch, and sensitivity maps split the variance", async () => {
  // u = a + (b − a)·x
  const { mesh, fields, variance } = await run(
    {
      mesh: { shape: "interval", cells: 12 },
      random: { a: uniform(0, 1), b: uniform(2, 4) },
      equation: { conductivity: 1 },
      boundary: { left: { value: "a" }, right: { value: "b" } },
    },
    { tolerance: 1e-6 },
  );
  for (const [v, x] of mesh.points.entries()) {
    expectClose(variance[v], ((1 - x) ** 2 + 4 * x * x) / 12, 1e-4);
    expectClose(fields.sensitivity_a.mean[v], (1 - x) ** 2 / 4, 0, 1e-4);
    expectClose(fields.sensitivity_b.mean[v], x * x, 0, 1e-4);
  }
});

test("threads change no bit", async () => {
  const [one, two] = [await solve(strip(2, 8), { threads: 1 }), await solve(strip(2, 8), { threads: 2 })];
  expect(two.variance).toEqual(one.variance);
  expect(two.summary.outputs).toEqual(one.summary.outputs);
});

test("too few iterations are reported", async () => {
  const { summary } = await solve(strip(2, 4, { iterations: 1 }), { threads: 1 });
  expect(summary.converged).toBe(false);
  expect(summary.error.estimate).toBeGreaterThan(0.05);
  expect(summary.warnings.join()).toMatch(/tolerance was missed/);
});

test.each([
  [{}, { patches: "x < 0.5" }, /equation.conductivity is random outside the patches/],
  [{ conductivity: "x > 0.8 && k > 50 ? 2 : 1" }, { patches: "x < 0.5" }, /random outside the patches/],
  [{ reaction: "u^3" }, { patches: "x < 0.7" }, /reaction is not zero outside/],
  [{ conductivity: "k" }, {}, /cover the whole mesh.*Methods that can/],
  [{ velocity: 1 }, {}, /has a velocity/],
  [{}, { patches: "nowhere" }, /nowhere/],
  [{}, { patches: "x > 2" }, /holds on no cell/],
  [{}, { relaxation: 30 }, /diverges/],
])("refuses %j with %j", async (equation, options, message) => {
  await expect(run({ ...rod, equation: { ...rod.equation, ...equation } }, options)).rejects.toThrow(message);
});

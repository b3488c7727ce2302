// Rare events, inference and `accuracy` on an elastic body, against closed forms.
import { expect, test } from "vitest";
import { invert } from "../../dist/index.js";
import { clamped, elastic, relative, resultOf, roller, uniform } from "./support.js";

const lognormal = (logMean, logStd) => ({ type: "lognormal", logMean, logStd });

// A column between smooth walls settles by p / (1.2 E), whose logarithm is normal with the deviation 0.5.
const column = {
  mesh: { shape: "rectangle", cells: 2 },
  random: { E: lognormal(0, 0.4), p: lognormal(Math.log(1.2), 0.3) },
  equation: elastic("E", 0.25),
  boundary: { bottom: clamped, left: roller(0), right: roller(0), top: { pressure: "p" } },
};

test("rare-event finds the probability of a settlement 4.5 deviations out", async () => {
  const outputs = { settlement: { average: "top", of: "-dy", exceeds: Math.exp(0.5 * 4.5) } };
  const { summary } = await resultOf({ ...column, outputs, method: { name: "rare-event", tolerance: 0.05 } });
  const { exceedance, exceedanceError, reliabilityIndex } = summary.outputs.settlement;
  expect(Math.abs(exceedance - 3.397673e-6)).toBeLessThan(3 * exceedanceError);
  expect(exceedanceError / exceedance).toBeLessThanOrEqual(0.05);
  expect(reliabilityIndex).toBeCloseTo(4.5, 1);
});

// The observed settlement fixes ln p − ln E, which leaves ln E the mean −0.16/0.25 · 0.5 and the deviation 0.4 · 0.3/0.5.
test.each([
  ["laplace", 0.02],
  [{ name: "ensemble-smoother", samples: 1024 }, 0.04],
])("%j infers the modulus from a settlement", async (method, tolerance) => {
  const observations = { noise: 0.01, points: [{ point: [0.5, 1], of: "dy", value: -Math.exp(0.5) }] };
  const outputs = { modulus: { formula: "log(E)" } };
  const { summary } = await invert({ ...column, observations, outputs, method, budget: false }, { threads: 1 });
  expect(Math.abs(summary.outputs.modulus.mean + 0.32)).toBeLessThan(tolerance);
  expect(relative(summary.outputs.modulus.std, 0.24)).toBeLessThan(0.1);
});

test("accuracy reaches Lamé's displacement of a thick tube from two linear cells", async () => {
  const { summary } = await resultOf({
    mesh: { shape: "rectangle", x: [1, 2], y: [0, 0.5], cells: [2, 1], axisymmetric: true },
    random: { E: uniform(1, 2) },
    equation: elastic("E", 0.3),
    boundary: { left: { pressure: 1 }, bottom: roller(1), top: roller(1) },
    outputs: { bore: { average: "left", of: "dx" } },
    budget: true,
    accuracy: 1e-4,
  });
  const { mean, budget } = summary.outputs.bore;
  const truth = (Math.LN2 * 1.3 * (0.4 + 4)) / 3;
  expect(summary.converged).toBe(true);
  expect(budget.total).toBeLessThan(1.1e-4 * truth);
  expect(Math.abs(mean - truth)).toBeLessThan(2 * budget.total);
});

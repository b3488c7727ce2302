import { expect, test } from "vitest";
import { example, rectangle, run } from "../flow/support.js";
import { expectClose } from "../support/numbers.js";

const channel = (inlet) => ({
  mesh: rectangle(8),
  equation: { type: "navier-stokes", viscosity: 1 },
  boundary: { bottom: { velocity: [0, inlet] }, top: { velocity: "outflow" } },
  outputs: {
    inlet: { average: "bottom", of: "pressure" },
    inside: { point: [0.5, 0.5], of: "pressure" },
    drop: { formula: "inlet - inside" },
  },
  budget: true,
});

test("the pressure over a uniform inlet has no limit, and so no total", async () => {
  const { outputs, warnings } = (await run(channel(1))).summary;
  expect(Object.values(outputs).map(({ budget }) => "total" in budget)).toEqual([false, true, false]);
  expect(warnings.join()).toMatch(/inlet, drop: .* the velocity jumps at the corner \(0, 0\)/);
});

test("over a parabolic inlet it is Poiseuille's, within its total", async () => {
  const { mean, budget } = (await run(channel("4 * x * (1 - x)"))).summary.outputs.drop;
  expect(Math.abs(mean - 4)).toBeLessThan(2 * budget.total);
});

test("a random temperature on a side makes the default initial one random, under galerkin too", async () => {
  const early = (method) => example("double-inlet", [10, 20], { time: { end: 0.5 }, method });
  const [intrusive, pointwise] = await Promise.all(
    [
      { name: "galerkin", degree: 2 },
      { name: "collocation", level: 1 },
    ].map(async (method) => (await run(early(method))).summary.outputs.mixed),
  );
  // Half of the inlet has the deviation 0.1, and nothing from it has reached the outlet yet.
  for (const { std } of [intrusive, pointwise]) expectClose(std, 0.05, 1e-6);
});

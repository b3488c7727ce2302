import { expect, test } from "vitest";
import { check } from "../../dist/check.js";
import { evaluate, solve } from "../../dist/index.js";

// A unit flux enters at x = 1 and leaves to 300 at x = 0. With k in the middle fifth, u(1) = 300.5 + 0.8 + 0.2 / k.
const slab = (shape, method, element) => ({
  mesh: { shape, cells: { interval: 20, rectangle: [20, 2], box: [20, 2, 2] }[shape] },
  element,
  random: { k: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "abs(x - 0.5) < 0.1 ? k : 1" },
  boundary: { left: { transfer: 2, ambient: 300 }, right: { inflow: 1 } },
  outputs: {
    face: { average: "right" },
    coolest: { min: "all" },
    leastOnFace: { min: "right" },
    mostOnSink: { max: "left" },
    ...(shape !== "interval" && { side: { average: "top" } }),
  },
  method,
});

test.each([
  ["interval", { name: "collocation", level: 3 }, "P1"],
  ["rectangle", { name: "collocation", level: 3 }, "Q1"],
  ["box", { name: "galerkin", degree: 6 }, "P2"],
  ["rectangle", { name: "galerkin", goal: "side", absoluteTolerance: 1e-8 }, "P1"],
  ["rectangle", { name: "patches", tolerance: 1e-6 }, "P1"],
])("averages and extremes over boundaries: %s, %j", async (shape, method, element) => {
  const { outputs } = (await solve(slab(shape, method, element), { threads: 1 })).summary;
  const hot = 301.3 + 0.2 * Math.LN2;
  const exact = { face: hot, coolest: 300.5, leastOnFace: hot, mostOnSink: 300.5, side: (hot + 300.5) / 2 };
  for (const [name, { mean }] of Object.entries(outputs)) expect(mean, name).toBeCloseTo(exact[name], 4);
});

test("a key of no form is answered with all the forms", async () => {
  const problem = slab("interval");
  await expect(solve({ ...problem, boundary: { left: { flux: 1 } } })).rejects.toThrow(
    'boundary.left.flux: unknown key "flux"; expected a map with value, inflow,',
  );
  await expect(solve({ ...problem, outputs: { m: { mean: "all", exceeds: 1 } } })).rejects.toThrow(/average, min, max/);
});

test("galerkin refuses a normal conductivity beforehand", async () => {
  const { methods } = await check({ ...slab("interval"), random: { k: { type: "normal", mean: 9, std: 1 } } }, {});
  expect(methods.galerkin.reason).toMatch(/can be negative, since k is unbounded/);
});

test("a result in place of its surrogate is refused", async () => {
  const result = await solve(slab("interval", { name: "galerkin", degree: 1 }));
  expect(() => evaluate(result, { k: 1 })).toThrow(/result\.surrogate/);
});

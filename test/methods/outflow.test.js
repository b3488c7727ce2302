// With flow along layers u = h·(1 − x) whatever the conductivity, and the discharge is h·∫K dy.
import { expect, test } from "vitest";
import { evaluate, solve } from "../../dist/index.js";
import { expectClose, sum } from "../support/numbers.js";
import { uniform } from "../support/problems.js";

const TERMS = 40;
const layered = (method, series = { terms: TERMS }) => ({
  mesh: { shape: "rectangle", cells: [2, 4] },
  random: { s: { type: "series", term: "(1 + y) / (10 * m^1.5)", ...series }, h: uniform(0, 2) },
  equation: { conductivity: "1 + s" },
  boundary: { left: { value: "h" }, right: { value: 0 } },
  outputs: { out: { outflow: "right" }, back: { outflow: "left" } },
  method,
});
const layerVariance = (terms) => sum(Array.from({ length: terms }, (_, m) => 0.15 ** 2 / (m + 1) ** 3 / 3));

test.each([
  { name: "auto", tolerance: 1e-3 },
  { name: "galerkin", tolerance: 1e-3 },
  { name: "galerkin", tolerance: 1e-3, goal: "out" },
  { name: "galerkin", degree: 1 },
  { name: "galerkin", tolerance: 1e-3, meshes: "per-mode" },
  { name: "sparse-tensor", tolerance: 1e-3 },
  { name: "taylor", tolerance: 1e-3 },
])("an outflow has the terms that the solution lacks: %j", async (method) => {
  const { summary, surrogate } = await solve(layered(method));
  const { out, back } = summary.outputs;
  const variance = (4 / 3) * (1 + layerVariance(TERMS)) - 1;
  expectClose(out.mean, 1, 1e-9);
  expectClose(out.std ** 2, variance, 1e-8);
  expectClose(back.std, out.std, 1e-9);
  expectClose(out.sobol.total.s, ((4 / 3) * layerVariance(TERMS)) / variance, 1e-6);
  expectClose(evaluate(surrogate, { h: 2, "s.25": -1 }).out, 2 * (1 - 0.15 / 125), 1e-9);
});

test("so it has for a series without end", async () => {
  const { summary } = await solve(layered({ name: "galerkin", tolerance: 1e-3 }, {}));
  expectClose(summary.outputs.out.sobol.total.s * summary.outputs.out.std ** 2, (4 / 3) * layerVariance(1e5), 2e-4);
});

test("and through a transfer boundary, where the outflows still balance", async () => {
  const problem = (method) => ({
    mesh: { shape: "interval", cells: 4 },
    random: { k: uniform(0.5, 1.5), h: uniform(0, 2) },
    equation: { conductivity: "k" },
    boundary: { left: { value: "h" }, right: { transfer: "3 * k", ambient: 0 } },
    outputs: { out: { outflow: "right" }, back: { outflow: "left" } },
    method,
  });
  const { out, back } = (await solve(problem({ name: "galerkin", tolerance: 1e-4 }))).summary.outputs;
  // The discharge is ¾·k·h.
  expectClose(out.std, 0.75 * Math.sqrt((13 / 12) * (4 / 3) - 1), 1e-9);
  expect([back.mean, back.std]).toEqual([expect.closeTo(-out.mean, 9), expect.closeTo(out.std, 9)]);
});

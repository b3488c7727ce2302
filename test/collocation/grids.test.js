import fc from "fast-check";
import { expect, test } from "vitest";
import { combination } from "../../dist/methods/collocation/combination.js";
import { buildIndexSet } from "../../dist/methods/index-set.js";
import { indexFamily, logMultinomial } from "../../dist/probability/index-families.js";
import { fromDegrees, IndexSet, stepped, variablesOf } from "../../dist/probability/indices.js";
import { polynomialValues, recurrence } from "../../dist/probability/polynomials.js";
import { expectClose, sum } from "../support/numbers.js";
import { fitFunction, NORMAL, tensorRule, times, trueError, UNIFORM } from "./support.js";

const SKEWED = [
  { type: "gamma", shape: 2 },
  { type: "beta", alpha: 0.5, beta: 3 },
  { type: "truncated-normal", lower: -1, upper: 2 },
];
const keysOf = (indices) => indices.map(String).sort();

test.each(["clenshaw-curtis", "gauss", "leja", "genz-keister"])(
  "a grid of %s nodes reproduces every polynomial of its space",
  async (nodes) => {
    for (const indexSet of ["smolyak", "total-degree", "tensor", "hyperbolic-cross"]) {
      const germs =
        indexSet === "total-degree" && ["gauss", "leja"].includes(nodes) ? SKEWED : [UNIFORM, NORMAL, UNIFORM];
      const { surrogate } = await fitFunction(germs, () => 1, { level: 2, nodes, indexSet, checks: 0 });
      const coefficient = (term) => Math.cos(1 + term);
      const factor = (y, v, degree) => polynomialValues(recurrence(germs[v], degree), degree, y[v])[degree];
      const basis = (y, index) => variablesOf(index).reduce((p, v, k) => p * factor(y, v, index[2 * k + 1]), 1);
      const f = (y) => sum(surrogate.indices.map((index, term) => coefficient(term) * basis(y, index)));
      const fit = await fitFunction(germs, f, { level: 2, nodes, indexSet, checks: 0 });
      for (const [term, value] of fit.surrogate.outputs[0].coefficients.entries())
        expectClose(value, coefficient(term), 0, 1e-10);
    }
  },
);

test("Smolyak grids have the published numbers of Clenshaw–Curtis points, and solve each once", async () => {
  for (const [variables, level, count] of [
    [2, 0, 1],
    [2, 4, 65],
    [5, 3, 241],
    [10, 2, 221],
    [20, 2, 841],
  ]) {
    const { points, diagnostics } = await fitFunction(times(variables, UNIFORM), sum, { level, checks: 0 });
    expect([diagnostics.points, points.length, new Set(points.map(String)).size]).toEqual(times(3, count));
  }
});

test.each([
  { tolerance: 1e-4 },
  { tolerance: 1e-4, nodes: "gauss" },
  { tolerance: 1e-4, indexSet: "tensor" },
  { tolerance: 1e-4, indexSet: "total-degree" },
])("%o meets its tolerance and solves no point twice", async (options) => {
  const [germs, f] = [[UNIFORM, NORMAL], ([a, b]) => Math.exp(0.3 * b) / (2 + a)];
  const { points, surrogate, converged, solves, outputs } = await fitFunction(germs, f, options);
  expect([converged, new Set(points.map(String)).size]).toEqual([true, solves]);
  expect(trueError(surrogate, f, tensorRule(germs, 20))).toBeLessThan(1e-4);
  expectClose(outputs[0].mean, (Math.exp(0.045) * Math.log(3)) / 2, 1e-4);
});

test("a constant keeps its value, with no variance, in any number of variables", async () => {
  for (const options of [{ level: 0 }, { level: 2 }, { tolerance: 1e-8 }, { name: "regression" }]) {
    const { outputs, converged } = await fitFunction([...times(11, UNIFORM), SKEWED[2]], () => 1e9 + 0.1, options);
    expect([outputs[0].mean, outputs[0].std, outputs[0].sobol, converged]).toEqual([1e9 + 0.1, 0, undefined, true]);
  }
});

test("combination coefficients are those of the defining sum", () => {
  const weights = fc.array(fc.double({ min: 1, max: 3, noNaN: true }), { minLength: 3, maxLength: 3 });
  const family = fc.constantFrom("total-degree", "tensor", "hyperbolic-cross");
  const property = fc.property(family, weights, fc.nat(5), (family, weights, level) => {
    const members = indexFamily({ family, weights }, 3, level, 1e4);
    const set = new IndexSet(members);
    const defined = (index, v = 0) =>
      v === 3 ? Number(set.find(index) >= 0) : defined(index, v + 1) - defined(stepped(index, v, 1), v + 1);
    const expected = members.map((index) => ({ index, factor: defined(index) })).filter(({ factor }) => factor !== 0);
    expect(combination(members)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a quasi-optimal set has all that its score admits, though the score is not monotone", () => {
  const weights = [1.2, 1.3, 1.5];
  const closed = new IndexSet();
  const include = (index) => {
    if (closed.find(index) < 0) for (const v of variablesOf(index)) include(stepped(index, v, -1));
    closed.add(index);
  };
  for (let k = 0; k < 16 ** 3; k++) {
    const p = [k % 16, (k >> 4) % 16, k >> 8];
    if (sum(p.map((degree, v) => degree * weights[v])) - logMultinomial(p) <= 3 * 1.2 + 1e-9) include(fromDegrees(p));
  }
  expect(keysOf(indexFamily({ family: "quasi-optimal", weights }, 3, 3, 1e4))).toEqual(keysOf(closed.members));
  expect(() => indexFamily({ family: "quasi-optimal", weights: [0.5, 0.5] }, 2, 3, 1e4)).toThrow(/without end/);
});

test("weights go by variable or by name, and wrong ones are named", () => {
  const inputs = [
    { name: "k", count: 1 },
    { name: "g", count: 2 },
  ];
  const built = (weights) => buildIndexSet({ weights }, inputs, 4, 1e3);
  expect(built({ k: 1, g: [2, 4] })).toEqual(built([0.5, 1, 2]));
  expect(built({ k: 1, g: 5 })).toEqual([[], [0, 1], [0, 2], [0, 3], [0, 4]]);
  expect(() => built([1, 2])).toThrow("method.indexSet.weights: expected 3");
  expect(() => built({ k: 1 })).toThrow("method.indexSet.weights.g: is missing");
  expect(() => built({ k: 1, h: 1 })).toThrow('unknown random name "h"');
  expect(() => buildIndexSet("factorial", inputs, 2, 1e3)).toThrow(/rate of decay/);
});

test("fitted rates are those of the poles, and grids built on them need fewer points", async () => {
  const germs = times(3, UNIFORM);
  const f = ([a, b, c]) => 1 / (1 + 0.4 * a + 0.05 * b + 0.01 * c);
  const rule = tensorRule(germs, 14);
  for (const [indexSet, plain] of [
    [{ weights: "fitted" }, "total-degree"],
    ["quasi-optimal", "total-degree"],
    ["profit", "smolyak"],
  ]) {
    const isotropic = await fitFunction(germs, f, { tolerance: 1e-6, indexSet: plain });
    const { diagnostics, surrogate } = await fitFunction(germs, f, { tolerance: 1e-6, indexSet });
    for (const [v, size] of [0.4, 0.05, 0.01].entries())
      expectClose(diagnostics.weights[v], Math.acosh(1 / size), 0.04);
    expect(trueError(surrogate, f, rule)).toBeLessThan(2e-6);
    expect(diagnostics.points).toBeLessThan(isotropic.diagnostics.points);
  }
});

test("a profit grid for normal variables takes Genz–Keister nodes, and says when they end", async () => {
  const f = ([a, b]) => Math.exp(0.5 * a + 0.1 * b);
  const { outputs, diagnostics } = await fitFunction(times(2, NORMAL), f, { tolerance: 1e-7, indexSet: "profit" });
  expect(diagnostics.nodes).toEqual({ y0: "genz-keister", y1: "genz-keister" });
  expectClose(outputs[0].mean, Math.exp(0.13), 1e-7);
  const { warnings } = await fitFunction([NORMAL], ([a]) => a * a, { level: 6, nodes: "genz-keister" });
  expect(warnings.join()).toMatch(/rules end below level 6/);
});

test("a grid that is too large is refused before any solve", async () => {
  await expect(fitFunction(times(30, UNIFORM), sum, { level: 8 })).rejects.toThrow(
    "method.level: this grid has too many points",
  );
});

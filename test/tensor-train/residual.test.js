import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { ACTIVE, probedProducts, REST } from "../../dist/methods/tensor-train/probes.js";
import { atSamples, valuesOf } from "../../dist/methods/tensor-train/train.js";
import { polynomialValues, recurrence } from "../../dist/probability/polynomials.js";
import { arraysOf, NORMAL, tensorRule, times } from "../collocation/support.js";
import { BACKENDS, workspace } from "../support/backends.js";
import { expectClose, generator, sum } from "../support/numbers.js";
import { fourierSquare, plate, uniform, ZERO, zones } from "../support/problems.js";
import { coefficientError, distance } from "./support.js";

const run = (problem, method, options) =>
  solve({ ...problem, method: { name: "tensor-train", estimator: "residual", ...method } }, { threads: 1, ...options });
const KEPT = { refineMesh: false };
const hermite = (k, xi) => polynomialValues(recurrence(NORMAL, k), k, xi)[k];

test("the lognormal coefficient's train has the accuracy asked for, even at a narrow bump", async () => {
  const modes = (x) => [0.8 * Math.cos(3 * x), 0.4 * x, 0.6 * Math.exp(-((4000 * (x - 0.3001)) ** 2)), 0.1];
  const rows = Array.from({ length: 5000 }, (_, i) => modes(i / 5000));
  for (const accuracy of [1e-3, 1e-6]) {
    const { claimed, measured } = await coefficientError(rows, accuracy, 40);
    expect(claimed).toBeLessThan(accuracy);
    expect(measured).toBeLessThan(2 * accuracy);
  }
});

test("probes measure the parts of a product of trains", async () => {
  const [ws, random] = [await workspace(), generator(5)];
  const trainOf = (shapes) =>
    shapes.map(([variable, rows, size, right]) => {
      const values = new Float64Array(rows * size * right).map(() => random() - 0.4);
      return { variable, rows, size, columns: size * right, values: ws.hold(values) };
    });
  const first = trainOf([
    [1, 1, 3, 2],
    [2, 2, 2, 1],
  ]);
  const second = trainOf([
    [1, 1, 2, 3],
    [0, 3, 3, 1],
  ]);
  const rule = tensorRule(times(3, NORMAL), 5);
  const polynomials = atSamples({ germs: times(3, NORMAL), germAt: (v, l) => rule[l].point[v], weights: rule });
  const [a, w] = [first, second].map((cores) => valuesOf(ws, cores, polynomials, rule.length).values);
  const exact = new Map();
  for (let at = 0; at < 64; at++) {
    const degrees = [at % 4, (at >> 2) % 4, at >> 4];
    const p = (point) => degrees.reduce((product, k, v) => product * hermite(k, point[v]), 1);
    const part = degrees[1] > 1 ? 0 : degrees[2] > 0 ? REST : ACTIVE;
    const coefficient = sum(rule.map(({ point, weight }, l) => weight * a[l] * w[l] * p(point)));
    exact.set(part, (exact.get(part) ?? 0) + coefficient ** 2);
  }
  const line = tensorRule([NORMAL], 8);
  const triple = (_, ...degrees) =>
    sum(line.map(({ point, weight }) => degrees.reduce((product, k) => product * hermite(k, point[0]), weight)));
  const parts = [ACTIVE, 0, 1, REST].flatMap((part) => times(4000, part));
  const { values } = await probedProducts(ws, first, second, { order: [1, 0, 2], distinct: 2, parts, triple });
  for (const part of [ACTIVE, 0, 1, REST])
    expectClose(
      sum(values.map((value, p) => (parts[p] === part ? value ** 2 / 4000 : 0))),
      exact.get(part) ?? 0,
      0.1,
      1e-20,
    );
  ws.release();
});

const mixedZones = {
  ...plate,
  random: {
    kClay: { type: "lognormal", mean: 0.1, std: 0.01 },
    kSand: { type: "beta", alpha: 2, beta: 4, min: 0.8, max: 1.5 },
  },
  equation: { conductivity: { clay: "kClay", sand: "kSand * (1 + y)" }, source: { clay: "x", sand: 0 } },
  boundary: { inlet: { inflow: 1 }, outlet: { value: 300 } },
};

test.each([
  ["an endless affine series", fourierSquare, 1e-2, BACKENDS[0]],
  ["an affine and a lognormal zone", mixedZones, 1e-3, "wasm"],
])("tail and algebraic part make up the true error for %s", async (_, problem, tolerance, backend) => {
  const exact = await solve({ ...problem, method: { name: "collocation", tolerance: tolerance / 6, ...KEPT } });
  const { mesh, surrogate, summary } = await run(problem, { tolerance, ...KEPT }, { backend });
  const { tailResidual, algebraicResidual } = summary.diagnostics;
  const actual = distance(mesh, surrogate, exact.surrogate);
  expect(summary.converged).toBe(true);
  expectClose(Math.hypot(tailResidual, algebraicResidual) / actual, 1.1, 0, 0.4);
  expect(summary.error.estimate).toBeGreaterThan(actual);
});

const scaled = (k, conductivity = "k") => ({
  mesh: { shape: "rectangle", cells: 4 },
  random: { k },
  equation: { conductivity, source: 1 },
  boundary: ZERO,
});

test.each(["P1", "P2"])("with %s the mesh's part steers, and exceeds the error by a modest factor", async (element) => {
  // u = v / k, where ∫|∇v|² = ∫ v = 0.0351442537 and E[1/k²] = ⅓. A mesh's squared error is what it lacks of ∫ v.
  const problem = { ...scaled(uniform(1, 3)), element };
  const { summary, mesh } = await run(problem, { tolerance: element === "P1" ? 0.3 : 0.03 });
  const outputs = { total: { integral: "u" } };
  const unit = await solve({
    mesh: arraysOf(mesh),
    element,
    equation: { conductivity: 1, source: 1 },
    boundary: ZERO,
    outputs,
  });
  const factor = summary.diagnostics.meshResidual / Math.sqrt((0.0351442537 - unit.summary.outputs.total.mean) / 3);
  expect(summary).toMatchObject({ converged: true, error: { covers: ["mesh", "parameters"] } });
  expect(summary.diagnostics.meshSteps).toBeGreaterThan(1);
  expectClose(factor, element === "P1" ? 5 : 11, 0.4);
});

test("the estimate does not depend on the conductivity's units", async () => {
  const [one, other] = await Promise.all(
    [1, 2 ** -30].map((unit) => run(scaled(uniform(unit, 3 * unit)), { tolerance: 0.4 })),
  );
  expectClose(other.summary.error.estimate * 2 ** -30, one.summary.error.estimate, 1e-6);
});

test("the residual of a lognormal scalar goes as far as the coefficient's train goes", async () => {
  const problem = scaled({ type: "lognormal", logMean: 0, logStd: 0.2 });
  expect((await run(problem, { tolerance: 1e-5, ...KEPT })).summary.converged).toBe(true);
  const { summary } = await run(problem, { tolerance: 1e-11, ...KEPT });
  expect([summary.converged, summary.warnings[0]]).toEqual([false, expect.stringContaining("conductivity's train")]);
  const mixed = await run(problem, { tolerance: 1e-11, ...KEPT, estimator: undefined });
  expect(mixed.summary).toMatchObject({ converged: true, diagnostics: { estimator: "mixed" } });
});

test.each([
  [zones, "boundary.inlet.value"],
  [scaled(uniform(1, 3), "k^2 + k"), "affine or lognormal"],
  [scaled(uniform(1, 3), "exp(k)"), "affine or lognormal"],
  [{ ...scaled(uniform(1, 3)), mesh: { shape: "interval", cells: 4 } }, "triangles"],
  [{ ...scaled(uniform(1, 3)), boundary: { all: { value: "x" } } }, "vary along"],
])("other problems are refused by name, and by default get held-out errors: %#", async (problem, cause) => {
  await expect(run(problem, KEPT)).rejects.toThrow(cause);
  expect((await run(problem, { ...KEPT, estimator: undefined })).summary.diagnostics.estimator).toBe("held-out");
});

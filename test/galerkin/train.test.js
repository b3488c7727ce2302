// The tensor-train format, against closed forms and against the sparse format.
import { describe, expect, test } from "vitest";
import { evaluate, evaluateField, solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { fourierSquare, uniform, ZERO } from "../support/problems.js";
import { distance } from "../tensor-train/support.js";

const run = (problem, method, options) =>
  solve({ ...problem, budget: false, method: { name: "galerkin", ...method } }, { threads: 1, ...options });
const train = (problem, method, options) => run(problem, { format: "tensor-train", ...method }, options);

const square = {
  ...fourierSquare,
  random: { s: { ...fourierSquare.random.s, terms: 6 } },
  outputs: { total: { integral: "u" } },
};

describe.each(BACKENDS)("%s", (backend) => {
  test("on a given mesh the estimate is the distance from a far finer sparse solution", async () => {
    const fine = await run(square, { tolerance: 5e-5, refineMesh: false }, { backend });
    const { summary, surrogate } = await train(square, { tolerance: 1e-3, refineMesh: false }, { backend });
    expect(summary).toMatchObject({ converged: true, warnings: [], diagnostics: { format: "tensor-train" } });
    expect(summary.error.estimate).toBeLessThanOrEqual(1e-3 * summary.field.energyNorm);
    expectClose(summary.error.estimate / distance(fine.mesh, fine.surrogate, surrogate), 1, 0, 0.3);
    expect(summary.diagnostics.rank).toBeLessThan(summary.diagnostics.indices);
  });
});

test("mesh, variables, degrees and ranks adapt on the endless Fourier square", async () => {
  const { summary, history } = await train({ ...fourierSquare, element: "P2" }, { absoluteTolerance: 1e-3 });
  expect(summary).toMatchObject({ converged: true, error: { covers: ["mesh", "parameters"] } });
  expect(summary.error.estimate).toBeLessThanOrEqual(1e-3);
  expect(history.at(-1).estimate).toBe(summary.error.estimate);
  expect(summary.mesh.cells).toBeGreaterThan(128);
  expect(summary.random.s.modes).toBeGreaterThan(5);
  // By Galerkin orthogonality, from the published energy norm.
  expectClose(summary.error.estimate / Math.sqrt(0.190117 ** 2 - summary.field.energyNorm ** 2), 0.9, 0, 0.3);
});

test("two layers with a random level, transfer and skewed variables have their closed form", async () => {
  const wall = {
    mesh: { shape: "interval", cells: 4, regions: { inner: "x < 0.5", outer: "rest" } },
    random: {
      a: uniform(1, 3),
      b: { type: "beta", alpha: 2, beta: 5, min: 1, max: 2 },
      h: uniform(2, 6),
      t: uniform(9, 11),
    },
    equation: { conductivity: { inner: "a", outer: "b" } },
    boundary: { left: { value: "t" }, right: { transfer: "h", ambient: 2 } },
    outputs: { loss: { outflow: "right" }, middle: { point: [0.5] }, hottest: { max: "all" } },
  };
  const { summary, surrogate } = await train(wall, { tolerance: 1e-6 });
  expect(summary.converged).toBe(true);
  for (const inputs of [
    { a: 1.3, b: 1.2, h: 5, t: 9.5 },
    { a: 2.7, b: 1.5, h: 2.5, t: 10.8 },
  ]) {
    const { a, b, h, t } = inputs;
    const loss = (t - 2) / (0.5 / a + 0.5 / b + 1 / h);
    const found = evaluate(surrogate, inputs);
    expectAllClose([found.loss, found.middle, found.hottest], [loss, t - (0.5 * loss) / a, t], 2e-5);
  }
});

test("a random source and conductivity give the moments of f/k", async () => {
  const rod = {
    mesh: { shape: "interval", cells: 2 },
    element: "P2",
    random: { k: uniform(1, 3), f: uniform(-1, 1) },
    equation: { conductivity: "k", source: "f" },
    boundary: ZERO,
    outputs: { middle: { point: [0.5] } },
  };
  const { summary } = await train(rod, { tolerance: 1e-6 });
  // u(½) = f/(8k), with E f² = E k⁻² = ⅓. One function of x is all there is.
  expectAllClose([summary.outputs.middle.mean, summary.outputs.middle.std], [0, 1 / 24], 1e-6);
  expect(summary.diagnostics.rank).toBeLessThanOrEqual(3);
});

test("a zone that holds no energy gets its terms too", async () => {
  const rod = {
    mesh: { shape: "interval", cells: 4, regions: { clay: "x < 0.5", sand: "rest" } },
    random: { a: uniform(1e-9, 9e-9), b: uniform(1, 2) },
    equation: { conductivity: { clay: "a", sand: "b" }, source: { clay: 1e-7, sand: 10 } },
    boundary: ZERO,
    outputs: { inner: { point: [0.25] }, rim: { point: [0.5] } },
  };
  const { summary } = await train(rod, { tolerance: 1e-3, refineMesh: false });
  // The sand holds the rim at 10/(8b), and the clay adds 1e-7/(32a) halfway there.
  const mean = (10 / 16) * Math.LN2 + (100 / 32) * (Math.log(9) / 8);
  expect(summary).toMatchObject({ converged: true, warnings: [] });
  expectClose(summary.outputs.inner.mean, mean, 1e-3);
});

test("a solution that is not random ends at once", async () => {
  const { summary } = await train(
    { ...square, equation: { conductivity: "1 + s" }, boundary: { all: { value: 3 } } },
    { tolerance: 1e-3 },
  );
  expect(summary).toMatchObject({ converged: true, diagnostics: { steps: 1 } });
  expectAllClose([summary.outputs.total.mean, summary.outputs.total.std], [3, 0], 1e-12);
});

test("the stored train gives the values of the surrogate", async () => {
  const { surrogate } = await train(
    { ...square, boundary: { all: { value: 5 } } },
    { tolerance: 1e-4, refineMesh: false },
  );
  const { cores, field, outputs } = surrogate.train;
  const inputs = Object.fromEntries(cores.map(({ input }, m) => [input, 0.7 * Math.sin(m + 1)]));
  const legendre = (k, y) =>
    k < 2 ? y ** k : ((2 * k - 1) * y * legendre(k - 1, y) - (k - 1) * legendre(k - 2, y)) / k;
  const functions = cores.reduceRight(
    (right, { input, shape: [rows, size, columns], values }) =>
      Array.from({ length: rows }, (_, a) => {
        let sum = 0;
        for (let k = 0; k < size; k++)
          for (let b = 0; b < columns; b++)
            sum += values[(a * size + k) * columns + b] * Math.sqrt(2 * k + 1) * legendre(k, inputs[input]) * right[b];
        return sum;
      }),
    [1],
  );
  const at = (table, row) => functions.reduce((sum, value, k) => sum + value * table[row * functions.length + k], 0);
  const expected = evaluateField(surrogate, inputs);
  // The dropped terms weigh under 1e-4 of a solution of size 0.07.
  expectAllClose(
    expected.map((_, vertex) => at(field, vertex)),
    expected,
    2e-5 / 5,
  );
  expectClose(at(outputs, 0), evaluate(surrogate, inputs).total, 0, 2e-5);
});

test("a limit leaves the last train, and says so", async () => {
  const { summary } = await train(square, { tolerance: 1e-6, refineMesh: false, maxUnknowns: 1000 });
  expect(summary.converged).toBe(false);
  expect(summary.warnings.join()).toMatch(/maxUnknowns/);
});

test.each([
  [{ degree: 2 }, {}, /method.degree.*does not apply to format: tensor-train/],
  [{ goal: "total", tolerance: 0.01 }, {}, /method.goal.*does not apply/],
  [{ estimator: "equilibrated" }, {}, /expected two-level, hierarchical or element-residual/],
  [{ meshes: "per-mode" }, {}, /a tensor train has one mesh/],
  [{}, { equation: { conductivity: "exp(s)", source: 1 } }, /needs affine data, which equation.conductivity is not/],
])("%j %j is refused", async (method, change, message) => {
  await expect(train({ ...square, ...change }, method)).rejects.toThrow(message);
});

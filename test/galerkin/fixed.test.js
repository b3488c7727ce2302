import { describe, expect, test } from "vitest";
import { evaluate, evaluateField, solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, expectClose, sum } from "../support/numbers.js";
import { affine, uniform, ZERO, zones } from "../support/problems.js";

const galerkin = (options) => ({ name: "galerkin", ...options });
const square = { mesh: { shape: "rectangle", cells: 6 }, boundary: ZERO, outputs: { centre: { point: [0.5, 0.5] } } };

describe.each(BACKENDS)("%s", (backend) => {
  test("affine zones agree with tensor quadrature by an independent code", async () => {
    const { outputs } = (await solve({ ...affine, method: galerkin({ degree: 7 }) }, { backend })).summary;
    expectClose(outputs.head.mean, 0.177465688736, 1e-8);
    expectClose(outputs.head.std, 0.048175663336, 1e-7);
    expectClose(outputs.discharge.mean, 0.153443255714, 1e-8);
    expectClose(outputs.discharge.sobol.total.level, 0.267801, 1e-5);
  });

  test("so do lognormal and log-uniform zones", async () => {
    const { outputs } = (await solve({ ...zones, method: galerkin({ degree: 6 }) }, { backend })).summary;
    expectClose(outputs.head.mean, 0.140767750693, 1e-6);
    expectClose(outputs.discharge.std, 0.035994378205, 1e-5);
  });
});

test("a = 2 + y scales the solution by the known moments of 1/a", async () => {
  const w = (await solve({ ...square, equation: { conductivity: 1, source: 1 } })).mean;
  const { mean, variance } = await solve({
    ...square,
    random: { k: uniform(1, 3) },
    equation: { conductivity: "k", source: 1 },
    method: galerkin({ degree: 14 }),
  });
  expectAllClose(
    mean,
    w.map((value) => (value * Math.log(3)) / 2),
    1e-11,
  );
  expectAllClose(
    variance,
    w.map((value) => value ** 2 * (1 / 3 - Math.log(3) ** 2 / 4)),
    1e-11,
  );
});

const everything = {
  mesh: { shape: "rectangle", cells: 4 },
  random: {
    k: { type: "beta", alpha: 2, beta: 4, min: 1, max: 2 },
    h: { type: "triangular", min: 1, mode: 1.2, max: 2 },
    t: { type: "truncated-normal", mean: 0, std: 1, min: -1, max: 0.5 },
  },
  equation: {
    conductivity: [
      ["k", "0.2 * t"],
      ["0.2 * t", "1 + x * h / 4"],
    ],
    source: "h * y",
  },
  boundary: { left: { value: "5 + t * y" }, right: { transfer: "h", ambient: 2 }, top: { inflow: "k" } },
  outputs: {
    probe: { point: [0.6, 0.7] },
    left: { outflow: "left" },
    right: { outflow: "right" },
    top: { outflow: "top" },
  },
};

test.each(["P1", "P2", "Q1"])("with %s the decoupled form equals the coupled tensor solve", async (element) => {
  const coupled = await solve({ ...everything, element, method: galerkin({ degree: 2, indexSet: "tensor" }) });
  const decoupled = await solve({ ...everything, element, method: galerkin({ degree: 2, decoupled: true }) });
  expectAllClose(decoupled.mean, coupled.mean, 1e-10);
  expectAllClose(decoupled.variance, coupled.variance, 1e-9);
  expectClose(decoupled.summary.field.energyNorm, coupled.summary.field.energyNorm, 1e-10);
  const inputs = { k: 1.3, h: 1.9, t: -0.4 };
  // The coupled form adds the terms of the outflows that lie beyond the tensor set.
  const { indices, field, outputs } = coupled.surrogate;
  const own = outputs.map(({ name, coefficients }) => ({ name, coefficients: coefficients.slice(0, field.terms) }));
  const within = { ...coupled.surrogate, indices: indices.slice(0, field.terms), outputs: own };
  expectAllClose(...[decoupled.surrogate, within].map((surrogate) => Object.values(evaluate(surrogate, inputs))), 1e-9);
});

test("the k×h form converges in the mean with order 2(q + 1)", async () => {
  const problem = { ...square, random: { k: uniform(1, 3) }, equation: { conductivity: "k", source: 1 } };
  const exact =
    ((await solve({ ...square, equation: { conductivity: 1, source: 1 } })).summary.outputs.centre.mean * Math.log(3)) /
    2;
  for (const degree of [0, 1]) {
    const errors = [];
    for (const parameterCells of [8, 16]) {
      const { summary } = await solve({ ...problem, method: galerkin({ degree, decoupled: true, parameterCells }) });
      errors.push(Math.abs(summary.outputs.centre.mean - exact));
    }
    expectClose(Math.log2(errors[0] / errors[1]), 2 * degree + 2, 0, 0.1);
  }
});

test("the surrogate gives what a solve gives for the same inputs, nonlinear outputs included", async () => {
  const problem = {
    ...everything,
    equation: { conductivity: "exp(t * x) * sqrt(e)", source: "h^2 * y / k" },
    boundary: { ...everything.boundary, right: { transfer: "h", ambient: "k" } },
    outputs: { ...everything.outputs, squares: { integral: "u^2" }, flux: { integral: "k * ux" } },
  };
  const inputs = { k: 1.3, h: 1.5, t: -0.4, e: 1.1 };
  const random = { ...problem.random, e: { type: "lognormal", mean: 1, std: 0.2 } };
  const { surrogate, summary } = await solve({ ...problem, random, method: galerkin({ degree: 5 }) });
  const direct = await solve({ ...problem, random: {}, define: inputs });
  for (const [name, value] of Object.entries(evaluate(surrogate, inputs)))
    expectClose(value, direct.summary.outputs[name].mean, 1e-3);
  expectAllClose(evaluateField(surrogate, inputs), direct.mean, 1e-5);
  expect(summary.error.covers).toEqual(["mesh", "parameters"]);
});

test("outflows balance the sources in every mode", async () => {
  const { surrogate } = await solve({ ...everything, method: galerkin({ degree: 2 }) });
  const { left, right, top } = evaluate(surrogate, { k: 1.9, h: 1.1, t: 0.3 });
  expectClose(sum([left, right, top]), 1.1 / 2, 1e-9);
});

test("a lognormal field gives the same with either preconditioner, and the Kronecker one iterates less", async () => {
  const problem = {
    ...square,
    random: { g: { type: "field", kernel: "separable-exponential", length: 3, std: 0.7, mean: 1, modes: 3 } },
    equation: { conductivity: "exp(g)", source: 1 },
  };
  const [mean, kronecker] = await Promise.all(
    ["mean", "kronecker"].map((preconditioner) =>
      solve({ ...problem, method: galerkin({ degree: 5, preconditioner }) }),
    ),
  );
  expectAllClose(kronecker.mean, mean.mean, 1e-9);
  expect(kronecker.summary.diagnostics.iterations).toBeLessThan(mean.summary.diagnostics.iterations / 2);
  const reference = await solve({ ...problem, method: { name: "collocation", tolerance: 1e-6, refineMesh: false } });
  expectClose(mean.summary.outputs.centre.mean, reference.summary.outputs.centre.mean, 1e-4);
});

test.each([
  [{ random: { k: uniform(-0.1, 1) } }, /conductivity: it can fall to -0\.1 at \(.*lognormal/],
  [{ random: { k: { type: "normal", mean: 1, std: 0.01 } } }, /unbounded/],
  [
    {
      equation: {
        conductivity: [
          [1.5, "k"],
          ["k", 1.5],
        ],
      },
    },
    /must stay positive/,
  ],
  [{ equation: { conductivity: "1 + k^2" } }, /neither affine.*Methods that can: .*collocation/],
  [{ equation: { conductivity: 1, source: "x < k ? 1 : 0" } }, /source is no sum of products/],
  [{ equation: { conductivity: "exp(k)" }, method: galerkin({ tolerance: 0.1 }) }, /give a degree/],
  [{ method: galerkin({ tolerance: 0.1, goal: "center" }) }, /did you mean "centre"/],
  [{ element: "Q1", method: galerkin({ tolerance: 0.1, refineMesh: true }) }, /refineMesh: false/],
])("%j is refused", async (change, words) => {
  const problem = {
    ...square,
    random: { k: uniform(1, 2) },
    equation: { conductivity: "k" },
    method: galerkin({ degree: 2 }),
  };
  await expect(solve({ ...problem, ...change })).rejects.toThrow(words);
});

import { describe, expect, test } from "vitest";
import { evaluate, solve } from "../../dist/index.js";
import { byFallingWeight } from "../../dist/methods/sparse-tensor/index-sets.js";
import { BACKENDS } from "../support/backends.js";
import { expectClose, sum } from "../support/numbers.js";
import { affine, fourierSquare, uniform, ZERO } from "../support/problems.js";

const galerkin = (options) => ({ name: "galerkin", ...options });
const perMode = (options) => galerkin({ meshes: "per-mode", ...options });
const squareError = ({ field }) => Math.sqrt(0.1901172 ** 2 - field.energyNorm ** 2);

describe.each(BACKENDS)("%s", (backend) => {
  test("a mesh for each mode needs far fewer unknowns than the 27,000 of a shared one", async () => {
    const { summary } = await solve({ ...fourierSquare, method: perMode({ absoluteTolerance: 4e-3 }) }, { backend });
    expect(summary.cost.unknowns).toBeLessThan(10_000);
    expectClose(summary.error.estimate / squareError(summary), 0.72, 0, 0.1);
  });
});

test("modes with their own meshes agree with a shared P2 mesh on a user's problem, and conserve", async () => {
  const problem = {
    ...affine,
    boundary: { ...affine.boundary, hole: { inflow: "0.1 * level" } },
    outputs: { ...affine.outputs, all: { outflow: "all" } },
  };
  const reference = await solve({ ...problem, element: "P2", method: galerkin({ tolerance: 5e-3 }) });
  const { summary, surrogate } = await solve({ ...problem, method: perMode({ tolerance: 1.5e-2 }) });
  for (const name of ["head", "discharge"]) {
    expectClose(summary.outputs[name].mean, reference.summary.outputs[name].mean, 2e-3);
    expectClose(summary.outputs[name].std, reference.summary.outputs[name].std, 1e-2);
  }
  expectClose(evaluate(surrogate, { kClay: 0.1, kSand: 1, level: 1.1 }).all, 0.05 * 1.0763932, 1e-6);
});

test.each(["hat", "haar"])("in one dimension, %s modes give the energy of the closed form", async (family) => {
  const problem = {
    mesh: { shape: "interval", cells: 2 },
    random: { s: { type: "series", family, amplitude: 0.3, decay: 1, levels: 4 } },
    equation: { conductivity: "1 + s", source: 1 },
    boundary: { left: { value: 0 } },
  };
  // The flux is 1 − x, so the energy is ∫ (1 − x)² E[1/a], and E[1/a] = Σ E[s^k] over even k.
  const energy = sum(
    Array.from({ length: 4096 }, (_, i) => {
      const x = (i + 0.5) / 4096;
      const moments = [0, 1, 2, 3].reduce(
        (total, level) => {
          const c = 0.3 * 2 ** -level * (family === "hat" ? 1 - Math.abs(2 * ((x * 2 ** level) % 1) - 1) : 1);
          const choose = (n, k) => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
          return total.map((_, n) =>
            sum(
              total.slice(0, n + 1).map((m, k) => (choose(2 * n, 2 * k) * m * c ** (2 * (n - k))) / (2 * (n - k) + 1)),
            ),
          );
        },
        [1, 0, 0, 0, 0, 0, 0],
      );
      return ((1 - x) ** 2 * sum(moments)) / 4096;
    }),
  );
  const { summary } = await solve({ ...problem, method: perMode({ absoluteTolerance: 5e-3 }) });
  expect(summary.diagnostics.estimator).toBe("frame");
  expectClose(summary.error.estimate / Math.sqrt(energy - summary.field.energyNorm ** 2), 1.1, 0, 0.5);
});

test("the sparse tensor space has the published structure, and an honest estimate", async () => {
  const { summary } = await solve({ ...fourierSquare, method: { name: "sparse-tensor", level: 3 } });
  expect(summary.diagnostics).toMatchObject({
    level: 3,
    indices: 8,
    vertices: 65 ** 2 + 33 ** 2 + 2 * 17 ** 2 + 4 * 9 ** 2,
  });
  expectClose(summary.error.estimate / squareError(summary), 0.8, 0, 0.15);
});

test("weights 1/(m + 1) count the unordered factorisations of the numbers up to 12", () => {
  const variables = [...Array(20).keys()];
  let count = 0;
  for (const [, product] of byFallingWeight(
    variables,
    variables.map((m) => 1 / (m + 2)),
  )) {
    if (12 * product < 1 - 1e-12) break;
    count++;
  }
  expect(count).toBe(21);
});

describe.each(["P1", "P2", "P4"])("%s", (element) => {
  /** u = cos(2x) sin(2y)/k, with an inflow at the bottom and a closed left side. */
  const problem = {
    mesh: { shape: "rectangle", x: [0, Math.PI / 4], y: [0, Math.PI / 2], cells: [2, 3] },
    element,
    equation: { conductivity: 3, source: "8 * cos(2 * x) * sin(2 * y)" },
    boundary: { right: { value: 0 }, top: { value: 0 }, bottom: { value: 0 } },
    outputs: {
      error: { integral: "((3 * ux + 2 * sin(2 * x) * sin(2 * y))^2 + (3 * uy - 2 * cos(2 * x) * cos(2 * y))^2) / 3" },
    },
  };
  const effectivity = async (estimator, absoluteTolerance) => {
    const { summary } = await solve({ ...problem, method: galerkin({ estimator, absoluteTolerance }) });
    return [summary.error.estimate / Math.sqrt(summary.outputs.error.mean), summary.error.bound];
  };
  const tolerance = { P1: 0.15, P2: 0.01, P4: 1e-4 }[element];

  test("the equilibrated estimate is a close bound", async () => {
    const [ratio, bound] = await effectivity("equilibrated", tolerance);
    expect(bound).toBe(true);
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(ratio).toBeLessThan(1.5);
  });

  test("the explicit estimate lies above the error, and claims no bound", async () => {
    const [ratio, bound] = await effectivity("residual", 8 * tolerance);
    expect(bound).toBeUndefined();
    expect(ratio).toBeGreaterThan(2);
    expect(ratio).toBeLessThan(25);
  });
});

test("the bound holds with random conductivity and inflow, and is sharp where the mesh is exact", async () => {
  const { summary } = await solve({
    mesh: { shape: "rectangle", cells: 2 },
    random: { k: uniform(0.7, 1.3), g: uniform(1, 2) },
    equation: { conductivity: "k" },
    boundary: { left: { inflow: "g" }, right: { value: 0 } },
    method: galerkin({ estimator: "equilibrated", degree: 2 }),
  });
  const error = Math.sqrt(((7 / 3) * Math.log(1.3 / 0.7)) / 0.6 - summary.field.energyNorm ** 2);
  expect(summary.error.estimate).toBeGreaterThanOrEqual(error);
  expect(summary.error.estimate).toBeLessThan(1.3 * error);
});

describe("the logarithmic transform", () => {
  const problem = {
    mesh: { shape: "rectangle", cells: [8, 2] },
    element: "P2",
    random: { g: { type: "normal", mean: 0, std: 1 } },
    equation: { conductivity: "exp(g * x)", source: 1 },
    boundary: { left: { value: 0 }, right: { value: 0 } },
    outputs: { probe: { point: [0.5, 0.5] } },
  };

  test.each([{ degree: 8 }, { tolerance: 2e-2 }])("with %j gives the closed form", async (options) => {
    const { summary } = await solve({ ...problem, method: galerkin({ transform: "log", ...options }) });
    expectClose(summary.outputs.probe.mean, 0.13824917, 1e-3);
    expectClose(summary.outputs.probe.std, 0.06934925, 1e-2);
  });

  test("takes a varying mean, a lognormal factor and an inflow", async () => {
    const general = {
      ...problem,
      random: { ...problem.random, k: { type: "lognormal", mean: 2, std: 0.4 } },
      equation: { conductivity: "k * (1 + y) * exp(0.4 * g * x)", source: "x" },
      boundary: { left: { value: 1 }, right: { inflow: 2 } },
    };
    const [direct, logarithmic] = await Promise.all(
      [{}, { transform: "log" }].map((options) => solve({ ...general, method: galerkin({ degree: 4, ...options }) })),
    );
    for (const key of ["mean", "std"])
      expectClose(logarithmic.summary.outputs.probe[key], direct.summary.outputs.probe[key], 1e-3);
  });

  test("refuses a conductivity that jumps", async () => {
    await expect(
      solve({
        ...problem,
        boundary: ZERO,
        equation: { conductivity: "x < 0.5 ? exp(g) : 1" },
        method: galerkin({ transform: "log" }),
      }),
    ).rejects.toThrow("smooth");
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { evaluate, solve } from "../../dist/index.js";
import { withWorkspace } from "../../dist/kernels/workspace.js";
import { markTrees } from "../../dist/methods/galerkin/per-mode/indicators.js";
import { byFallingWeight } from "../../dist/methods/sparse-tensor/index-sets.js";
import { BACKENDS, VARIANTS } from "../support/backends.js";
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

describe.each([perMode(), { name: "sparse-tensor" }])("%j", (method) => {
  const square = (cells) => ({ shape: "rectangle", cells });
  const local = (family, amplitude) => ({ type: "series", family, amplitude, decay: 1, levels: 2 });

  test.each([
    [
      "fixed values that vary and are random",
      {
        mesh: square(2),
        random: { k: uniform(0.5, 1.5), h: uniform(0, 2) },
        equation: { conductivity: "1 + 0.5 * k * x" },
        boundary: { left: { value: "h * sin(4 * y)" }, right: { value: "y^2" } },
      },
    ],
    [
      "an inflow that varies, and no free vertex inside",
      {
        mesh: square(1),
        random: { k: { type: "beta", alpha: 2, beta: 5 }, h: uniform(0, 2) },
        equation: { conductivity: "1 + k * y" },
        boundary: { left: { inflow: "h * sin(5 * y)" }, top: { inflow: 1 }, right: { value: 3 } },
      },
    ],
    [
      "hats that the mesh does not follow",
      { mesh: square(3), random: { s: local("hat", 0.5) }, equation: { conductivity: "(1 + x) * (1 + s)", source: 1 } },
    ],
    [
      "Haar modes beside a scalar",
      {
        mesh: square(2),
        random: { s: local("haar", 0.1), k: uniform(1, 2) },
        equation: { conductivity: "k + s", source: 1 },
      },
    ],
    [
      "hats in the source alone",
      { mesh: square(2), random: { s: local("hat", 3) }, equation: { conductivity: 1, source: "1 + s" } },
    ],
  ])("agrees with a shared P3 mesh on %s", async (_, given) => {
    const problem = { boundary: ZERO, outputs: { mean: { average: "all" } }, ...given };
    const reference = (await solve({ ...problem, element: "P3", method: galerkin({ tolerance: 8e-3 }) })).summary;
    const { summary } = await solve({ ...problem, method: { ...method, tolerance: 0.05 } });
    expectClose(summary.outputs.mean.mean, reference.outputs.mean.mean, 6e-3);
    expectClose(summary.outputs.mean.std, reference.outputs.mean.std, 0.06);
    const error = Math.sqrt(Math.abs(reference.field.energyNorm ** 2 - summary.field.energyNorm ** 2));
    expectClose(summary.error.estimate / error, 1, 0, 0.4);
    expect(summary.error.bound).toBeUndefined();
  });

  test("finds a source with only even terms", async () => {
    const { summary } = await solve({
      mesh: { shape: "interval", cells: 2 },
      random: { a: uniform(-1, 1) },
      equation: { conductivity: 1, source: "1 + sin(pi * a)^2" },
      boundary: ZERO,
      outputs: { middle: { point: [0.5] } },
      method: { ...method, tolerance: 0.01 },
    });
    expectClose(summary.outputs.middle.std, Math.sqrt(1 / 8) / 8, 0.01);
  });

  test.each([
    [{ maxUnknowns: 2000 }, "would pass maxUnknowns"],
    [{ maxSeconds: 1e-3 }, "maxSeconds was reached"],
  ])("stops at %j with what it has", async (limit, reason) => {
    const { summary } = await solve({ ...fourierSquare, method: { ...method, tolerance: 1e-6, ...limit } });
    expect(summary).toMatchObject({ converged: false, warnings: [expect.stringContaining(reason)] });
    expect(summary.cost.unknowns).toBeLessThanOrEqual(2000);
    expectClose(summary.error.estimate / squareError(summary), 0.8, 0, 0.2);
  });

  test.each([
    [{ element: "P2" }, {}, "needs P1 elements"],
    [{ boundary: { all: { transfer: 1, ambient: 0 } } }, {}, "without transfer"],
    [{ random: { s: local("hat", 1.2) } }, { tolerance: 0.05 }, "must stay positive"],
    [{}, { refineMesh: false }, "leave refineMesh out"],
    [{}, { maxUnknowns: 10 }, "the smallest solve has 49 unknowns"],
  ])("refuses %j %j", async (change, options, message) => {
    await expect(solve({ ...fourierSquare, ...change, method: { ...method, ...options } })).rejects.toThrow(message);
  });
});

test("the variance is that of the stored modes, and an endless series of hats is stored as far as it is used", async () => {
  const { variance, surrogate } = await solve({
    ...fourierSquare,
    mesh: { shape: "l-shape", cells: 2 },
    random: { s: { type: "series", family: "hat", amplitude: 0.3, decay: 0.5 } },
    method: perMode({ tolerance: 0.055 }),
  });
  const { terms, coefficients } = surrogate.field;
  expect(terms).toBe(surrogate.indices.length);
  expect(terms).toBeGreaterThan(20);
  for (const [v, value] of variance.entries())
    expectClose(
      value,
      sum(Array.from(coefficients.subarray(v * terms + 1, (v + 1) * terms), (c) => c * c)),
      1e-9,
      1e-18,
    );
  const [{ available, field }] = surrogate.inputs;
  expect(field.expansion.tiles).toHaveLength(available);
  // Of the (2^ℓ)² + 2·2^ℓ(2^ℓ − 1) hats of the box, those inside the L.
  expect([1, 2].map((level) => field.expansion.tiles.filter((tile) => tile.level === level).length)).toEqual([5, 28]);
});

test("a spread below the tolerance comes with a warning", async () => {
  const random = { s: { type: "series", family: "hat", amplitude: 0.1, decay: 2 } };
  const { summary } = await solve({ ...fourierSquare, random, method: perMode({ tolerance: 0.2 }) });
  expect(summary.warnings).toEqual([expect.stringContaining("is given as 0")]);
});

test("tree coarsening keeps a tree that holds the bulk, and no tree as cheap holds more", async () => {
  const nodes = fc.array(fc.tuple(fc.integer({ min: 1, max: 1000 }), fc.integer({ min: 1, max: 4 }), fc.nat()), {
    minLength: 1,
    maxLength: 9,
  });
  await withWorkspace(VARIANTS[0], undefined, async (ws) => {
    const holds = (list, percent) => {
      const [squares, costs] = [
        Float64Array.from(list, ([square]) => square),
        Int32Array.from(list, ([, cost]) => cost),
      ];
      const parents = Int32Array.from(list, ([, , pick], i) => (pick % (i + 1)) - 1);
      const marked = markTrees(ws, { count: list.length, squares, costs, parents }, percent / 100);
      const over = (flags, values) => sum(Array.from(flags, (flag, i) => flag * values[i]));
      const isTree = (flags) => flags.every((flag, i) => !flag || parents[i] < 0 || flags[parents[i]]);
      expect(isTree(marked)).toBe(true);
      expect(over(marked, squares)).toBeGreaterThanOrEqual((percent / 100) * sum([...squares]));
      const rivals = Array.from({ length: 2 ** list.length }, (_, bits) => list.map((_, i) => (bits >> i) & 1)).filter(
        (flags) => isTree(flags) && over(flags, costs) <= over(marked, costs),
      );
      expect(Math.max(...rivals.map((flags) => over(flags, squares)))).toBe(over(marked, squares));
    };
    fc.assert(fc.property(nodes, fc.integer({ min: 1, max: 100 }), holds), { seed: 1 });
  });
});

test.each(VARIANTS)("the flux kernel takes weighted means on a tree: $name", (variant) =>
  withWorkspace(variant, undefined, async (ws) => {
    // [0, 1] in two halves with a₀ = 6 and 2, linked with weight 5 to [0, 1] whole with a₀ = 4.
    const reals = (...values) => ws.hold(Float64Array.from(values));
    const ints = (...values) => ws.hold(Int32Array.from(values));
    const slopes = reals(...[2, 2, 1].flatMap((slope) => [-slope, 0, slope, 0, 0, 0]));
    const [y, x, corners] = [ws.reals(5), reals(0, 1, 4, 0, 2), ints(0, 1, 1, 1, 2, 2, 3, 4, 4)];
    const [child, masses] = [ints(1, ~0, ~1, ~2), reals(0.75, 3, 1, 4)];
    ws.kernels.treeFluxProduct(y, x, child, masses, 4, corners, slopes, ints(0, 3), reals(5), 1, ws.reals(16));
    // The gradients are 2, 6 (mean 3) and 2, so the fluxes are 6 + 7.5, 6 + 2.5 and 8 + 15.
    expect([...y]).toEqual([-27, 10, 17, -23, 23]);
  }),
);

test("sparse-tensor takes two thousand variables", async () => {
  const { summary } = await solve({
    mesh: { shape: "interval", cells: 4 },
    random: { s: { type: "series", term: "0.0004", terms: 2000 } },
    equation: { conductivity: "1 + s", source: 1 },
    boundary: ZERO,
    outputs: { middle: { point: [0.5] } },
    method: { name: "sparse-tensor", level: 4, growth: 2.75 },
  });
  expect(summary.diagnostics).toMatchObject({ indices: 2048, parameters: 2000 });
  // u(½) = 1/(8 (1 + s))
  expectClose(summary.outputs.middle.std, (0.0004 * Math.sqrt(2000 / 3)) / 8, 2e-3);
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

test("indices come by falling weight", () => {
  const indices = byFallingWeight([4, 7], [0.5, 0.2]);
  const first = Array.from({ length: 6 }, () => indices.next().value[0]);
  expect(first).toEqual([[], [4, 1], [4, 2], [7, 1], [4, 3], [4, 1, 7, 1]]);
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

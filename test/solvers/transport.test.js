import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { VARIANTS } from "../support/backends.js";
import { expectAllClose, expectClose, logSlope } from "../support/numbers.js";
import { plate, uniform, ZERO } from "../support/problems.js";
import { cube, FIELD, meansOf, oneBatch, square, summaryOf, withSolver } from "./support.js";

test.each([1, 0.02, 1e-7])("linear elements are exact at the nodes of an interval, with K = %s", async (k) => {
  const { mean } = await solve({
    mesh: { shape: "interval", cells: 10 },
    equation: { conductivity: k, velocity: 1, source: 1 },
    boundary: ZERO,
  });
  const exact = (x) => x - (Math.exp((x - 1) / k) - Math.exp(-1 / k)) / (1 - Math.exp(-1 / k));
  expectAllClose(
    mean,
    Array.from(mean, (_, i) => exact(i / 10)),
    1e-12,
  );
});

test.each([
  ["P2", square(4)],
  ["P3", square(3, { y: [0, 0.05] })],
  ["P2", cube(2)],
])("%s reproduces a quadratic with varying data, so the stabilisation is consistent", async (element, mesh) => {
  // u = x² + xy, and K = [[1 + x, ¼], [¼, 2]]/50 in the plane, so ∇·K∇u = (4x + y + 2.5)/50.
  const full = [
    ["(1 + x) / 50", 0.005, 0],
    [0.005, 0.04, 0],
    [0, 0, 0.1],
  ];
  const d = mesh.cells.length;
  const { error } = await meansOf({
    mesh,
    element,
    define: { w: "x^2 + x*y" },
    equation: {
      conductivity: full.slice(0, d).map((row) => row.slice(0, d)),
      velocity: ["1 + y", "-x", 0.5].slice(0, d),
      reaction: "2 * u",
      source: "-(4*x + y + 2.5) / 50 + (1 + y) * (2*x + y) - x^2 + 2*w",
    },
    boundary: { all: { value: "w" } },
    outputs: { error: { integral: "(u - w)^2" } },
  });
  expect(Math.abs(error)).toBeLessThan(1e-24);
});

test.each([
  ["P1", 1e-6, 1.5],
  ["Q1", 1e-6, 1.5],
  ["P2", 1e-6, 2.5],
  ["P1", 1, 1.9],
  ["P2", 1, 2.9],
])("%s converges with K = %s", async (element, k, rate) => {
  const errors = [];
  for (const n of [8, 16, 32]) {
    const { error } = await meansOf({
      mesh: square(n),
      element,
      define: { w: "sin(2*x) * exp(y)" },
      equation: { conductivity: k, velocity: [1, 0.3], source: `(3 * ${k} + 0.3) * w + 2 * cos(2*x) * exp(y)` },
      boundary: { all: { value: "w" } },
      outputs: { error: { integral: "(u - w)^2" } },
    });
    errors.push(Math.sqrt(error));
  }
  expect(-logSlope([8, 16, 32], errors)).toBeGreaterThan(rate);
});

test.each([
  ["P1", { shape: "interval", cells: 7 }, [2]],
  ["P1", square(9), ["1 + y", "x - 2"]],
  ["Q1", square(9), ["1 + y", "x - 2"]],
  ["P2", square(5), ["1 + y", "x - 2"]],
  ["P2", cube(3), [1, "z", -0.4]],
])("outflows of %s, with what the flow carries, balance the source", async (element, mesh, velocity) => {
  const sides = ["left", "right", "bottom", "top", "front", "back"].slice(0, 2 * velocity.length);
  const flows = await meansOf({
    mesh,
    element,
    equation: { conductivity: 0.05, velocity, source: "6 * x" },
    boundary: { left: { value: 2 }, ...(velocity.length > 1 && { top: { transfer: 3, ambient: 1 } }) },
    outputs: Object.fromEntries(sides.map((side) => [side, { outflow: side }])),
  });
  expectClose(
    Object.values(flows).reduce((sum, flow) => sum + flow),
    3,
    1e-12,
  );
  expect(flows.right).toBeGreaterThan(1);
});

test("a velocity holds in its region only, and the energy is that of diffusion", async () => {
  const { outputs, field } = await summaryOf({
    ...plate,
    equation: { conductivity: 1, velocity: { sand: [3, 0] } },
    outputs: { energy: { integral: "ux^2 + uy^2" }, head: plate.outputs.head },
  });
  const masked = await meansOf({ ...plate, equation: { conductivity: 1, velocity: { all: [3, 0], clay: 0 } } });
  const everywhere = await meansOf({ ...plate, equation: { conductivity: 1, velocity: [3, 0] } });
  expectClose(field.energyNorm ** 2, outputs.energy.mean, 1e-11);
  expectClose(masked.head, outputs.head.mean, 1e-12);
  expect(Math.abs(everywhere.head - masked.head)).toBeGreaterThan(0.01);
});

const random = {
  mesh: square(14),
  element: "P2",
  random: { g: FIELD, a: uniform(1, 2) },
  equation: { conductivity: "0.02 * exp(g)", velocity: ["a * cos(g / 5)", "sin(g / 5)"], source: 1 },
  boundary: { left: { value: "y" }, bottom: { value: 0 } },
};

test.each(VARIANTS)("both shapes of LU and multigrid agree in every lane on $name", async (variant) => {
  const reference = await oneBatch(random);
  for (const solver of ["lanes", "blocked", "multigrid"]) {
    const { faults, solution } = await oneBatch(random, { variant, solver });
    expect(faults.filter(Boolean)).toEqual([]);
    expectAllClose(solution, reference.solution, solver === "multigrid" ? 1e-8 : 1e-11);
  }
});

test.each([1, 1e-2, 1e-5])("multigrid takes transport in three dimensions with K = %s", async (conductivity) => {
  const problem = {
    mesh: cube(14),
    equation: { conductivity, velocity: [1, "z - 0.5", "0.5 - y"], source: 1 },
    boundary: ZERO,
    outputs: { total: { integral: "u" } },
  };
  const { outputs, diagnostics } = await summaryOf(withSolver(problem, "multigrid"));
  expectClose(outputs.total.mean, (await meansOf(withSolver(problem, "direct"))).total, 1e-8);
  expect(diagnostics.meanIterations).toBeLessThan(100);
});

test("a random velocity gives each sample its own closed form", async () => {
  const { solution, outputs } = await oneBatch({
    mesh: { shape: "interval", cells: 2 },
    random: { b: uniform(-8, 8) },
    equation: { conductivity: 1, velocity: ["b"] },
    boundary: { left: { value: 0 }, right: { value: 1 } },
    outputs: { speed: { integral: "b" } },
  });
  const exact = outputs.slice(0, 8).map((b) => 1 / (1 + Math.exp(b / 2)));
  expectAllClose(solution.slice(0, 8), exact, 1e-13);
});

test("collocation converges fast in the direction of the flow, and takes a reaction", async () => {
  const turning = (level) => ({
    mesh: square(6),
    random: { g: uniform(-0.3, 0.3) },
    equation: { conductivity: 0.01, velocity: ["cos(g)", "sin(g)"], reaction: "u^2", source: 1 },
    boundary: ZERO,
    outputs: { total: { integral: "u" } },
    method: { name: "collocation", level },
  });
  expectClose((await meansOf(turning(3))).total, (await meansOf(turning(4))).total, 1e-8);
});

test.each([
  [[1], /equation.velocity: expected a list with the velocity along each of x, y/],
  [1, /along each of x, y/],
  [["u", 0], /equation.velocity.0: u cannot be used here/],
  [["log(x - 0.5)", 0], /equation.velocity.0: the value is NaN at/],
  [{ rock: [1, 0] }, /unknown region "rock"/],
])("the velocity %j is refused", async (velocity, message) => {
  await expect(solve({ mesh: square(4), equation: { conductivity: 1, velocity }, boundary: ZERO })).rejects.toThrow(
    message,
  );
});

import { expect, test } from "vitest";
import { VARIANTS } from "../support/backends.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { plate, uniform, ZERO } from "../support/problems.js";
import { cube, FIELD, oneBatch, square, summaryOf, withSolver } from "./support.js";

const poisson = (mesh, conductivity = 1, element = "P1") => ({
  mesh,
  element,
  equation: { conductivity, source: 1 },
  boundary: ZERO,
  outputs: { total: { integral: "u" } },
});
const iterations = async (problem) => (await summaryOf(withSolver(problem, "multigrid"))).diagnostics.meanIterations;

test.each(VARIANTS)("every lane agrees with the direct solver on $name", async (variant) => {
  const problem = { ...poisson(cube(8), "exp(g)"), random: { g: FIELD } };
  const iterated = await oneBatch(problem, { variant, solver: "multigrid" });
  expect(iterated.faults.filter(Boolean)).toEqual([]);
  expectAllClose(iterated.solution, (await oneBatch(problem, { variant })).solution, 1e-9);
});

test("iterations are nearly flat under refinement", async () => {
  for (const meshes of [
    [square(32), square(160)],
    [cube(12), cube(30)],
  ]) {
    const [coarse, fine] = [await iterations(poisson(meshes[0])), await iterations(poisson(meshes[1]))];
    expect(fine).toBeLessThanOrEqual(Math.min(15, coarse + 3));
  }
});

test.each([
  ["islands of contrast 1e6", poisson(square(80), "sin(17*x) * sin(19*y) > 0.1 ? 1e6 : 1"), 30],
  ["flat tetrahedra", poisson(cube(14, { z: [0, 0.01] })), 25],
  ["stretched quadrilaterals", poisson(square(48, { y: [0, 0.01] }), 1, "Q1"), 25],
  ["quadratic tetrahedra", poisson(cube(7), 1, "P2"), 25],
  ["quadratic triangles with anisotropy", poisson(square(24), [1, 1e-4], "P2"), 30],
  ["quartic triangles", poisson(square(10), 1, "P4"), 30],
  ["an unstructured mesh", poisson({ ...plate.mesh, refine: 1 }, { clay: 1e-4, sand: [1, 0.1] }, "P2"), 45],
  ["an interval", poisson({ shape: "interval", cells: 2000 }), 25],
])("it copes with %s", async (_, problem, most) => {
  const iterated = await summaryOf(withSolver(problem, "multigrid"));
  expect(iterated.diagnostics.meanIterations).toBeLessThanOrEqual(most);
  expectClose(iterated.outputs.total.mean, (await summaryOf(withSolver(problem, "direct"))).outputs.total.mean, 1e-7);
});

test("the flow through a poor conductor in series keeps its digits", async () => {
  const layers = {
    mesh: square(40),
    equation: { conductivity: "x < 0.5 ? 1e-3 : 1e-11" },
    boundary: { left: { value: 1 }, right: { value: 0 } },
    outputs: { head: { point: [0.75, 0.5] }, inlet: { outflow: "left" }, outlet: { outflow: "right" } },
  };
  const { outputs } = await summaryOf(withSolver(layers, "multigrid"));
  const flow = 2 / (1e3 + 1e11);
  expectClose(outputs.head.mean, 0.25e11 * flow, 1e-9);
  expectClose(outputs.outlet.mean, flow, 1e-9);
  expectClose(outputs.inlet.mean, -flow, 1e-4);
});

test("one hierarchy serves random loads, and a zero load needs no iteration", async () => {
  const problem = { ...poisson(square(20)), random: { f: uniform(1, 2) }, equation: { conductivity: 1, source: "f" } };
  expectAllClose((await oneBatch(problem, { solver: "multigrid" })).outputs, (await oneBatch(problem)).outputs, 1e-9);
  expect(await iterations({ ...poisson(square(20)), equation: { conductivity: 1 } })).toBe(0);
  expect(await iterations(poisson(square(1)))).toBe(0);
});

test("a solve that does not converge is an error", async () => {
  await expect(summaryOf(withSolver(poisson(square(40)), { name: "multigrid", maxIterations: 2 }))).rejects.toThrow(
    /method.solver: multigrid did not converge in 2 iterations.*maxIterations/,
  );
});

test("it is chosen where the factor is dear, and only there", async () => {
  expect((await summaryOf(poisson(cube(38)))).diagnostics.solver).toBe("multigrid");
  expect((await summaryOf(poisson(square(100)))).diagnostics.solver).toBe("direct");
});

import { expect, test } from "vitest";
import { expectClose } from "../support/numbers.js";
import { uniform } from "../support/problems.js";
import { distance, example, normal, rectangle, run } from "./support.js";

const PROBLEMS = {
  "a stirred vortex": example("vortex-low-rank", [12, 9], { define: { nu: 0.05 } }),
  "a random lid over a slipping floor": {
    mesh: rectangle([9, 12]),
    random: { nu: uniform(0.02, 0.04), a: normal(1, 0.1), b: uniform(-0.3, 0.3) },
    equation: { type: "navier-stokes", viscosity: "nu" },
    boundary: { top: { velocity: ["a + b * x", 0] }, bottom: { velocity: "slip" } },
  },
  "flow through the sides": {
    mesh: rectangle(10),
    random: { q: uniform(0.5, 1.5) },
    equation: { type: "navier-stokes", viscosity: 0.05 },
    boundary: { left: { velocity: ["q * 6 * y * (1 - y)", 0] }, top: { velocity: [0, "q * pi / 2 * sin(pi * x)"] } },
  },
};

test.each(Object.keys(PROBLEMS))("every algorithm reaches the Galerkin solution of %s", async (name) => {
  const galerkin = await run({ ...PROBLEMS[name], method: "galerkin", time: { tolerance: 1e-8 } });
  for (const algorithm of ["arnoldi", "power", "power-update"]) {
    const { summary, fields } = await run({
      ...PROBLEMS[name],
      method: { name: "low-rank", algorithm, tolerance: 1e-5 },
    });
    expect(summary.converged).toBe(true);
    for (const key of ["velocity", "pressure"]) {
      expect(distance(fields[key].mean, galerkin.fields[key].mean)).toBeLessThan(2e-5);
      expect(distance(fields[key].variance, galerkin.fields[key].variance)).toBeLessThan(2e-4);
    }
  }
});

test("Stokes flow with a random viscosity has rank 1, and the moments of 1/ν", async () => {
  const problem = {
    mesh: rectangle(8),
    equation: { type: "navier-stokes", viscosity: 1, force: { curl: 1 }, advection: false },
    outputs: { v: { point: [0.75, 0.5], of: "v" } },
  };
  const unit = (await run(problem)).summary.outputs.v.mean;
  const { summary } = await run({
    ...problem,
    random: { nu: { type: "lognormal", logMean: 0, logStd: 0.2 } },
    equation: { ...problem.equation, viscosity: "nu" },
    method: { name: "low-rank", degree: 6 },
  });
  expect(unit).toBeGreaterThan(0); // a positive curl turns anticlockwise
  expect(summary.diagnostics.rank).toBe(1);
  expectClose(summary.outputs.v.mean, unit * Math.exp(0.02), 1e-5);
  expectClose(summary.outputs.v.std, unit * Math.exp(0.02) * Math.sqrt(Math.expm1(0.04)), 1e-5);
});

test("a rank that is too low for the tolerance is reported", async () => {
  const problem = PROBLEMS["a stirred vortex"];
  const { summary } = await run({ ...problem, method: { name: "low-rank", rank: 2, tolerance: 1e-6 } });
  expect(summary.converged).toBe(false);
  expect(summary.warnings.join()).toMatch(/limit on the rank was reached after 2 modes/);
  expect((await run({ ...problem, method: { name: "low-rank", rank: 2 } })).summary.converged).toBe(true);
});

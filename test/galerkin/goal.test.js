// The estimate of a goal whose dual solution is the solution itself, so that nothing cancels in its error.
import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { uniform, ZERO } from "../support/problems.js";

const k = uniform(0.5, 1.5);

/** The mirror in x = y swaps the fixed and the closed sides, so the conductance is k. Two ends behave like √r. */
const sheet = (shape) => ({
  mesh: {
    shape,
    cells: 2,
    boundaries: { hot: "y < 1e-9 || (x > 1 - 1e-9 && y < 0.5)", cold: "y > 1 - 1e-9 && x > 0.5" },
  },
  equation: { conductivity: "k" },
  boundary: { hot: { value: 1 }, cold: { value: 0 } },
  outputs: { q: { outflow: "cold" } },
});

/** u = sin πx sin πy sin πz / k, and E(1/k) = ln 3. */
const sine = {
  mesh: { shape: "box", cells: 4 },
  equation: { conductivity: "k", source: "3*pi^2*sin(pi*x)*sin(pi*y)*sin(pi*z)" },
  boundary: ZERO,
  outputs: { q: { average: "all" } },
};

test.each([
  ["a discharge on tetrahedra", sheet("box"), 1, { tolerance: 0.1 }],
  ["a discharge on tetrahedra, P2", { ...sheet("box"), element: "P2" }, 1, { tolerance: 0.05 }],
  ["a discharge on tetrahedra, hierarchical", sheet("box"), 1, { tolerance: 0.1, estimator: "hierarchical" }],
  ["an average on tetrahedra", sine, (8 * Math.log(3)) / Math.PI ** 3, { tolerance: 0.2 }],
  ["a discharge on triangles", sheet("rectangle"), 1, { tolerance: 0.02 }],
  ["a discharge on triangles, P2", { ...sheet("rectangle"), element: "P2" }, 1, { tolerance: 0.005 }],
  ["a discharge on triangles, by cells", sheet("rectangle"), 1, { tolerance: 0.02, estimator: "element-residual" }],
])("%s lies within its estimate, which is no blanket", async (_, problem, truth, options) => {
  const method = { name: "galerkin", goal: "q", refineMesh: true, ...options };
  const { summary } = await solve({ ...problem, random: { k }, method, budget: false }, { threads: 1 });
  const error = Math.abs(summary.outputs.q.mean - truth);
  expect(summary.converged).toBe(true);
  expect(error).toBeLessThan(options.tolerance * truth);
  expect(summary.error.estimate / error).toBeGreaterThan(1);
  expect(summary.error.estimate / error).toBeLessThan(4);
});

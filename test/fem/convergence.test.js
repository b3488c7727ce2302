import { describe, expect, test } from "vitest";
import { compositions, quadratureRule } from "../../dist/fem/quadrature.js";
import { solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectClose, logSlope, sum } from "../support/numbers.js";

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

test.each([1, 2, 3])("the rules on the %d-simplex are exact to their degree", (d) => {
  for (let degree = 0; degree <= 10; degree++) {
    const { points, weights } = quadratureRule("simplex", d, degree);
    for (const [, ...powers] of compositions(degree, d + 1)) {
      const exact = powers.reduce((product, power) => product * factorial(power), 1) / factorial(sum(powers) + d);
      expectClose(
        sum(points.map((xi, q) => xi.reduce((value, x, a) => value * x ** powers[a], weights[q]))),
        exact,
        1e-11,
      );
    }
  }
});

/** u = sin(x + 2y − z) with K = 1 + x, and all three kinds of boundary. */
function manufactured(shape, element, cells) {
  const squaredSlope = { interval: 1, rectangle: 5, box: 6 }[shape];
  return {
    mesh: { shape, cells },
    element,
    define: { s: "sin(x + 2*y - z)", c: "cos(x + 2*y - z)" },
    equation: { conductivity: "1 + x", source: `${squaredSlope} * (1 + x) * s - c` },
    boundary: {
      all: { value: "s" },
      ...(shape === "rectangle" && {
        all: { inflow: "2 * (1 + x) * c" },
        bottom: { value: "s" },
        left: { value: "s" },
        right: { transfer: 4, ambient: "s + c / 2" },
      }),
    },
    outputs: { l2: { integral: "(u - s)^2" }, h1: { integral: "(ux - c)^2" } },
  };
}

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    ["interval", "P1", [8, 16, 32]],
    ["interval", "P2", [8, 16, 32]],
    ["rectangle", "P1", [8, 16, 32]],
    ["rectangle", "P2", [4, 8, 16]],
    ["rectangle", "P3", [4, 8]],
    ["rectangle", "P4", [4, 8]],
    ["rectangle", "Q1", [8, 16, 32]],
    ["box", "P1", [4, 8]],
    ["box", "P2", [3, 6]],
  ])("on a %s, %s converges with its order in H¹ and one more in L²", async (shape, element, sizes) => {
    const errors = [];
    for (const cells of sizes)
      errors.push((await solve(manufactured(shape, element, cells), { backend })).summary.outputs);
    const rate = (name) =>
      -logSlope(
        sizes,
        errors.map((outputs) => Math.sqrt(outputs[name].mean)),
      );
    expectClose(rate("h1"), Number(element[1]), 0, 0.15);
    expectClose(rate("l2"), Number(element[1]) + 1, 0, 0.15);
  });
});

test("a conductivity matrix is exact for a quadratic solution", async () => {
  const { summary } = await solve({
    mesh: { shape: "l-shape", cells: 2 },
    element: "P2",
    equation: {
      conductivity: [
        [2, 0.5],
        [0.5, 1],
      ],
      source: -(2 * 2 + 2 * 0.5 * 3),
    },
    boundary: { all: { value: "x^2 + 3*x*y" } },
    outputs: { probe: { point: [0.3, -0.4] }, peak: { max: "all" } },
  });
  expectClose(summary.outputs.probe.mean, 0.09 - 0.36, 1e-12);
  expect(summary.outputs.peak.mean).toBeCloseTo(4, 12);
});

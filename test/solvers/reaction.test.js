import fc from "fast-check";
import { expect, test } from "vitest";
import { derivative } from "../../dist/expression/derivative.js";
import { OPERATIONS } from "../../dist/expression/functions.js";
import { call, substitute } from "../../dist/expression/tree.js";
import { VARIANTS } from "../support/backends.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { plate, uniform, ZERO } from "../support/problems.js";
import { FIELD, meansOf, oneBatch, square, summaryOf, withSolver } from "./support.js";

test("the derivative of every operation matches a difference quotient", () => {
  const operands = [call("*", "u", 1.1), call("-", 1.7, call("^", "u", 2)), call("*", "u", "u")];
  const at = (expr, u) => substitute(expr, () => u);
  const check = (thousandths) => {
    for (const [op, { arity }] of Object.entries(OPERATIONS)) {
      const u = thousandths / 1000 + (op === "acosh" ? 1.0001234 : 0.0001234);
      const expr = call(op, ...operands.slice(0, arity));
      expectClose(at(derivative(expr, "u"), u), (at(expr, u + 1e-6) - at(expr, u - 1e-6)) / 2e-6, 1e-6, 1e-8);
    }
  };
  fc.assert(fc.property(fc.integer({ min: 50, max: 890 }), check), { seed: 1, numRuns: 40 });
});

const rod = (reaction, more) => ({
  mesh: { shape: "interval", cells: 64 },
  element: "P3",
  boundary: ZERO,
  outputs: { middle: { point: 0.5 } },
  ...more,
  equation: { conductivity: 1, reaction, ...more?.equation },
});

test("Bratu's problem gives its lower solution in a few steps", async () => {
  let theta = 1;
  for (let step = 0; step < 200; step++) theta = Math.sqrt(6) * Math.cosh(theta / 4);
  const { outputs, diagnostics } = await summaryOf(rod("-3 * exp(u)"));
  expectClose(outputs.middle.mean, 2 * Math.log(Math.cosh(theta / 4)), 1e-10);
  expect(diagnostics.meanNewtonSteps).toBeLessThanOrEqual(6);
});

test.each([
  ["decay", rod("9 * u", { boundary: { all: { value: 1 } } }), 1 / Math.cosh(1.5)],
  ["an indefinite Jacobian", rod("-25 * u", { boundary: { all: { value: 1 } } }), 1 / Math.cos(2.5)],
  ["a step that would overflow", rod("exp(u) - 1", { equation: { source: 1e9 }, boundary: {} }), Math.log(1e9 + 1)],
  ["a singular start", rod("u^3", { equation: { source: 8 }, boundary: {} }), 2],
  ["a start outside the domain", rod("log(u)", { equation: { source: 1 }, boundary: {} }), Math.E],
  ["an infinite slope", rod("12 * sqrt(max(u, 0))", { boundary: { all: { value: "(x + 1)^4" } } }), 1.5 ** 4],
  ["a large level", rod("9 * (u - 1e6)", { boundary: { all: { value: 1e6 + 1 } } }), 1e6 + 1 / Math.cosh(1.5)],
  [
    "small units",
    rod("9e-20 * u", { equation: { conductivity: 1e-20 }, boundary: { all: { value: 1e-9 } } }),
    1e-9 / Math.cosh(1.5),
  ],
  ["a start that solves it", rod("u^3 - 8", { boundary: { all: { value: 2 } } }), 2],
])("Newton's method copes with %s", async (_, problem, middle) => {
  expectClose((await meansOf(problem)).middle, middle, 1e-9);
});

test("outflows balance the source less the reaction, which holds in its region only", async () => {
  const { out, made, used } = await meansOf({
    ...plate,
    equation: { ...plate.equation, source: 1, reaction: { clay: "4 * u^2" } },
    boundary: { inlet: { value: 1 } },
    outputs: { out: { outflow: "all" }, made: { integral: 1 }, used: { integral: "4 * u^2", over: "clay" } },
  });
  expectClose(out, made - used, 1e-10);
});

test.each(VARIANTS)("all solvers agree on a random reaction on $name", async (variant) => {
  const problem = {
    mesh: square(12),
    random: { g: FIELD },
    equation: { conductivity: "exp(g / 2)", reaction: "exp(g) * u^3", source: 100 },
    boundary: ZERO,
  };
  const reference = await oneBatch(problem);
  for (const solver of ["lanes", "blocked", "multigrid"]) {
    const { faults, solution } = await oneBatch(problem, { variant, solver });
    expect(faults.filter(Boolean)).toEqual([]);
    expectAllClose(solution, reference.solution, 1e-10);
  }
});

const bratu = rod("-a * exp(u)", { element: "P1", random: { a: uniform(1, 5) } });

test("a lane without a solution is reported, and changes no bit of the others", async () => {
  const calm = await oneBatch(bratu, { change: (germs) => germs.fill(0) });
  const mixed = await oneBatch(bratu, { change: (germs) => germs.fill(0).fill(1, 2, 3) });
  expect(mixed.faults.map(Boolean)).toEqual(mixed.faults.map((_, lane) => lane === 2));
  expect(mixed.outputs.slice(0, 8).toSpliced(2, 1)).toEqual(calm.outputs.slice(0, 7));
});

test.each([
  [
    "past the fold",
    withSolver(bratu, "direct", 64),
    /Newton's method did not converge.* in sample \d+, where a = [34]/,
  ],
  ["with no balance", rod("exp(u)", { equation: { source: -1 }, boundary: {} }), /equation.reaction: Newton/],
  ["at a jump", rod("u > 0.01 ? 50 : 0", { equation: { source: 1 } }), /equation.reaction: Newton/],
  ["with a gradient", rod("ux"), /equation.reaction: ux cannot be used here/],
])("a problem %s is an error", async (_, problem, message) => {
  await expect(summaryOf(problem)).rejects.toThrow(message);
});

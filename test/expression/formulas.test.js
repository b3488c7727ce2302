import fc from "fast-check";
import { expect, test } from "vitest";
import { evaluateAt } from "../../dist/expression/evaluate.js";
import { OPERATIONS } from "../../dist/expression/functions.js";
import { parseExpression } from "../../dist/expression/parse.js";
import { affineIn, structureIn } from "../../dist/expression/structure.js";
import { substitute } from "../../dist/expression/tree.js";
import { solve } from "../../dist/index.js";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { lognormalSquare } from "../support/problems.js";

const ws = await workspace();
const parse = (text) => parseExpression(text, (name) => name);
const at = (expr, x, y) => evaluateAt(ws, expr, { points: Float64Array.of(x, y), axes: ["x", "y"] })[0];

test.each([
  ["-x^2", -9],
  ["2^-x", 0.125],
  ["2^x^y", 512],
  ["x - y - 1", 0],
  ["12 / x / y", 2],
  ["1 + x * y ** 2", 13],
  ["x > y && y > 1 ? 5 : 6", 5],
  ["x < y || !(y == 2) ? 5 : x > 0 ? 7 : 8", 7],
  ["min(x, y, 1.5e0) + max(x, .5)", 4.5],
  ["mod(-x, y) + hypot(x, 4) + ln(exp(y))", 8],
  ["x > 0 ? 1 : log(-1)", 1],
])("%s is %d at (3, 2)", (text, value) => {
  expect(at(parse(text), 3, 2)).toBeCloseTo(value, 13);
});

test.each(VARIANTS)(
  "conditions on $name agree with their definitions, at zeros, infinities and NaN too",
  async (variant) => {
    const own = await workspace(variant);
    const values = [-Infinity, -2, -0, 0, 0.5, 3, Infinity, Number.NaN];
    const points = Float64Array.from(values.flatMap((x) => values.flatMap((y) => [x, y])));
    for (const op of ["<", "<=", ">", ">=", "==", "!=", "?:", "min", "max", "abs", "sqrt"]) {
      const { arity, apply } = OPERATIONS[op];
      const found = evaluateAt(own, { op, args: ["x", "y", 7].slice(0, arity) }, { points, axes: ["x", "y"] });
      expect([...found], op).toEqual(values.flatMap((x) => values.map((y) => apply(x, y, 7))));
    }
  },
);

test("a power of ten of a field gives the samples of the same exponential", async () => {
  const [ten, e] = await Promise.all(
    ["10^(g / 2 - 3)", "exp(g * 1.151292546497023) / 1000"].map((conductivity) =>
      solve({ ...lognormalSquare(4, { name: "monte-carlo", samples: 8 }), equation: { conductivity, source: 1 } }),
    ),
  );
  expectAllClose(ten.samples.total, e.samples.total, 1e-13);
});

test("a condition cannot hide an undefined value", () => expect(at(parse("sqrt(-x) > 0 ? 1 : 2"), 3, 2)).toBeNaN());

test.each([
  ["2 *", "found the end"],
  ["2 x", "expected an operator"],
  ["1,5", "decimals take a point"],
  ["sine(x)", 'did you mean "sin"'],
  ["atan2(x)", "takes 2"],
  ["0 < x < 1", "do not chain"],
  ["constructor(1)", "unknown function"],
  ["(".repeat(2000), "nested"],
])("%s is refused", (text, reason) => expect(() => parse(text)).toThrow(reason));

test.each([
  ["sin(x)", "deterministic"],
  ["1 + x * a - b / 2", "affine"],
  ["x < 1 ? a : 2 * b", "affine"],
  ["3 * exp(a * x) / exp(b)", "exponential"],
  ["10^(a - 5)", "exponential"],
  ["a * b", "general"],
  ["1 + exp(a)", "general"],
  ["a > 0 ? 1 : 2", "general"],
])("%s is %s", (text, structure) => expect(structureIn(parse(text), (name) => "ab".includes(name))).toBe(structure));

const formulas = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 5 },
    fc.constantFrom("x", "y", "2", "0.5"),
    fc.tuple(tie("formula"), fc.constantFrom("+", "-", "*"), tie("formula")).map(([a, op, b]) => `(${a} ${op} ${b})`),
    tie("formula").map((a) => `cos(${a})`),
    fc.tuple(tie("formula"), tie("formula")).map(([a, b]) => `(x < 1 ? ${a} : -${b})`),
  ),
})).formula;

test("arrays, constant folding and the affine form all give one value", () => {
  const property = fc.property(formulas, fc.constantFrom(0.3, 1.7), (text, x) => {
    const expr = parse(text);
    const value = substitute(expr, (name) => (name === "x" ? x : 0.9));
    expectClose(at(expr, x, 0.9), value, 1e-12, 1e-12);
    const affine = affineIn(expr, (name) => name === "y");
    if (affine)
      expectClose(at(affine.constant, x, 0) + 0.9 * at(affine.factors.get("y") ?? 0, x, 0), value, 1e-12, 1e-12);
  });
  fc.assert(property, { seed: 6, numRuns: 200 });
});

import { describe, expect, test } from "vitest";
import { toQuantiles } from "../../dist/probability/germ.js";
import { cellRules } from "../../dist/probability/piecewise.js";
import { gaussRule, polynomialValues, recurrence } from "../../dist/probability/polynomials.js";
import { momentsOf, valueAt } from "../../dist/probability/variable.js";
import { variableOf } from "../../dist/problem/distributions.js";
import { workspace } from "../support/backends.js";
import { expectClose, mean, sum } from "../support/numbers.js";

const ws = await workspace();
const HALF_NORMAL = Math.sqrt(2 / Math.PI);

describe.each([
  [{ type: "uniform", min: 1, max: 4 }, 2.5, Math.sqrt(0.75), 2.5],
  [
    { type: "log-uniform", min: 1, max: Math.E },
    Math.E - 1,
    Math.sqrt((Math.E ** 2 - 1) / 2 - (Math.E - 1) ** 2),
    Math.exp(0.5),
  ],
  [{ type: "normal", mean: -3, std: 2 }, -3, 2, -3],
  [{ type: "lognormal", mean: 2, std: 1 }, 2, 1, 2 / Math.sqrt(1.25)],
  [
    { type: "lognormal", logMean: 1, logStd: 0.5 },
    Math.exp(1.125),
    Math.exp(1.125) * Math.sqrt(Math.expm1(0.25)),
    Math.E,
  ],
  [{ type: "truncated-normal", mean: 0, std: 1, min: -1, max: 1 }, 0, 0.5395600937548968, 0],
  [
    { type: "truncated-normal", mean: 1, std: 2, min: 1 },
    1 + 2 * HALF_NORMAL,
    2 * Math.sqrt(1 - HALF_NORMAL ** 2),
    1 + 2 * 0.6744897501960817,
  ],
  [{ type: "beta", alpha: 3, beta: 1, max: 2 }, 1.5, 2 * Math.sqrt(3 / 80), 2 * Math.cbrt(0.5)],
  [{ type: "beta", alpha: 0.5, beta: 0.5 }, 0.5, Math.sqrt(0.125), 0.5],
  [{ type: "gamma", shape: 1, scale: 3 }, 3, 3, 3 * Math.LN2],
  [{ type: "gamma", shape: 0.5, scale: 2 }, 1, Math.SQRT2, 0.6744897501960817 ** 2],
  [{ type: "triangular", min: 0, mode: 1, max: 4 }, 5 / 3, Math.sqrt(13 / 18), 4 - Math.sqrt(6)],
  [{ type: "triangular", min: 0, mode: 0, max: 1 }, 1 / 3, Math.sqrt(1 / 18), 1 - Math.SQRT1_2],
])("%j", (spec, expectedMean, expectedStd, median) => {
  const variable = variableOf(spec, []);
  const { germ } = variable;
  const expectMoments = (values, weights, relative) => {
    expectClose(sum(values.map((value, q) => weights(q) * value)), expectedMean, 0, relative * expectedStd);
    expectClose(
      Math.sqrt(sum(values.map((value, q) => weights(q) * (value - expectedMean) ** 2))),
      expectedStd,
      relative,
    );
  };

  test("has its closed-form moments, also by Gauss quadrature", () => {
    expectClose(momentsOf(variable).mean, expectedMean, 1e-12, 1e-14);
    expectClose(momentsOf(variable).std, expectedStd, 1e-12);
    const { nodes, weights } = gaussRule(germ, 20);
    expectMoments(
      nodes.map((xi) => valueAt(variable, xi)),
      (q) => weights[q],
      1e-11,
    );
  });

  test("has quantiles with those moments and the right median", () => {
    const count = 8001;
    const germs = ws.reals(count + 7).fill(0.5);
    for (let i = 0; i < count; i++) germs[i] = (i + 0.5) / count;
    toQuantiles(ws, germ, germs);
    const values = germs.subarray(0, count).map((xi) => valueAt(variable, xi));
    expectMoments(values, () => 1 / count, 2e-3);
    expectClose(values[4000], median, 1e-12, 1e-14);
  });

  test("has orthonormal polynomials to degree 30", () => {
    const { nodes, weights } = gaussRule(germ, 45);
    const values = Array.from(nodes, (xi) => polynomialValues(recurrence(germ, 30), 30, xi));
    for (const i of [0, 1, 7, 30]) {
      for (const j of [0, 2, 7, 29, 30])
        expectClose(sum(values.map((p, q) => weights[q] * p[i] * p[j])), Number(i === j), 0, 1e-9);
    }
  });

  test.runIf(["uniform", "beta", "triangular"].includes(germ.type))("has piecewise rules with the same moments", () => {
    const rules = cellRules(germ, 3, 6, 6).map(({ rule }) => rule);
    const weights = rules.flatMap((rule) => [...rule.weights]);
    expectMoments(
      rules.flatMap(({ nodes }) => [...nodes].map((xi) => valueAt(variable, xi))),
      (q) => weights[q],
      1e-8,
    );
  });
});

test("a normal truncated far out in its tail keeps its shape", () => {
  const variable = variableOf({ type: "truncated-normal", mean: 0, std: 1, min: 20, max: 21 }, []);
  const germs = ws.hold(Float64Array.from({ length: 4000 }, (_, i) => (i + 0.5) / 4000));
  toQuantiles(ws, variable.germ, germs);
  const millsRatio = 20 + 1 / 20 - 2 / 20 ** 3 + 10 / 20 ** 5;
  expectClose(momentsOf(variable).mean, millsRatio, 1e-8);
  expectClose(mean(germs), millsRatio, 1e-6);
  expect(Math.min(...germs)).toBeGreaterThanOrEqual(20);
});

import { expect, test } from "vitest";
import { expectClose } from "../support/numbers.js";
import { ishigami, KNOWN, ratios, VARIANTS } from "./known-functions.js";
import { fitFunction, NORMAL, times, UNIFORM } from "./support.js";

const METHODS = ["collocation", "regression"];

test.each(Object.keys(VARIANTS))("%s: the true error is within twice the reported one", async (variant) => {
  const all = [];
  for (const known of KNOWN.filter(({ germs }) => germs.length < 3))
    all.push(...(await ratios(known, VARIANTS[variant](known), 3)).map(({ ratio }) => ratio));
  expect(all.filter((ratio) => ratio < 2 && ratio > 0.1).length).toBeGreaterThanOrEqual(0.9 * all.length);
});

test.each([
  ["normal", NORMAL, ([g]) => Math.exp(-3 * g)],
  ["gamma", { type: "gamma", shape: 2 }, ([g]) => Math.exp(0.4 * g)],
])("an error far out in a %s tail is seen", async (_, germ, f) => {
  for (const options of [
    { tolerance: 1e-4 },
    { name: "regression", tolerance: 1e-4 },
    { name: "regression", degree: 16 },
  ])
    for (const { ratio } of await ratios({ germs: [germ], f }, options, 3)) expectClose(Math.log2(ratio), -0.5, 0, 1.5);
});

test.each([{ level: 5, indexSet: "total-degree" }, { level: 2 }, { name: "regression", degree: 5 }])(
  "exp(−100k²) with %o says that it has not converged",
  async (options) => {
    const { converged, warnings, error } = await fitFunction([UNIFORM], ([k]) => Math.exp(-100 * k * k), options);
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/surrogate of f0 has not converged/);
    expect(error.estimate).toBeGreaterThan(0.08);
  },
);

test.each(METHODS)("%s finds the Sobol indices of the Ishigami function", async (name) => {
  const [{ mean, std, sobol }] = (await fitFunction(times(3, UNIFORM), ishigami, { name, tolerance: 1e-3 })).outputs;
  const parts = [(1 + Math.PI ** 4 / 50) ** 2 / 2, 49 / 8, (8 * Math.PI ** 8) / 22_500];
  const variance = parts[0] + parts[1] + parts[2];
  expectClose(mean, 3.5, 1e-3);
  expectClose(std, Math.sqrt(variance), 1e-3);
  expectClose(sobol.first.y0, parts[0] / variance, 0, 1e-3);
  expectClose(sobol.first.y2, 0, 0, 1e-3);
  expectClose(sobol.total.y2, parts[2] / variance, 0, 1e-3);
});

test.each(METHODS)("%s finds what is flat on the axes, or hides under the tolerance", async (name) => {
  const flat = await fitFunction(times(8, UNIFORM), (y) => 1 + y[1] * y[6], { name, tolerance: 1e-6 });
  expectClose(flat.outputs[0].std, 1 / 3, 1e-6);
  const faint = await fitFunction(times(2, UNIFORM), ([a, b]) => 1e4 + a * b, { name, tolerance: 1e-2 });
  expectClose(faint.outputs[0].std, 1 / 3, 0.05);
});

test.each(METHODS)("%s holds each output to the tolerance, whatever its units", async (name) => {
  const f = ([a, b]) => [1e9 * a, 1e-12 * Math.exp(b), 0];
  const { outputs, converged, warnings } = await fitFunction(times(2, UNIFORM), f, { name, tolerance: 1e-7 });
  expect([converged, warnings]).toEqual([true, [expect.stringContaining("the same values of f2 at all")]]);
  expectClose(outputs[1].mean, 1e-12 * Math.sinh(1), 1e-7);
});

test.each([{ maxSolves: 150 }, { name: "regression", samples: 150 }])(
  "a jump misses the tolerance with %o",
  async (limit) => {
    const jump = ([a, b]) => Number(a > b * b);
    const { converged, warnings, solves } = await fitFunction(times(2, UNIFORM), jump, { tolerance: 1e-3, ...limit });
    expect(converged).toBe(false);
    expect(solves).toBeLessThanOrEqual(150);
    expect(warnings[0]).toMatch(/tolerance was missed, as the limit of 150/);
  },
);

test.each(METHODS)("%s stops at rounding when the tolerance lies below it", async (name) => {
  const { converged, warnings, solves } = await fitFunction([UNIFORM], ([a]) => Math.exp(a), {
    name,
    tolerance: 1e-20,
  });
  expect([converged, solves < 500]).toEqual([false, true]);
  expect(warnings[0]).toMatch(/rounding/);
});

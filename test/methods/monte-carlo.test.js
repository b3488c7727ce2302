import { describe, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { lognormalSquare, uniform, zones } from "../support/problems.js";

const monteCarlo = (options) => ({ name: "monte-carlo", ...options });

/** u(½) = 1/(8k) exactly, also on the mesh. */
const rod = (method) => ({
  mesh: { shape: "interval", cells: 4 },
  random: { k: { type: "lognormal", logMean: 0, logStd: 0.5 } },
  equation: { conductivity: "k", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { middle: { point: [0.5], exceeds: Math.exp(0.5) / 8 } },
  method,
});

describe.each(BACKENDS)("%s", (backend) => {
  test("moments, quantiles and exceedance are those of the closed form", async () => {
    const { summary, mean, variance } = await solve(rod(monteCarlo({ samples: 40_001 })), { backend, threads: 1 });
    const { middle } = summary.outputs;
    const [exactMean, exactStd] = [Math.exp(0.125) / 8, (Math.exp(0.125) * Math.sqrt(Math.expm1(0.25))) / 8];
    expectClose(middle.mean, exactMean, 0, 3 * middle.error);
    expectClose(middle.std, exactStd, 0.03);
    expectClose(middle.error, exactStd / 200, 0.03);
    expectClose(middle.quantiles["0.95"], Math.exp(0.5 * 1.6448536) / 8, 0.02);
    expectClose(middle.exceedance, 0.158655, 0, 0.006);
    expectClose(mean[2], middle.mean, 1e-12);
    expectClose(variance[2], middle.std ** 2, 1e-12);
    expect(summary).toMatchObject({ backend, converged: true, cost: { unknowns: 3, solves: 40_001 } });
  });

  test("threads change no bit", async () => {
    const problem = lognormalSquare(24, monteCarlo({ samples: 12_003 }));
    const [one, three] = [await solve(problem, { backend, threads: 1 }), await solve(problem, { backend, threads: 3 })];
    for (const key of ["mean", "variance", "samples"]) expect(three[key]).toEqual(one[key]);
    expect(three.summary.outputs).toEqual(one.summary.outputs);
  });
});

test("the back ends agree to rounding, sample by sample", async () => {
  const results = await Promise.all(
    BACKENDS.map((backend) => solve({ ...zones, method: monteCarlo({ samples: 100 }) }, { backend })),
  );
  for (const { samples } of results) expectAllClose(samples.discharge, results[0].samples.discharge, 1e-12);
});

test("a tolerance is met without many more samples than it needs", async () => {
  const { summary } = await solve(rod(monteCarlo({ tolerance: 0.005 })));
  const { mean, std, error } = summary.outputs.middle;
  expect(error).toBeLessThanOrEqual(0.005 * Math.hypot(mean, std));
  expect(error).toBeGreaterThan(0.0045 * Math.hypot(mean, std));
});

test("a relative tolerance copes with a mean of zero, and with no outputs", async () => {
  const problem = {
    ...rod(monteCarlo({ tolerance: 0.03 })),
    random: { f: uniform(-1, 1) },
    equation: { conductivity: 1, source: "f" },
  };
  for (const outputs of [problem.outputs, {}]) {
    const { converged, cost } = (await solve({ ...problem, outputs })).summary;
    expect(converged).toBe(true);
    expectClose(cost.solves, 1 / 0.03 ** 2, 0.25);
  }
});

test("a limit that ends the run early is said so", async () => {
  for (const limit of [{ samples: 300 }, { maxSeconds: 0.05 }]) {
    const { summary } = await solve(rod(monteCarlo({ tolerance: 1e-6, ...limit })));
    expect(summary.converged).toBe(false);
    expect(summary.warnings).toEqual([expect.stringContaining("tolerance")]);
  }
});

test("the first bad sample is the one reported, at any thread count", async () => {
  const problem = { ...lognormalSquare(16, monteCarlo({ samples: 1e6 })), equation: { conductivity: "4.2 + g" } };
  const messages = [];
  for (const threads of [1, 2]) messages.push((await solve(problem, { threads }).catch((error) => error)).message);
  expect(messages[0]).toMatch(/conductivity.* in sample \d{3,}/);
  expect(messages[1]).toBe(messages[0]);
});

test("an abort rejects with its reason, and progress runs until then", async () => {
  const controller = new AbortController();
  const fractions = [];
  const onProgress = ({ fraction }) => fractions.push(fraction) === 5 && controller.abort(new Error("enough"));
  await expect(
    solve(lognormalSquare(16, monteCarlo({ samples: 1e7 })), { signal: controller.signal, onProgress }),
  ).rejects.toThrow("enough");
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.length).toBeLessThan(40);
});

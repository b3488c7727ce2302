import { describe, expect, test } from "vitest";
import { randomField, solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { bar, honesty, INTEGRANDS, LAYERED } from "../support/honesty.js";
import { expectAllClose, expectClose, mean } from "../support/numbers.js";
import { lognormalSquare, uniform, ZERO } from "../support/problems.js";

const run = (problem, method, options) => solve({ ...problem, method }, { threads: 1, ...options });
const [QMC, MLMC] = ["quasi-monte-carlo", "multilevel-monte-carlo"];

/** u = v / k, where −Δv = 1; E 1/k = 1.25 and its deviation is half that. */
const scaled = (mesh, element) => ({
  mesh,
  element,
  random: { k: { type: "lognormal", mean: 1, std: 0.5 } },
  equation: { conductivity: "k", source: 1 },
  boundary: ZERO,
  outputs: { average: { average: "all" } },
});

describe("quasi-Monte Carlo", () => {
  const problem = bar(2, { k: uniform(1, 3) }, "k");

  test.each(BACKENDS)("gives the moments and distribution of 1/k far better than chance on %s", async (backend) => {
    const outputs = { value: { point: [0], exceeds: 0.8 } };
    const { summary, variance } = await run({ ...problem, outputs }, { name: QMC, samples: 4096 }, { backend });
    const { mean, std, error, quantiles, exceedance } = summary.outputs.value;
    const exact = Math.log(3) / 2;
    expectClose(mean, exact, 0, 3 * error);
    expect(error).toBeLessThan(std / 64 / 100);
    expectClose(std, Math.sqrt(1 / 3 - exact ** 2), 2e-4);
    expectClose(variance[0], std ** 2, 1e-7);
    expectClose(quantiles["0.5"], 0.5, 1e-3);
    expectClose(exceedance, 0.125, 1e-9);
  });

  test("keeps the digits of 1e9 ± 1", async () => {
    const boundary = { ...problem.boundary, right: { value: 1e9 } };
    const method = { name: QMC, samples: 1024, sobol: true };
    const [far, near] = [await run({ ...problem, boundary }, method), await run(problem, method)].map(
      ({ summary }) => summary.outputs.value,
    );
    expectClose(far.mean - 1e9, near.mean, 0, 2e-6);
    expectClose(far.std, near.std, 1e-5);
    expectClose(far.error, near.error, 0.01);
    expectClose(far.sobol.first.k, near.sobol.first.k, 1e-4);
  });

  test("takes any number of samples", async () => {
    for (const samples of [2, 17, 1001]) {
      const { summary } = await run(problem, { name: QMC, samples });
      expect(summary.cost.solves).toBe(samples);
      expect(summary.outputs.value.error).toBeGreaterThan(0);
    }
  });

  test("meets a tolerance on the mean field when there are no outputs", async () => {
    const { summary, mean } = await run({ ...problem, outputs: {} }, { name: QMC, absoluteTolerance: 1e-5 });
    expect(summary.converged).toBe(true);
    expect(summary.cost.solves).toBeLessThan(20_000);
    expectAllClose(
      mean,
      [1, 0.5, 0].map((share) => (share * Math.log(3)) / 2),
      1e-4,
    );
  });
});

describe("multilevel Monte Carlo", () => {
  test.each([
    ["P1", { shape: "interval", cells: 1 }, 1 / 12],
    ["P1", { shape: "rectangle", cells: 2 }, 0.0351442537],
    ["P2", { shape: "rectangle", cells: 2 }, 0.0351442537],
    ["Q1", { shape: "rectangle", cells: 3 }, 0.0351442537],
    ["P2", { shape: "box", cells: 1 }, 0.0201685],
  ])("removes the bias of %s on %j", async (element, mesh, exact) => {
    const tolerance = mesh.shape === "box" ? 0.03 : 0.01;
    const { summary, samples } = await run(scaled(mesh, element), { name: MLMC, tolerance });
    const { mean: found, std, error, quantiles } = summary.outputs.average;
    expect(summary).toMatchObject({ converged: true, error: { covers: ["sampling", "mesh"] } });
    expect(error).toBeLessThanOrEqual(tolerance * Math.hypot(found, std));
    expectClose(found, 1.25 * exact, 0, 3 * error);
    expectClose(std, 0.625 * exact, 10 * tolerance);
    expectClose(quantiles["0.5"], Math.sqrt(1.25) * exact, 4 * tolerance);
    expectClose(mean(samples.average), found, tolerance / 4);
    expectClose(summary.field.energyNorm, Math.sqrt(found), 1e-9);
    const counts = summary.diagnostics.levels.map((level) => level.samples);
    expect(Math.max(...counts)).toBeGreaterThan(2 * counts.at(-1));
  });

  test.each([
    ["P1", { shape: "rectangle", cells: 2 }],
    ["Q1", { shape: "rectangle", cells: 2 }],
    ["P1", { shape: "box", cells: 1 }],
  ])("carries the fields to the finest mesh of %s on %j", async (element, mesh) => {
    const boundary = { all: { value: "k * (x + 2 * y)" } };
    const problem = { mesh, element, random: { k: uniform(1, 2) }, equation: { conductivity: 1 }, boundary };
    const result = await run(problem, { name: MLMC, tolerance: 0.01 });
    const { points, dimension: d } = result.mesh;
    const shape = result.mean.map((_, v) => points[d * v] + 2 * points[d * v + 1]);
    const factor = result.summary.field.maxMean / 3;
    expectClose(factor, 1.5, 0.03);
    expectAllClose(
      result.mean,
      shape.map((value) => factor * value),
      1e-10,
    );
    expectAllClose(
      result.variance,
      shape.map((value) => value ** 2 / 12),
      0.2,
    );
    expect(result.summary.diagnostics.bias).toBeLessThan(1e-10);
  });

  test("gives up on an output that tends to 0", async () => {
    const problem = {
      ...scaled({ shape: "interval", cells: 2000 }),
      outputs: { miss: { integral: "k * u - x * (1 - x) / 2" } },
    };
    const { summary } = await run(problem, MLMC);
    expect(summary.converged).toBe(false);
    expect(summary.warnings).toEqual([expect.stringMatching(/miss does not settle/)]);
  });

  test("says so when the bias cannot be removed", async () => {
    const problem = scaled({ shape: "rectangle", cells: 4 });
    const { summary } = await run(problem, { name: MLMC, tolerance: 1e-6, maxUnknowns: 300 });
    const { mean, error } = summary.outputs.average;
    expect(summary).toMatchObject({ converged: false, cost: { unknowns: 225 } });
    expect(summary.warnings).toEqual([expect.stringMatching(/exceed maxUnknowns: the bias is about/)]);
    expectClose(Math.abs(mean - 1.25 * 0.0351442537), error, 0.7);
    const single = (await run(problem, { name: MLMC, maxUnknowns: 10 })).summary;
    expect(single).toMatchObject({ converged: false, error: { covers: ["sampling"] } });
    for (const limit of [{ samples: 3000 }, { maxSeconds: 1e-3 }])
      expect((await run(problem, { name: MLMC, tolerance: 2e-3, ...limit })).summary.converged).toBe(false);
  });
});

describe("a field that is not truncated", () => {
  const field = { type: "field", kernel: "exponential", length: 0.1, std: 1, captured: 1 };
  const problem = bar(32, { g: field }, "exp(g)");
  // Var ∫ exp(−g) = e ∫∫ (exp(exp(−|s − t|/l)) − 1), term by term.
  let variance = 0;
  for (let n = 1, factorial = 1; n < 20; factorial *= ++n)
    variance += ((2 * Math.E) / factorial) * (0.1 / n - (0.1 / n) ** 2 * (1 - Math.exp(-n / 0.1)));

  test.each([
    { name: "monte-carlo", samples: 20_000 },
    { name: QMC, samples: 8192 },
    { name: MLMC, tolerance: 4e-3 },
  ])("loses no variance in $name", async (method) => {
    const { summary } = await run(problem, method);
    const { mean, std, error } = summary.outputs.value;
    expectClose(mean, Math.exp(0.5), 0, 3 * error);
    expectClose(std, Math.sqrt(variance), 0.035);
    expect(summary.random.g).toMatchObject({ captured: 1, clipped: 0 });
  });

  test("is the one that randomField draws", async () => {
    const mesh = { shape: "rectangle", cells: 5 };
    const boundary = { all: { value: "g" } };
    const problem = { mesh, random: { g: { ...field, mean: 3 } }, equation: { conductivity: 1 }, boundary, seed: 4 };
    const { samples } = await run(
      { ...problem, outputs: { corner: { point: [1, 1] } } },
      { name: "monte-carlo", samples: 9 },
    );
    const { realisations } = await randomField({ mesh, field: problem.random.g, name: "g", samples: 9, seed: 4 });
    expectAllClose(
      samples.corner,
      realisations.map((values) => values.at(-1)),
      1e-12,
    );
  });

  test("is coupled across levels", async () => {
    const random = { g: { ...field, length: 0.3 } };
    const { summary } = await run({ ...lognormalSquare(4), random }, { name: MLMC, tolerance: 0.02 });
    const variances = summary.diagnostics.levels.map(({ variance }) => variance);
    for (let l = 1; l < variances.length; l++) expect(variances[l]).toBeLessThan(variances[l - 1] / 2);
  });

  test("keeps all its modes for adaptive methods", async () => {
    const method = { name: "collocation", tolerance: 0.01, refineMesh: false };
    const { summary } = await run(bar(32, { g: { ...field, length: 1, std: 0.1 } }, "exp(g)"), method);
    expect(summary.random.g.modes).toBeGreaterThan(16);
  });
});

test.each([
  { name: "monte-carlo", samples: 20_000 },
  { name: QMC, samples: 4096 },
  { name: MLMC, tolerance: 1.5e-3 },
])("$name gives Sobol indices by random name, with a series as one", async (method) => {
  // The head is q^0.1 (1 + 0.4 (s₁/2 + s₂/3)), a product of independent factors.
  const random = { q: uniform(0, 2), s: { type: "series", term: "0.4 * x^m", terms: 2 }, idle: uniform(0, 1) };
  const problem = {
    ...bar(2, random, "1 / (1 + s)"),
    boundary: { left: { inflow: "q^0.1 + 0 * idle" }, right: { value: 0 } },
  };
  const { summary } = await run(problem, { ...method, sobol: true });
  const [ofQ, ofS] = [1.1 ** 2 / 1.2 - 1, (0.16 * (1 / 4 + 1 / 9)) / 3];
  const whole = ofQ + ofS + ofQ * ofS;
  const { sobol } = summary.outputs.value;
  const expected = { first: { q: ofQ / whole, s: ofS / whole }, total: { q: 1 - ofS / whole, s: 1 - ofQ / whole } };
  for (const kind of ["first", "total"]) {
    for (const name of ["q", "s"]) {
      expectClose(sobol[kind][name], expected[kind][name], 0, 3 * sobol.error[kind][name] + 0.01);
      expect(sobol.error[kind][name]).toBeLessThan(0.04);
    }
    expectClose(sobol[kind].idle, 0, 0, 1e-12);
  }
  const plain = (await run(problem, method)).summary;
  expect(plain.outputs.value.mean).toBe(summary.outputs.value.mean);
  expect(5 * plain.cost.solves).toBe(summary.cost.solves);
});

test.each([
  { name: QMC, samples: 3000, sobol: true },
  { name: MLMC, tolerance: 0.01 },
])("$name gives the same bits on any number of threads", async (method) => {
  const [one, three] = [await run(lognormalSquare(12), method), await run(lognormalSquare(12), method, { threads: 3 })];
  expect(three.summary.outputs).toEqual(one.summary.outputs);
  expect([three.mean, three.variance, three.samples]).toEqual([one.mean, one.variance, one.samples]);
});

test.each([
  ["monte-carlo", INTEGRANDS["jump, probability 0.023"], 0.2],
  [QMC, INTEGRANDS["smooth, 5 uniform variables"], 0.01],
  [MLMC, LAYERED, 0.03],
])("the error of %s is honest over many seeds", async (name, subject, tolerance) => {
  const { coverage, ratio } = await honesty(subject, { name, tolerance }, 100);
  expect(coverage).toBeGreaterThanOrEqual(0.9);
  expect(ratio).toBeGreaterThan(0.4);
});

test("an error that rests on a few samples is called doubtful", async () => {
  const problem = bar(1, { k: { type: "lognormal", logMean: 0, logStd: 4 } }, "k");
  const { summary } = await run(problem, { name: "monte-carlo", samples: 1000 });
  expect(summary.warnings).toEqual([expect.stringMatching(/a few samples carry most of the variance/)]);
});

test("a tolerance is not met in silence by samples that are all equal", async () => {
  const { summary } = await run(bar(1, { k: uniform(0, 1) }, "k < 1e-6 ? 2 : 1"), "monte-carlo");
  expect(summary.warnings).toEqual([expect.stringMatching(/all 256 samples are equal/)]);
});

test.each([QMC, MLMC])("%s stops at a bad sample, and refuses what it cannot do", async (name) => {
  await expect(run(bar(2, { k: uniform(-1, 9) }, "k"), name)).rejects.toThrow(/in sample \d+.*where k = -/);
  await expect(run(bar(2, { s: { type: "series", term: "x / m^2" } }, "3 + s"), name)).rejects.toThrow(/has no end/);
  await expect(run({ ...LAYERED.problem, outputs: {} }, { name, sobol: true })).rejects.toThrow(/need outputs/);
});

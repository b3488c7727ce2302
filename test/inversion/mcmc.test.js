import { expect, test } from "vitest";
import { invert } from "../../dist/index.js";
import { invertInPlace } from "../../dist/linalg/inverse.js";
import { BACKENDS } from "../support/backends.js";
import { expectClose, generator, sum } from "../support/numbers.js";
import { normals, rod } from "./support.js";

const ONE = { threads: 1 };
const normal = (mean, std) => ({ type: "normal", mean, std });

/** Within four of the run's own standard errors, which must themselves be small. */
function expectMoments(found, mean, std) {
  expect(found.error).toBeLessThan(std / 20);
  expectClose(found.mean, mean, 0, 4 * found.error);
  expectClose(found.std, std, (4 * found.error) / std);
}

// −u″ = f on (0, 1) with u = a and b at the ends: u = a(1 − x) + bx + f·x(1 − x)/2, which P2 elements hold exactly.
function linearGaussian() {
  const [uniform, noise] = [generator(5), normals(5)];
  const shapes = (x) => [1 - x, x, (x * (1 - x)) / 2];
  const [means, stds, truth] = [
    [1, 2, 0],
    [0.5, 1, 3],
    [1.3, 1.1, 4],
  ];
  const precision = new Float64Array(9).map((_, at) => (at % 4 ? 0 : stds[at / 4] ** -2));
  const load = means.map((mean, i) => mean / stds[i] ** 2);
  const points = Array.from({ length: 2000 }, () => {
    const [x, std] = [uniform(), 0.02 + 0.1 * uniform()];
    const h = shapes(x);
    const value = sum(h.map((part, i) => part * truth[i])) + std * noise();
    for (let at = 0; at < 9; at++) precision[at] += (h[at % 3] * h[Math.floor(at / 3)]) / std ** 2;
    for (let i = 0; i < 3; i++) load[i] += (h[i] * value) / std ** 2;
    return { point: x, value, noise: std };
  });
  const covariance = invertInPlace(precision, 3);
  const form = (left, right) => sum(covariance.map((c, at) => c * left[at % 3] * right[Math.floor(at / 3)]));
  return {
    problem: {
      mesh: { shape: "interval", cells: 4 },
      element: "P2",
      random: Object.fromEntries(["a", "b", "f"].map((name, i) => [name, normal(means[i], stds[i])])),
      equation: { conductivity: 1, source: "f" },
      boundary: { left: { value: "a" }, right: { value: "b" } },
      outputs: { middle: { point: 0.5 } },
      observations: { points },
    },
    exact: (weights) => [form(weights, load), Math.sqrt(form(weights, weights))],
    middle: shapes(0.5),
  };
}

test.each([
  ...BACKENDS.map((backend) => [{ sampler: "random-walk", samples: 24_000 }, backend]),
  [{ sampler: "pcn", samples: 8000 }, "auto"],
  [{ surrogate: true, samples: 24_000 }, "auto"],
])("a linear Gaussian problem with 2,000 observations has its closed form: %j on %s", async (options, backend) => {
  const { problem, exact, middle } = linearGaussian();
  const result = await invert({ ...problem, method: { name: "mcmc", ...options } }, { ...ONE, backend });
  const { posterior, outputs, converged, warnings, diagnostics } = result.summary;
  expect([converged, warnings]).toEqual([true, []]);
  for (const [i, name] of ["a", "b", "f"].entries()) {
    const [mean, std] = exact([0, 1, 2].map((j) => Number(i === j)));
    expectMoments(posterior[name], mean, std);
    expectClose(posterior[name].quantiles[0.95], mean + 1.6449 * std, 0, 0.2 * std);
  }
  const [mean, std] = exact(middle);
  expectMoments(outputs.middle, mean, std);
  expectClose(result.mean[2], mean, 0, 0.2 * std);
  expectClose(Math.sqrt(result.variance[2]), std, 0.15);
  expectClose(diagnostics.residual, 1, 0.06);
  expectClose(result.posterior.prior.outputs.middle.std, Math.hypot(0.25, 0.5, 0.375), 0.15);
  if (options.surrogate) expect(diagnostics.surrogate.shift).toBeLessThan(1e-6);
});

/** Moments of each coordinate under a density on a box, by the midpoint rule. */
function byQuadrature(density, [xs, ys], n = 600) {
  const sums = [0, 0, 0, 0, 0];
  for (let at = 0; at < n * n; at++) {
    const x = xs[0] + ((xs[1] - xs[0]) * ((at % n) + 0.5)) / n;
    const y = ys[0] + ((ys[1] - ys[0]) * (Math.floor(at / n) + 0.5)) / n;
    const p = density(x, y);
    for (const [k, value] of [1, x, x * x, y, y * y].entries()) sums[k] += p * value;
  }
  return [1, 3].map((k) => [sums[k] / sums[0], Math.sqrt(sums[k + 1] / sums[0] - (sums[k] / sums[0]) ** 2)]);
}
const bell = (x, mean, std) => Math.exp(-(((x - mean) / std) ** 2) / 2);

test.each([
  { sampler: "random-walk" },
  { sampler: "pcn" },
  { sampler: "pcn", step: 0.4 },
  { sampler: "random-walk", step: 0.4 },
])("a curved ridge under gamma and beta priors agrees with quadrature: %j", async (options) => {
  const random = { p: { type: "gamma", shape: 3, scale: 0.5 }, q: { type: "beta", alpha: 2, beta: 3, min: 1, max: 3 } };
  const { summary } = await invert(rod(random, "p * q", 2, 0.15, { samples: 80_000, ...options }), ONE);
  const density = (p, q) => p ** 2 * Math.exp(-2 * p) * (q - 1) * (3 - q) ** 2 * bell(p * q, 2, 0.15);
  const [p, q] = byQuadrature(density, [
    [0, 3],
    [1, 3],
  ]);
  expectMoments(summary.posterior.p, ...p);
  expectMoments(summary.posterior.q, ...q);
  expect(summary.diagnostics.bent).toBe(options.step === undefined);
});

test("a parabola far thinner than it is bent is followed", async () => {
  const problem = rod({ p: normal(0, 1), q: normal(0, 1) }, "p + 0.3 * q^2", 0, 0.001, {
    samples: 16_000,
    sampler: "pcn",
  });
  const { posterior, converged } = (await invert(problem, ONE)).summary;
  const [, q] = byQuadrature(
    (_, y) => bell(y, 0, 1) * bell(0.3 * y * y, 0, 1),
    [
      [0, 1],
      [-6, 6],
    ],
  );
  expect(converged).toBe(true);
  expectMoments(posterior.q, ...q);
});

test("a series in a source has the posterior of a linear Gaussian problem", async () => {
  // The source Σ y_m sin(mπx)·(mπ)²/m gives u = Σ y_m sin(mπx)/m.
  const [terms, x, value, noise] = [20, 0.3, 1.5, 0.05];
  const result = await invert(
    {
      mesh: { shape: "interval", cells: 40 },
      element: "P2",
      random: { s: { type: "series", term: "m * pi^2 * sin(m * pi * x)", terms, variables: "normal" } },
      equation: { conductivity: 1, source: "s" },
      boundary: { all: { value: 0 } },
      observations: { points: [{ point: x, value, noise }] },
      method: { name: "mcmc", samples: 8000 },
    },
    ONE,
  );
  const h = Array.from({ length: terms }, (_, k) => Math.sin((k + 1) * Math.PI * x) / (k + 1));
  const total = sum(h.map((part) => part * part)) + noise ** 2;
  expect(result.summary.diagnostics.sampler).toBe("pcn");
  for (const k of [0, 1, 15])
    expectMoments(result.summary.posterior[`s.${k + 1}`], (h[k] * value) / total, Math.sqrt(1 - h[k] ** 2 / total));
  const at = h.map((_, k) => (k + 1) * Math.PI ** 2 * Math.sin((k + 1) * Math.PI * x));
  const [before, shared] = [sum(at.map((a) => a * a)), sum(at.map((a, k) => a * h[k]))];
  expectClose(result.posterior.prior.fields.s.variance[12], before, 1e-9);
  expectClose(result.fields.s.variance[12], before - shared ** 2 / total, 0.2);
  expectClose(result.fields.s.mean[12], (shared * value) / total, 0, 0.15 * Math.sqrt(before));
});

test("threads change no bit, also with a last batch that is not full", async () => {
  const problem = {
    ...rod({ p: normal(1, 1), q: { type: "uniform", min: 1, max: 2 } }, "p * q", 2, 0.1, { samples: 4000, chains: 21 }),
    mesh: { shape: "interval", cells: 2000 },
  };
  const [one, three] = [await invert(problem, ONE), await invert(problem, { threads: 3 })];
  expect(three.summary.posterior).toEqual(one.summary.posterior);
  expect([three.mean, three.posterior]).toEqual([one.mean, one.posterior]);
  expect(structuredClone(one)).toEqual(one);
});

test("two separate modes are not taken for convergence", async () => {
  const problem = rod({ p: normal(0, 1) }, "p^2", 2, 0.001, { samples: 4000 });
  const { converged, warnings, posterior } = (await invert(problem, ONE)).summary;
  expect(posterior.p.rHat).toBeGreaterThan(1.5);
  expect([converged, warnings.join()]).toEqual([false, expect.stringMatching(/not converged.*several modes/)]);
});

test("a chain that never moves is flagged", async () => {
  const problem = rod({ p: normal(0, 1) }, "p", 0, 1e-6, { samples: 1000, chains: 1, step: 1e9 });
  const { converged, diagnostics } = (await invert(problem, ONE)).summary;
  expect([converged, diagnostics.acceptance, diagnostics.ess]).toEqual([false, 0, 1]);
});

test("proposals with a negative conductivity are rejected, which truncates the prior", async () => {
  const problem = { ...rod({ k: normal(0, 1) }, 1, 1, 1, { samples: 16_000 }), equation: { conductivity: "k" } };
  const { posterior, warnings } = (await invert(problem, ONE)).summary;
  expectMoments(posterior.k, Math.sqrt(2 / Math.PI), Math.sqrt(1 - 2 / Math.PI));
  expect(warnings.join()).toMatch(/could not be solved.*conductivity must be positive/);
  await expect(invert({ ...problem, random: { k: normal(-9, 1) } }, ONE)).rejects.toThrow(/None of \d+ draws/);
});

test("a poor surrogate fails its check", async () => {
  const run = async (surrogate) =>
    (await invert(rod({ p: normal(0, 1) }, "exp(p)", 1, 0.7, { samples: 16_000, surrogate }), ONE)).summary;
  const [poor, good] = [await run({ degree: 1 }), await run(true)];
  expect([poor.converged, poor.warnings.join()]).toEqual([false, expect.stringMatching(/surrogate failed its check/)]);
  expect(good.converged).toBe(true);
  const [p] = byQuadrature(
    (x) => bell(x, 0, 1) * bell(Math.exp(x), 1, 0.7),
    [
      [-6, 4],
      [0, 1],
    ],
  );
  expectMoments(good.posterior.p, ...p);
});

test("without samples, chains run until they have mixed and met any tolerance", async () => {
  const problem = (options) => rod({ p: normal(0, 1) }, "p", 1, 1, options);
  const [plain, tight] = [await invert(problem({}), ONE), await invert(problem({ absoluteTolerance: 0.008 }), ONE)];
  expect(plain.summary.diagnostics.ess).toBeGreaterThan(1000);
  expect(tight.summary.outputs.end.error).toBeLessThanOrEqual(0.008);
  expectMoments(tight.summary.outputs.end, 0.5, Math.SQRT1_2);
  const missed = await invert(problem({ absoluteTolerance: 0.001, samples: 4000 }), ONE);
  expect([missed.summary.converged, missed.summary.warnings[0]]).toEqual([
    false,
    expect.stringMatching(/tolerance was missed/),
  ]);
  const late = await invert(problem({ samples: 1e9, maxSeconds: 0.05 }), ONE);
  expect([late.summary.converged, late.summary.warnings[0]]).toEqual([false, expect.stringMatching(/maxSeconds/)]);
});

test("data that contradict the model or the prior are pointed out", async () => {
  const problem = rod({ p: { type: "uniform", min: 0, max: 1 } }, "p", 100, 0.01, { samples: 2000 });
  const { warnings } = (await invert(problem, ONE)).summary;
  expect(warnings.join()).toMatch(/far edge of its prior.*does not fit the data.*"end"/);
});

import { describe, expect, test } from "vitest";
import { correlationAt } from "../../dist/fields/correlation.js";
import { randomField } from "../../dist/index.js";
import { expectClose } from "../support/numbers.js";

const SAMPLES = 6000;
const MESHES = [
  { shape: "interval", x: [1, 3], cells: 16 },
  { shape: "rectangle", x: [0, 1.5], cells: [6, 4] },
  { shape: "box", cells: [3, 2, 2] },
];
const KERNELS = [
  [{ kernel: "exponential" }, (lag) => Math.exp(-Math.hypot(...lag))],
  [{ kernel: "separable-exponential" }, (lag) => Math.exp(-lag.reduce((sum, x) => sum + Math.abs(x), 0))],
  [{ kernel: "gaussian" }, (lag) => Math.exp(-(Math.hypot(...lag) ** 2))],
  [{ kernel: "powered-exponential", power: 1.6 }, (lag) => Math.exp(-(Math.hypot(...lag) ** 1.6))],
  [{ kernel: "matern", nu: 1.5 }, (lag, z = Math.sqrt(3) * Math.hypot(...lag)) => (1 + z) * Math.exp(-z)],
];

// A sample variance has the relative deviation √(2/n).
const NOISE = 4 * Math.sqrt(2 / SAMPLES);

/**
 * What truncation leaves out is itself a covariance, so between two vertices it is at most the geometric mean of their
 * lost variances. Those may be `lost` at most.
 */
function expectCovariance({ mesh, realisations }, { length, angle = 0, std, mean }, correlation, lost) {
  const { points, dimension: d } = mesh;
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  const sampled = (i, j) =>
    realisations.reduce((sum, g) => sum + (g[i] - mean) * (g[j] - mean), 0) / SAMPLES / std ** 2;
  const losses = realisations[0].map((_, i) => Math.min(lost, Math.max(0, 1 - sampled(i, i))));
  let worst = 0;
  for (let i = 0; i < losses.length; i++) {
    for (let j = 0; j <= i; j++) {
      const [x, y = 0, z] = length.map((_, a) => points[d * i + a] - points[d * j + a]);
      const lag = [cos * x + sin * y, cos * y - sin * x, z].slice(0, d).map((along, a) => along / length[a]);
      worst = Math.max(worst, Math.abs(sampled(i, j) - correlation(lag)) - Math.sqrt(losses[i] * losses[j]));
    }
  }
  expect(worst).toBeLessThan(NOISE);
}

const fieldOn = (kernel, d, more) => ({
  ...kernel,
  length: [0.9, 0.45, 0.7].slice(0, d),
  ...(d > 1 && { angle: 30 }),
  std: 2,
  mean: 5,
  ...more,
});

describe.each(KERNELS)("%j", (kernel, correlation) => {
  test.each([1, 2, 3])("has its covariance in %i dimensions, up to the variance left out", async (d) => {
    const field = fieldOn(kernel, d, { modes: 70 });
    const drawn = await randomField({ mesh: MESHES[d - 1], field, samples: SAMPLES, seed: d });
    // What truncation leaves out doubles towards each side, so most is lost in the corners.
    expectCovariance(drawn, field, correlation, 2 ** d * (1 - drawn.captured));
    expect(drawn.captured).toBeGreaterThan([0.99, 0.85, 0.7][d - 1]);
  });
});

test("a rough field that is not truncated has its covariance", async () => {
  const [kernel, correlation] = KERNELS[0];
  const field = fieldOn(kernel, 2, { captured: 1, length: [0.5, 0.2] });
  const drawn = await randomField({ mesh: MESHES[1], field, samples: SAMPLES });
  expectCovariance(drawn, field, correlation, 0);
  expect(drawn).toMatchObject({ captured: 1, grid: [19, 13] });
  expect(drawn.clipped).toBeLessThan(1e-4);
});

test.each([0, 1, 2, 4])("the Fourier expansion of kernel %i has its covariance", async (k) => {
  const [kernel, correlation] = KERNELS[k];
  const field = fieldOn(kernel, 2, { expansion: "fourier", angle: 0, length: [0.5, 0.3], modes: 800 });
  const drawn = await randomField({ mesh: MESHES[1], field, samples: SAMPLES });
  expectCovariance(drawn, field, correlation, 1 - drawn.captured);
  expect(drawn.captured).toBeGreaterThan(0.8);
});

test.each(["uniform", { type: "gamma", shape: 4, scale: 3 }, { type: "lognormal", mean: 2, std: 0.5 }])(
  "variables %j are scaled to unit variance",
  async (variables) => {
    const [kernel, correlation] = KERNELS[2];
    const field = fieldOn(kernel, 1, { captured: 0.9999, variables });
    const drawn = await randomField({ mesh: MESHES[0], field, samples: SAMPLES });
    expectCovariance(drawn, field, correlation, 0);
  },
);

test("the Matérn kernel of any order agrees with tables of Bessel functions", () => {
  const matern = (nu, z) => correlationAt({ kernel: "matern", parameter: nu }, z / Math.sqrt(2 * nu));
  expectClose(matern(1, 1), 0.6019072301972346, 1e-13);
  expectClose(matern(2, 1), 1.6248388986351774 / 2, 1e-13);
  // K_{1/3}(2/3) = π√3 Ai(1)
  const third = Math.PI * Math.sqrt(3) * 0.1352924163128814;
  expectClose(matern(1 / 3, 2 / 3), (2 ** (2 / 3) * Math.cbrt(2 / 3) * third) / 2.678938534707748, 1e-13);
  for (const z of [1e-6, 0.1, 3, 40]) {
    expectClose(matern(3.5, z), (1 + z + (2 * z * z) / 5 + z ** 3 / 15) * Math.exp(-z), 1e-12);
    expectClose(matern(0.5 + 1e-12, z), Math.exp(-z), 1e-10);
  }
  expectClose(matern(1000, Math.sqrt(2000)), Math.exp(-0.5), 1e-3);
});

import { describe, expect, test } from "vitest";
import { evaluate, solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, expectClose, mean } from "../support/numbers.js";
import { affine, fourierSquare, uniform, ZERO, zones } from "../support/problems.js";

const taylor = (options) => ({ name: "taylor", ...options });
const rod = (k, method) => ({
  mesh: { shape: "interval", cells: 2 },
  random: { k },
  equation: { conductivity: "k", source: 8 },
  boundary: ZERO,
  outputs: { middle: { point: [0.5] } },
  method,
});

describe.each(BACKENDS)("%s", (backend) => {
  test("affine zones agree with an independent code", async () => {
    const { outputs } = (await solve({ ...affine, method: taylor({ tolerance: 1e-5 }) }, { backend })).summary;
    expectClose(outputs.head.mean, 0.177465688736, 1e-6);
    expectClose(outputs.head.std, 0.048175663336, 1e-5);
    expectClose(outputs.discharge.mean, 0.153443255714, 1e-6);
  });
});

test("the terms of 1/(2 + z) are the geometric series", async () => {
  const { surrogate } = await solve(rod(uniform(1, 3), taylor({ degree: 3 })));
  for (const z of [-1, 0.3])
    expectClose(evaluate(surrogate, { k: 2 + z }).middle, 1 / 2 - z / 4 + z ** 2 / 8 - z ** 3 / 16, 1e-14);
});

test("a skewed variable is expanded about its mean", async () => {
  const { summary } = await solve(rod({ type: "triangular", min: 1, mode: 2, max: 2 }, taylor({ tolerance: 1e-9 })));
  expectClose(summary.outputs.middle.mean, 2 * (1 - Math.LN2), 1e-9);
});

describe.each(["bulk", "largest-neighbour", "largest-estimated-neighbour", "a-priori"])("%s", (strategy) => {
  test("with random boundary data agrees with the Galerkin solution", async () => {
    const problem = {
      mesh: { shape: "rectangle", cells: 4 },
      random: {
        s: { type: "series", family: "haar", amplitude: 0.1, decay: 1, levels: 1 },
        h: uniform(2, 3),
        v: uniform(4, 5),
      },
      equation: { conductivity: "1 + s", source: "v" },
      boundary: { left: { value: "v" }, top: { transfer: "h", ambient: 1 } },
    };
    const { variance, summary } = await solve({ ...problem, method: taylor({ tolerance: 1e-4, strategy }) });
    expect(summary.converged).toBe(true);
    expectAllClose(variance, (await solve({ ...problem, method: { name: "galerkin", degree: 4 } })).variance, 1e-3);
  });

  test("activates a series without end, and its estimate covers the error", async () => {
    const problem = { ...fourierSquare, outputs: { total: { integral: "u" } } };
    const { summary, samples } = await solve({ ...problem, method: taylor({ tolerance: 1e-2, strategy }) });
    const finite = { s: { ...fourierSquare.random.s, terms: 40 } };
    const reference = await solve({
      ...problem,
      random: finite,
      method: { name: "galerkin", tolerance: 1e-3, refineMesh: false },
    });
    // With f = 1, |∫e| ≤ ‖u‖‖e‖ in energy. Draws with one seed pair up.
    const error = Math.sqrt(mean(samples.total.map((value, i) => (value - reference.samples.total[i]) ** 2)));
    expect(error).toBeLessThan(summary.field.energyNorm * summary.error.estimate);
    expect(error).toBeGreaterThan(0);
    expect(summary.random.s.modes).toBeGreaterThan(4);
  });
});

test("a size is kept to, and a limit is reported", async () => {
  expect((await solve({ ...affine, method: taylor({ terms: 7 }) })).summary).toMatchObject({
    converged: true,
    diagnostics: { terms: 7 },
  });
  const { summary } = await solve({ ...affine, method: taylor({ tolerance: 1e-9, maxUnknowns: 5000 }) });
  expect(summary).toMatchObject({ converged: false, warnings: [expect.stringContaining("maxUnknowns")] });
  expect(summary.cost.unknowns).toBeLessThanOrEqual(5000);
});

test("what has no convergent series is refused", async () => {
  await expect(solve({ ...zones, method: "taylor" })).rejects.toThrow(/affine.*collocation/);
  await expect(solve(rod({ type: "beta", alpha: 1, beta: 9, min: 0.1, max: 2 }, "taylor"))).rejects.toThrow("diverges");
});

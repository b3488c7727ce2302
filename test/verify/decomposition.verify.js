import { describe, test } from "vitest";
import { reviewBatches } from "../../dist/solvers/table.js";
import { modelOf, opened, relativeError, solutionsOf } from "../decomposition/batches.js";
import { gaussian, square, transport, whiteNoise } from "../decomposition/support.js";
import { workspace } from "../support/backends.js";
import { mean } from "../support/numbers.js";
import { compare, near, within } from "../support/published.js";

const ws = await workspace();
const models = new Map();

/** A field's expansion takes longer than most of these runs, and does not depend on its deviation. */
async function compiled({ random: { g }, ...problem }) {
  const unit = { ...problem, random: { g: g.type === "field" ? { ...g, std: 1 } : g } };
  const key = JSON.stringify(unit);
  if (!models.has(key)) models.set(key, await modelOf(ws, unit));
  const { inputs, ...model } = models.get(key);
  return { ...model, inputs: inputs.map((input) => ({ ...input, field: { ...input.field, amplitude: g.std ?? 1 } })) };
}

const diagnosticsOf = (problem, solver, batches = 13) =>
  ws.scratch(async (scratch) => {
    const { plan, solve } = await opened(scratch, await compiled(problem), solver);
    const counters = {};
    for (let index = 0; index < batches; index++) await solve(index, counters);
    return reviewBatches(plan, counters, 8 * batches, () => {});
  });

const withSource = (problem, source, conductivity = "exp(g)") => ({ ...problem, equation: { conductivity, source } });

/** For each solver, the mean over some samples of `measure(u, exact u)`. */
async function errorsOf(problem, solvers, batches, measure = relativeError) {
  const model = await compiled(problem);
  const exact = await solutionsOf(ws, model, "direct", batches);
  const errors = [];
  for (const solver of solvers) {
    const samples = await solutionsOf(ws, model, solver, batches);
    errors.push(mean(samples.map(({ u }, s) => measure(u, exact[s].u))));
  }
  return errors;
}

/** Degree 0 finds the local modes and costs nothing more. */
const localModesOf = (problem, options) =>
  diagnosticsOf(problem, { name: "schur", preconditioner: "direct-chaos", degree: 0, ...options }, 0);

describe("Tu and Zhang: BDDC", () => {
  const problemOf = (l, cells, modes = l === 1 ? 4 : 15, variance = 0.5) =>
    withSource(square(cells, gaussian(Math.sqrt(l), Math.sqrt(variance), { modes })), "2*pi^2*sin(pi*x)*sin(pi*y)");

  // l, subdomains a side, H/h, σ², exact iterations and condition, mean-based iterations, then [m, p, SC, SG].
  test.each([
    [
      1,
      4,
      8,
      0.5,
      10.51,
      2.22,
      18.25,
      [
        [1, 4, 11.98, 13.18],
        [3, 4, 10.45, 10.73],
      ],
    ],
    [
      1,
      8,
      8,
      0.5,
      12.29,
      2.45,
      23.58,
      [
        [1, 4, 13.55, 12.85],
        [3, 4, 13.2, 11.36],
        [1, 6, 13.25, 12.7],
      ],
    ],
    [1, 16, 8, 0.5, 13.0, 2.49, 27.48, [[1, 4, 14.44, 12.58]]],
    [1, 8, 4, 0.5, 9.93, 1.78, 19.94, [[1, 4, 10.83, 10.3]]],
    [1, 8, 16, 0.5, 14.98, 3.28, 27.29, [[1, 4, 16.41, 15.62]]],
    [1, 8, 8, 1, 12.58, undefined, 30.01, []],
    [0.1, 4, 8, 0.5, 11.12, undefined, 30.84, [[2, 4, 15.75, 17.47]]],
    [
      0.1,
      8,
      8,
      0.5,
      13.02,
      undefined,
      39.71,
      [
        [2, 4, 16.43, 16.37],
        [3, 4, 14.13, 13.32],
      ],
    ],
  ])(
    "l = %f, %i² subdomains, H/h = %i, σ² = %f",
    async (l, side, ratio, variance, exact, condition, median, expanded) => {
      const label = `BDDC, l = ${l}, σ² = ${variance}, ${side}², H/h = ${ratio}`;
      const problem = problemOf(l, side * ratio, undefined, variance);
      const run = (options) => diagnosticsOf(problem, { name: "bddc", subdomains: [side, side], ...options });
      const { meanIterations, meanCondition } = await run();
      compare(`${label}: exact, iterations`, exact, meanIterations, near(exact, 0.5));
      if (condition) compare(`${label}: exact, condition`, condition, meanCondition, within(condition, 0.02));
      compare(`${label}: mean`, median, (await run({ setup: "mean" })).meanIterations, within(median, 0.15));
      for (const [localModes, degree, ...published] of expanded) {
        for (const [i, setup] of ["collocation", "galerkin"].entries()) {
          const computed = (await run({ setup, localModes, degree })).meanIterations;
          // Some published Galerkin counts undercut the exact preconditioner, which an expansion of it cannot be held to.
          const most = Math.max(published[i], exact) + (localModes === 2 ? 2.5 : 1.5);
          compare(`${label}: ${setup}, m = ${localModes}, p = ${degree}`, published[i], computed, [0, most]);
        }
      }
    },
  );

  test.each([
    [1, 1, 4, 1.18e-2],
    [1, 1, 6, 3.82e-3],
    [0.1, 2, 4, 1.26e-2],
    [0.1, 3, 4, 8.6e-3],
  ])("inexact, l = %f, m = %i, p = %i", async (l, localModes, degree, published) => {
    const solver = { name: "bddc", surrogate: true, subdomains: [8, 8], localModes, degree, tolerance: 1e-8 };
    const [error] = await errorsOf(problemOf(l, 64), [solver], 13);
    compare(`Inexact BDDC, l = ${l}, m = ${localModes}, p = ${degree}: error`, published, error, [0, 2 * published]);
  });

  test.each([
    [1, 4, 1, 98.0],
    [1, 16, 1, 99.9],
    [0.1, 4, 2, 90.7],
    [0.1, 4, 4, 99.3],
  ])("local variance, l = %f, %i² subdomains, m = %i", async (l, side, localModes, published) => {
    const problem = square(64, gaussian(Math.sqrt(l), 1, { captured: 0.999999 }));
    const { leastLocalCaptured } = await localModesOf(problem, { subdomains: [side, side], localModes });
    compare(
      `Local variance, l = ${l}, ${side}², m = ${localModes}, %`,
      published,
      100 * leastLocalCaptured,
      near(published, 0.2),
    );
  });
});

const outline = [
  [0, 0, "south"],
  [1, 0, "east"],
  [1, 1, "north"],
  [0, 1, "west"],
];
const unstructured = (size) => ({ shape: "polygon", outline, size });

describe("Contreras et al.: the interface surrogate", () => {
  const problemOf = (size, length, variance, captured) => ({
    mesh: unstructured(size),
    element: "P2",
    random: { g: gaussian(length, Math.sqrt(variance), { captured }) },
    equation: { conductivity: "exp(g)", source: 1 },
    boundary: { west: { value: 0 }, south: { value: 0 }, east: { value: 0 } },
  });

  test.each([
    [15, 17],
    [60, 7],
    [120, 5],
    [480, 3],
  ])("local modes, D = %i", async (subdomains, published) => {
    const problem = { ...problemOf(0.02, 0.1, 0.2, 0.9995), element: "P1" };
    const { meanLocalVariables } = await localModesOf(problem, {
      subdomains,
      partition: "k-means",
      localCaptured: 0.99,
    });
    compare(`Surrogate, D = ${subdomains}: local modes`, published, meanLocalVariables, near(published, 1));
  });

  test.each([
    [0.05, 6e-4],
    [0.2, 2e-3],
    [0.5, 1.1e-2],
  ])("peak error, σ² = %f", async (variance, published) => {
    // Each published figure is of one sample, and leaves out the error of the local modes.
    const peak = (u, exact) => u.reduce((most, value, i) => Math.max(most, Math.abs(value - exact[i])), 0);
    const solver = { name: "schur", surrogate: true, subdomains: 480, localCaptured: 0.99 };
    const [error] = await errorsOf(problemOf(0.018, 0.1, variance, 0.99), [solver], 2, peak);
    compare(`Surrogate, σ² = ${variance}: peak error`, published, error, [published / 3, 3 * published]);
  });

  test.each([2, 3, 4])("definiteness at degree %i", async (degree) => {
    const solver = { name: "schur", surrogate: true, subdomains: 120, localCaptured: 0.99, degree };
    const { fallbacks } = await diagnosticsOf(problemOf(0.06, 1, 0.5, 0.9999), solver, 250);
    const [published, range] = degree % 2 ? ["some", [1, 200]] : ["none", [0, 0]];
    compare(`Surrogate, p = ${degree}: indefinite in 2000`, published, fallbacks, range);
  });
});

describe("Reis et al.: interface preconditioners", () => {
  const problemOf = (power, variance, size) => ({
    mesh: unstructured(0.025),
    random: {
      g: {
        type: "field",
        ...(power === 2 ? { kernel: "gaussian" } : { kernel: "powered-exponential", power }),
        length: 0.05 * power ** (1 / power),
        std: Math.sqrt(variance),
        ...size,
      },
    },
    equation: { conductivity: "exp(g)", source: 1 },
    boundary: { all: { value: 0 } },
  });
  const run = (problem, options) =>
    diagnosticsOf(
      problem,
      { name: "schur", subdomains: 100, partition: "k-means", maxIterations: 1000, ...options },
      48,
    );
  const acceleration = async (problem, options) =>
    (await run(problem)).meanIterations / (await run(problem, options)).meanIterations;
  const smooth = (variance) => problemOf(2, variance, { captured: 0.99 });

  test.each([
    [0.1, [1.5, 2.5]],
    [0.5, [2, 4]],
  ])("DPCG, σ² = %f", async (variance, range) => {
    const computed = await acceleration(smooth(variance), { preconditioner: "direct-chaos", localModes: 3, degree: 4 });
    compare(`DPCG, σ² = ${variance}, m = 3, p = 4: acceleration`, range.join(" to "), computed, range);
  });

  test("DPCG is often indefinite", async () => {
    for (const [degree, published] of [
      [2, 50],
      [3, 90],
      [4, 97],
    ]) {
      const { fallbacks } = await run(smooth(1), { preconditioner: "direct-chaos", localModes: 4, degree });
      compare(
        `DPCG, σ² = 1, m = 4, p = ${degree}: indefinite, %`,
        published,
        (100 * fallbacks) / (8 * 48),
        within(published, 0.4),
      );
    }
  });

  test("FPCG at a high degree", async () => {
    const computed = await acceleration(smooth(1), { preconditioner: "factorised-chaos", localModes: 3, degree: 5 });
    compare("FPCG, γ = 2, σ² = 1, m = 3, p = 5: acceleration", 5, computed, within(5, 0.2));
  });

  test("FPCG on a rough field", async () => {
    const options = { preconditioner: "factorised-chaos", localModes: 5, degree: 2 };
    const computed = await acceleration(problemOf(1.2, 2, { modes: 400 }), options);
    compare("FPCG, γ = 1.2, σ² = 2, m = 5, p = 2: acceleration", "over 3", computed, [3, Infinity]);
  });
});

describe("Mu and Zhang: the reduced model", () => {
  test("coloured noise", async () => {
    const problem = withSource(square(128, gaussian(0.25, 1, { captured: 0.999999 })), 100, "exp(g / 5)");
    const [error] = await errorsOf(problem, [{ name: "reduced", subdomains: [16, 16], snapshots: 200, degree: 9 }], 4);
    compare("Reduced, L = 0.25, 16² subdomains: error", "about 1e-6", error, [0, 1e-5]);
  });

  test.each([0.1, 1])("white noise, σ = %f", async (std) => {
    const problem = withSource(square(64, whiteNoise(8, std)), 100, "exp(g / 5)");
    const [error] = await errorsOf(problem, [{ name: "reduced", subdomains: [8, 8], snapshots: 200, degree: 9 }], 4);
    compare(`Reduced, white noise, σ = ${std}: error`, "plotted only", error, [0, 1e-4]);
  });

  test("transport: the bases matter more as diffusion shrinks", async () => {
    const solver = { name: "reduced", subdomains: [8, 8], snapshots: 200, interiorModes: 36, degree: 6 };
    let before = 0;
    for (const diffusion of [1, 1e-2, 1e-4]) {
      const [error] = await errorsOf(transport(96, diffusion, whiteNoise(8, 0.5)), [solver], 2);
      compare(`Reduced, ε = ${diffusion}: error`, "grows as ε falls", error, [before, 0.01]);
      before = error;
    }
  });

  test("transport: the polynomials converge alike at the paper's two values of ε for white noise", async () => {
    const gainAt = async (diffusion) => {
      const complete = [2, 4].map((degree) => ({ name: "reduced", subdomains: [8, 8], snapshots: 48, degree }));
      const [low, high] = await errorsOf(transport(24, diffusion, whiteNoise(8, 1)), complete, 2);
      return low / high;
    };
    const ratio = (await gainAt(1e-4)) / (await gainAt(1e-2));
    compare("Reduced: gain from degree 2 to 4 at ε = 1e-4, over that at 1e-2", "about 1", ratio, [0.5, 2]);
  });
});

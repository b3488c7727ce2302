import { describe, expect } from "vitest";
import { substructure } from "../../dist/decomposition/substructure.js";
import { layOut } from "../../dist/discrete/layout.js";
import { quantileOf } from "../../dist/probability/moments.js";
import { modelOf, opened, relativeError, solutionsOf } from "../decomposition/batches.js";
import { gainOfPolynomials } from "../decomposition/streamline.js";
import { gaussian, square, transport, whiteNoise } from "../decomposition/support.js";
import { workspace } from "../support/backends.js";
import { mean, sum } from "../support/numbers.js";
import { ABOVE, ALIKE, exact, rounded, rowsOf, sampled, stated, test, within } from "./rows.js";

// In tables, a pair is the published figure and ours.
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

const sampleWith = (problem, solver, batches) =>
  ws.scratch(async (scratch) => {
    const { review, solve } = await opened(scratch, await compiled(problem), solver);
    const counters = {};
    for (let index = 0; index < batches; index++) await solve(index, counters);
    return { counters, diagnostics: review(counters, 8 * batches, () => {}) };
  });
const countersOf = async (problem, solver, batches) => (await sampleWith(problem, solver, batches)).counters;
const diagnosticsOf = async (problem, solver, batches = 13) => (await sampleWith(problem, solver, batches)).diagnostics;

/** The mean of some values, and the standard error of its difference from another mean of as many. */
function meanOf(values) {
  const centre = mean(values);
  const variance = sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1);
  return [centre, sampled(Math.sqrt((2 * variance) / values.length))];
}

/** The diagnostics of each of 13 batches, which have about the papers' 100 samples. */
const byBatch = (problem, solver) =>
  ws.scratch(async (scratch) => {
    const { review, solve } = await opened(scratch, await compiled(problem), solver);
    const batches = [];
    for (let index = 0; index < 13; index++) batches.push(review(await solve(index), 8, () => {}));
    return (key) => meanOf(batches.map((diagnostics) => diagnostics[key]));
  });

const withSource = (problem, source, conductivity = "exp(g)") => ({ ...problem, equation: { conductivity, source } });

/** For each solver, the mean relative error over some samples. */
async function errorsIn(model, solvers, batches, summarise = mean) {
  const direct = await solutionsOf(ws, model, "direct", batches);
  const errors = [];
  for (const solver of solvers) {
    const samples = await solutionsOf(ws, model, solver, batches);
    errors.push(summarise(samples.map(({ u }, s) => relativeError(u, direct[s].u))));
  }
  return errors;
}
const errorsOf = async (problem, solvers, batches) => errorsIn(await compiled(problem), solvers, batches);

/** Degree 0 finds the local modes and costs nothing more. */
const localModesOf = (problem, options) =>
  diagnosticsOf(problem, { name: "schur", preconditioner: "direct-chaos", degree: 0, ...options }, 0);

describe("Tu and Zhang: BDDC", () => {
  const { figure } = rowsOf("Tu and Zhang");
  const row = (quantity, entry, [computed, bound], cause) => figure(quantity, entry, computed, cause, bound);
  const COUNTS =
    "The paper takes the coefficient constant in each cell without saying where, and the samples here hardly vary, so a small difference shows.";
  const CHAOS =
    "Published counts lie on both sides of ours, and some Galerkin ones are below those of the exact preconditioner, which the paper does not explain. Ours approach those from above.";
  const problemOf = (l, cells, modes = l === 1 ? 4 : 15, variance = 0.5) =>
    withSource(square(cells, gaussian(Math.sqrt(l), Math.sqrt(variance), { modes })), "2*pi^2*sin(pi*x)*sin(pi*y)");

  const run = (l, side, ratio, options, variance) =>
    byBatch(problemOf(l, side * ratio, undefined, variance), {
      name: "bddc",
      subdomains: [side, side],
      ...options,
    });

  test.each([
    [1, 4, 8, 0.5, "10.51", "2.22", "18.25"],
    [1, 8, 8, 0.5, "12.29", "2.45", "23.58"],
    [1, 16, 8, 0.5, "13.00", ["2.49", "2.51"], "27.48"],
    [1, 8, 4, 0.5, "9.93", "1.78", "19.94"],
    [1, 8, 16, 0.5, "14.98", "3.28", "27.29"],
    [1, 8, 8, 1, "12.58", undefined, "30.01"],
    [0.1, 4, 8, 0.5, ["11.12", "10.9"], undefined, "30.84"],
    [0.1, 8, 8, 0.5, "13.02", undefined, "39.71"],
  ])(
    "l = %f, %i² subdomains, H/h = %i, σ² = %f",
    async (l, side, ratio, variance, iterations, condition, meanBased) => {
      const label = `BDDC, l = ${l}, σ² = ${variance}, ${side}², H/h = ${ratio}`;
      const own = await run(l, side, ratio, {}, variance);
      row(`${label}: exact, iterations`, iterations, own("meanIterations"), COUNTS);
      if (condition) row(`${label}: exact, condition`, condition, own("meanCondition"), COUNTS);
      const fromMean = await run(l, side, ratio, { setup: "mean" }, variance);
      row(`${label}: mean`, meanBased, fromMean("meanIterations"), COUNTS);
    },
  );

  test.each([
    [1, 4, 8, 1, 4, "11.98", ["13.18", "12.2"]],
    [1, 4, 8, 3, 4, "10.45", ["10.73", "10.5"]],
    [1, 8, 8, 1, 4, ["13.55", "13.2"], ["12.85", "13.4"]],
    [1, 8, 8, 3, 4, ["13.20", "12.4"], ["11.36", "12.4"]],
    [1, 8, 8, 1, 6, "13.25", ["12.70", "13.4"]],
    [1, 16, 8, 1, 4, ["14.44", "13.2"], ["12.58", "13.3"]],
    [1, 8, 4, 1, 4, ["10.83", "10.4"], ["10.30", "10.6"]],
    [1, 8, 16, 1, 4, ["16.41", "15.8"], ["15.62", "16.0"]],
    [0.1, 4, 8, 2, 4, "15.75", ["17.47", "15.6"]],
    [0.1, 8, 8, 2, 4, "16.43", "16.37"],
    [0.1, 8, 8, 3, 4, ["14.13", "13.1"], ["13.32", "13.1"]],
  ])("l = %f, %i² subdomains, H/h = %i, m = %i, p = %i", async (l, side, ratio, localModes, degree, ...published) => {
    for (const [i, setup] of ["collocation", "galerkin"].entries()) {
      const label = `BDDC, l = ${l}, ${side}², H/h = ${ratio}: ${setup}, m = ${localModes}, p = ${degree}`;
      row(label, published[i], (await run(l, side, ratio, { setup, localModes, degree }))("meanIterations"), CHAOS);
    }
  });

  test.each([
    [1, 1, 4, 1.18e-2],
    [1, 1, 6, 3.82e-3],
    [0.1, 2, 4, 1.26e-2],
    [0.1, 3, 4, 8.6e-3],
  ])("inexact, l = %f, m = %i, p = %i", async (l, localModes, degree, published) => {
    const solver = { name: "bddc", surrogate: true, subdomains: [8, 8], localModes, degree, tolerance: 1e-8 };
    const [error] = await errorsIn(await compiled(problemOf(l, 64)), [solver], 13, meanOf);
    row(`Inexact BDDC, l = ${l}, m = ${localModes}, p = ${degree}: error`, published, error, CHAOS);
  });

  test.each([
    [1, 4, 1, "98.0"],
    [1, 16, 1, "99.9"],
    [0.1, 4, 2, ["90.7", "90.59"]],
    [0.1, 4, 4, "99.3"],
  ])("local variance, l = %f, %i² subdomains, m = %i", async (l, side, localModes, published) => {
    const problem = square(64, gaussian(Math.sqrt(l), 1, { captured: 0.999999 }));
    const { leastLocalCaptured } = await localModesOf(problem, { subdomains: [side, side], localModes });
    figure(
      `Local variance, l = ${l}, ${side}², m = ${localModes}, %`,
      published,
      100 * leastLocalCaptured,
      "The share depends on the quadrature of the local eigenproblem, and ours is the least of all subdomains.",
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

/** These sizes give the papers' 163,272 and 16,441 triangles, to about 1%. */
const [FINE, USUAL] = [0.00552, 0.0174];

async function interfaceSizes(size, boundary, partition, counts) {
  const problem = { mesh: unstructured(size), element: "P2", equation: { conductivity: 1 }, boundary };
  const layout = layOut(await modelOf(ws, problem));
  const sizes = [];
  for (const subdomains of counts) {
    const parts = (await substructure(ws, layout, { subdomains, partition }, 0)).subdomains;
    const nodes = parts.flatMap(({ nodes, interior, shared }) => [...nodes.subarray(interior, interior + shared)]);
    sizes.push(new Set(nodes).size);
  }
  return sizes;
}

describe("Contreras et al.: the interface surrogate", () => {
  const { reproduced, differs, figure, trend } = rowsOf("Contreras et al. (2018)");
  const PARTITION = "The paper partitions its own mesh with METIS, and we ours by bisection or k-means.";
  const boundary = { west: { value: 0 }, south: { value: 0 }, east: { value: 0 } };
  const problemOf = (size, length, variance, captured) => ({
    mesh: unstructured(size),
    element: "P2",
    random: { g: gaussian(length, Math.sqrt(variance), { captured }) },
    equation: { conductivity: "exp(g)", source: 1 },
    boundary,
  });

  test("interface sizes, against those of METIS", async () => {
    // biome-ignore format: a table
    const published = {
      8: [2233, "2.31e3"], 15: [3337, "3.37e3"], 60: [7582, "7.83e3"], 120: [11205, "1.17e4"],
      480: [22726, "2.43e4"], 960: [32618, "3.37e4"], 1920: [46047, "4.88e4"],
    };
    const sizes = await interfaceSizes(FINE, boundary, "bisection", Object.keys(published).map(Number));
    for (const [i, [count, size]] of Object.entries(published).entries())
      figure(`D = ${count}: interface unknowns`, size, sizes[i], PARTITION);
  });

  test("global modes", async () => {
    const { inputs } = await modelOf(ws, square(64, gaussian(0.1, 1, { captured: 0.99 })));
    const cause =
      "The eigenvalues depend on the mesh on which they are found, which for the paper may lose some variance.";
    differs("Global modes", 178, inputs[0].count, "169", cause);
  });

  test.each([
    [8, ["28.0", "27.4"]],
    [15, ["17.0", "16.9"]],
    [60, ["7.0", "6.4"]],
    [120, "5.0"],
    [480, "3.0"],
    [960, ["2.8", "3.0"]],
    [1920, "2.0"],
  ])("local modes, D = %i", async (subdomains, published) => {
    const problem = { ...problemOf(0.012, 0.1, 0.2, 1), element: "P1" };
    const { meanLocalVariables } = await localModesOf(problem, {
      subdomains,
      partition: "k-means",
      localCaptured: 0.99,
    });
    figure(`D = ${subdomains}: local modes`, published, meanLocalVariables, PARTITION);
  });

  // Each published figure is of one sample. The peak error is heavy-tailed, so that its mean is no typical value.
  test.each([
    [0.05, "under", 6e-4],
    [0.2, "about", 2e-3],
    [0.5, "about", 1.1e-2],
  ])("peak error, σ² = %f", async (variance, kind, published) => {
    const model = await compiled(problemOf(USUAL, 0.1, variance, 1));
    const solver = { name: "schur", surrogate: true, subdomains: 480, localCaptured: 0.99, tolerance: 1e-6 };
    const [direct, samples] = [await solutionsOf(ws, model, "direct", 8), await solutionsOf(ws, model, solver, 8)];
    const peaks = Float64Array.from(samples, ({ u }, s) =>
      u.reduce((most, value, i) => Math.max(most, Math.abs(value - direct[s].u[i])), 0),
    ).sort();
    const check = (name, p, range) =>
      trend(`σ² = ${variance}: peak error, ${name}`, `${kind} ${published}`, quantileOf(peaks, p), range);
    check("lower quartile", 0.25, [0, published]);
    check("upper quartile", 0.75, kind === "under" ? [0, published] : [published, Infinity]);
  });

  test.each([2, 3, 4])("definiteness at degree %i", async (degree) => {
    const solver = { name: "schur", surrogate: true, subdomains: 120, localCaptured: 0.99, degree };
    const { fallbacks } = await diagnosticsOf(problemOf(0.06, 1, 0.5, 0.9999), solver, 250);
    const quantity = `Degree ${degree}: indefinite in 2,000`;
    if (degree % 2) trend(quantity, "some", fallbacks, [1, 200]);
    else reproduced(quantity, 0, fallbacks, exact);
  });
});

describe("Reis et al.: interface preconditioners", () => {
  const { reproduced, differs, trend } = rowsOf("Reis et al. (2021)");
  const boundary = { all: { value: 0 } };
  const problemOf = (power, variance, size = USUAL) => ({
    mesh: unstructured(size),
    random: {
      g: {
        type: "field",
        ...(power === 2 ? { kernel: "gaussian" } : { kernel: "powered-exponential", power }),
        length: 0.05 * power ** (1 / power),
        std: Math.sqrt(variance),
        captured: 1,
      },
    },
    equation: { conductivity: "exp(g)", source: 1 },
    boundary,
  });
  const USUAL_SOLVER = { name: "schur", subdomains: 100, partition: "k-means", maxIterations: 1000 };
  const iterationsOf = async (problem, options) =>
    (await diagnosticsOf(problem, { ...USUAL_SOLVER, ...options })).meanIterations;
  const acceleration = async (power, variance, options) => {
    const problem = problemOf(power, variance, 0.025);
    return (await iterationsOf(problem)) / (await iterationsOf(problem, options));
  };

  test("interface size", async () => {
    const [size] = await interfaceSizes(USUAL, boundary, "k-means", [100]);
    differs(
      "D = 100: interface unknowns",
      3389,
      size,
      "3.32e3",
      "The mesh and the seeds of k-means are not the paper's.",
    );
  });

  test.each([
    [0.1, [1.5, 2.5]],
    [0.5, [2, 4]],
  ])("DPCG, σ² = %f", async (variance, range) => {
    const computed = await acceleration(2, variance, { preconditioner: "direct-chaos", localModes: 3, degree: 4 });
    reproduced(`DPCG, σ² = ${variance}, m = 3, p = 4: acceleration`, range.join(" to "), computed, stated(...range));
  });

  test.each([
    [2, 50],
    [3, 90],
    [4, 97],
    [5, 17],
    [6, 27],
  ])("DPCG is often indefinite at degree %i", async (degree, published) => {
    const solver = { ...USUAL_SOLVER, preconditioner: "direct-chaos", localModes: 4, degree, maxIterations: 1 };
    const { fallbacks, exhausted = 0 } = await countersOf(problemOf(2, 1), solver, 25);
    // Of the difference between a share of 100 samples and one of 200.
    const error = Math.sqrt(published * (100 - published) * (1 / 100 + 1 / 200));
    const label = `DPCG, σ² = 1, m = 4, p = ${degree}: indefinite, %`;
    reproduced(label, published, (fallbacks - exhausted) / 2, sampled(error));
  });

  test("FPCG at a high degree", async () => {
    const computed = await acceleration(2, 1, { preconditioner: "factorised-chaos", localModes: 3, degree: 5 });
    reproduced("FPCG, γ = 2, σ² = 1, m = 3, p = 5: acceleration", "5", computed, rounded);
  });

  test("FPCG on a rough field", async () => {
    const computed = await acceleration(1.2, 2, { preconditioner: "factorised-chaos", localModes: 5, degree: 2 });
    reproduced("FPCG, γ = 1.2, σ² = 2, m = 5, p = 2: acceleration", "3 to 7", computed, stated(3, 7));
  });

  test("one local mode holds half the variance from about 150 subdomains on", async () => {
    const modesAt = async (subdomains) =>
      (await localModesOf(problemOf(1.2, 1), { subdomains, partition: "k-means", localCaptured: 0.5 }))
        .meanLocalVariables;
    trend("Local modes, γ = 1.2, τ = 0.5, D = 150 − 25%", "over 1", await modesAt(113), [1.5, Infinity]);
    trend("Local modes, γ = 1.2, τ = 0.5, D = 150 + 25%", 1, await modesAt(187), [1, 1]);
  });

  test.each([
    [0.5, "falling", [0, 0.9]],
    [0.7, "nearly constant", within(1, 0.15)],
  ])("FPCG with more subdomains, τ = %f", async (localCaptured, claim, range) => {
    const found = [];
    for (const subdomains of [150, 300, 600]) {
      const options = { preconditioner: "factorised-chaos", degree: 4, subdomains, localCaptured };
      found.push(await iterationsOf(problemOf(1.2, 1), options));
      const label = `FPCG, γ = 1.2, τ = ${localCaptured}: iterations at D = ${subdomains} over ${subdomains / 2}`;
      if (found.length > 1) trend(label, claim, found.at(-1) / found.at(-2), range);
    }
  });
});

describe("Mu and Zhang: the reduced model", () => {
  const { differs, trend } = rowsOf("Mu and Zhang (2019)");
  test("coloured noise", async () => {
    const problem = withSource(square(128, gaussian(0.25, 1, { captured: 0.999999 })), 100, "exp(g / 5)");
    const [error] = await errorsOf(problem, [{ name: "reduced", subdomains: [16, 16], snapshots: 200, degree: 9 }], 4);
    const cause = "The paper gives only the order, for a far finer mesh and five times as many snapshots.";
    differs("L = 0.25, 16² subdomains: error", "about 1e-6", error, "3.9e-6", cause);
  });

  test("white noise", async () => {
    const solver = { name: "reduced", subdomains: [8, 8], snapshots: 200, degree: 9 };
    const errorAt = async (std) =>
      (await errorsOf(withSource(square(64, whiteNoise(8, std)), 100, "exp(g / 5)"), [solver], 4))[0];
    const [small, large] = [await errorAt(0.1), await errorAt(1)];
    trend("White noise: error at σ = 1", "no more than for coloured noise", large, [0, 1e-6]);
    trend("White noise: error at σ = 1 over σ = 0.1", "grows", large / small, ABOVE);
  });

  test("transport: the bases matter more as diffusion shrinks", async () => {
    const solver = { name: "reduced", subdomains: [8, 8], snapshots: 200, interiorModes: 36, degree: 6 };
    let before;
    for (const diffusion of [1, 1e-2, 1e-4]) {
      const [error] = await errorsOf(transport(96, diffusion, whiteNoise(8, 0.5)), [solver], 2);
      if (before) trend(`Error at ε = ${diffusion} over that at 100 ε`, "grows", error / before, ABOVE);
      expect(error).toBeLessThan(0.01);
      before = error;
    }
  });

  const LENGTH =
    "The paper does not give the length in its SUPG parameter. One that turns with each sample's flow is not analytic in the flow's direction on right triangles, which slows the polynomials as ε falls. One that is fixed by the mean flow gives the published trend.";

  // The paper finds one rate for all ε, and does not give its SUPG parameter τ. As ε falls ours tends to (bᵀGb)^−½, for
  // a cell's metric G. On right triangles that is (2 ± sin 2θ)^−½ in the flow's direction θ, with a branch point at
  // π/4 + 0.658i. The box is |θ| ≤ 1, so in that limit a degree gains only the 2.12 of that point's Bernstein ellipse.
  // On equilateral triangles τ is the same in all directions. Then only the frequencies differ, θ in b and 2θ in τbbᵀ,
  // and so the gains by at most a factor of 2.
  test("transport: the polynomials converge alike at all ε, if τ is the same in all directions", async () => {
    const gainAt = async (diffusion, shear) => {
      const { outputs, ...problem } = transport(12, diffusion, { type: "normal", mean: 0, std: 1 });
      const model = await modelOf(ws, problem);
      const { points } = model.mesh;
      for (let at = 0; at < points.length; at += 2) {
        points[at] += shear * points[at + 1];
        points[at + 1] *= Math.sqrt(1 - shear ** 2);
      }
      const complete = [2, 6].map((degree) => ({ name: "reduced", subdomains: 16, snapshots: 48, degree }));
      const [low, high] = await errorsIn(model, complete, 2);
      return (low / high) ** (1 / 4);
    };
    const [equilateral, right] = [await gainAt(1, -0.5), await gainAt(1, 0)];
    for (const diffusion of [1e-2, 1e-4]) {
      const label = `Equilateral triangles: gain for a degree at ε = ${diffusion} over ε = 1`;
      trend(label, "the same", (await gainAt(diffusion, -0.5)) / equilateral, ALIKE);
    }
    differs(
      "Right triangles: gain for a degree at ε = 0.0001 over ε = 1",
      "the same",
      (await gainAt(1e-4, 0)) / right,
      "0.32",
      LENGTH,
    );
  });

  test("transport: the same on right triangles, with other lengths in τ", () => {
    const ratio = (length) => gainOfPolynomials(length, 1e-4) / gainOfPolynomials(length, 1);
    const label = (length) => `Right triangles, ${length}: gain at ε = 0.0001 over ε = 1`;
    differs(label("Loeve's length in a separate solver"), "the same", ratio("smooth"), "0.41", LENGTH);
    differs(label("the chord along each sample's flow"), "the same", ratio("chord"), "0.35", LENGTH);
    trend(label("the chord along the mean flow"), "the same", ratio("mean chord"), ALIKE);
  });
});

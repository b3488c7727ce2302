import { describe, expect, test } from "vitest";
import { layOut } from "../../dist/discrete/layout.js";
import { solve } from "../../dist/index.js";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { BACKENDS, workspace } from "../support/backends.js";
import { expectAllClose, expectClose, mean } from "../support/numbers.js";
import { uniform, zones } from "../support/problems.js";
import { modelOf, relativeError, solutionsOf } from "./batches.js";
import { everything, gaussian, PROBLEMS, sampled, square, transport, whiteNoise } from "./support.js";

const EXACT = [
  { name: "bddc" },
  { name: "bddc", setup: "mean", partition: "k-means" },
  { name: "bddc", setup: "galerkin", localModes: 2 },
  { name: "bddc", setup: "collocation", localModes: 2 },
  { name: "schur" },
  { name: "schur", preconditioner: "direct-chaos", localModes: 2, indexSet: "tensor" },
  { name: "schur", preconditioner: "factorised-chaos", localModes: 1 },
];

/** The largest relative errors over some samples, of the field and of any output or the energy, for each solver. */
async function errorsOf(problem, solvers, { backend, batches } = {}) {
  const ws = await workspace(chooseVariant(backend));
  const model = await modelOf(ws, problem);
  const exact = await solutionsOf(ws, model, "direct", batches);
  const errors = [];
  for (const solver of solvers) {
    const samples = await solutionsOf(ws, model, solver, batches);
    const ofOutputs = samples.flatMap(({ outputs }, s) =>
      [...outputs].map((v, i) => Math.abs(v / exact[s].outputs[i] - 1)),
    );
    const fields = samples.map(({ u }, s) => relativeError(u, exact[s].u));
    const fallbacks = mean(samples.map(({ counters }) => counters.fallbacks)) * (batches ?? 1);
    errors.push({ field: Math.max(...fields), outputs: Math.max(...ofOutputs), fallbacks, fields });
  }
  return errors;
}

describe("the exact variants agree with the direct solver sample by sample", () => {
  const cases = [...Object.keys(PROBLEMS).map((name) => [name, BACKENDS[0]]), ["everything", "wasm"]];
  test.each(cases)("%s on %s", async (name, backend) => {
    const solvers = EXACT.map((solver) => ({ ...solver, subdomains: 7, tolerance: 1e-11 }));
    for (const { field, outputs, fallbacks } of await errorsOf(PROBLEMS[name], solvers, { backend })) {
      expect(field).toBeLessThan(1e-9);
      expect(outputs).toBeLessThan(1e-7);
      expect(fallbacks).toBe(0);
    }
  });

  test("with one subdomain, or one for each cell", async () => {
    const solvers = [1, 1000].flatMap((subdomains) => [0, 2, 6].map((i) => ({ ...EXACT[i], subdomains })));
    for (const { field } of await errorsOf(square(6), solvers)) expect(field).toBeLessThan(1e-7);
  });

  test("with an untruncated field, or only random loads", async () => {
    const rough = square(16, { type: "field", kernel: "exponential", length: 0.3, std: 1, captured: 1 });
    const loaded = { ...square(16), equation: { conductivity: 1, source: "g" } };
    for (const [problem, solver] of [
      [rough, EXACT[0]],
      [rough, EXACT[2]],
      [rough, EXACT[4]],
      [rough, EXACT[6]],
      [loaded, EXACT[2]],
    ]) {
      const [result, exact] = [await sampled(problem, solver), await sampled(problem, "direct")];
      expectAllClose(result.variance, exact.variance, 1e-6);
    }
  });
});

test("BDDC does not notice jumps between subdomains, and one local mode captures them", async () => {
  const diagnostics = async (std, solver) =>
    (await sampled(square(24, whiteNoise(4, std)), { name: "bddc", subdomains: [4, 4], ...solver })).summary
      .diagnostics;
  expect((await diagnostics(5)).meanCondition).toBeLessThan((await diagnostics(1e-3)).meanCondition);
  const exact = await diagnostics(0.5);
  for (const setup of ["galerkin", "collocation"]) {
    const expanded = await diagnostics(0.5, { setup, degree: 8 });
    expect(expanded.meanLocalVariables).toBe(1);
    expectClose(expanded.meanCondition, exact.meanCondition, 1e-3);
  }
});

test("BDDC does nearly as well on jagged interfaces as on straight ones", async () => {
  const conditionOf = async (subdomains) =>
    (await sampled(square(60), { name: "bddc", subdomains }, 8)).summary.diagnostics.meanCondition;
  expect(await conditionOf(23)).toBeLessThan(2 * (await conditionOf([5, 5])));
});

test("the interface surrogate converges with its degree and modes, boundary values included", async () => {
  const [low, high] = await errorsOf(
    zones,
    [2, 8].map((degree) => ({ name: "schur", surrogate: true, degree, tolerance: 1e-10 })),
  );
  expect(low.field).toBeGreaterThan(1e-3);
  expect(high.outputs).toBeLessThan(1e-5);
  const inexact = { name: "bddc", surrogate: true, setup: "mean", subdomains: [4, 4], degree: 4 };
  const [one, three] = await errorsOf(
    square(12, gaussian(1, 0.3, { modes: 8 })),
    [1, 3].map((localModes) => ({ ...inexact, localModes })),
  );
  expect(three.field).toBeLessThan(Math.min(2e-3, one.field / 2));
});

describe("an untruncated field", () => {
  const g = gaussian(0.5, 0.3, { captured: 1 });

  test("has the local modes of a nearly whole expansion", async () => {
    const solver = { name: "schur", preconditioner: "direct-chaos", subdomains: [3, 3], degree: 0 };
    const capturedOf = async (field) =>
      (await sampled(square(24, field), solver)).summary.diagnostics.leastLocalCaptured;
    expectClose(await capturedOf(g), await capturedOf({ ...g, captured: 0.99999 }), 1e-3);
  });

  test("is approached by more local modes, beside scalars and a truncated field", async () => {
    const problem = {
      ...square(12),
      random: { k: uniform(1, 2), g: gaussian(1, 0.1, { captured: 1 }), h: gaussian(1, 0.1, { modes: 1 }) },
      equation: { conductivity: "k * exp(g + h)", source: 1 },
    };
    for (const solver of [
      { name: "reduced", snapshots: 40, box: 4 },
      { name: "schur", surrogate: true, degree: 3, tolerance: 1e-8 },
    ]) {
      const [one, three] = await errorsOf(
        problem,
        [1, 3].map((localModes) => ({ ...solver, subdomains: [3, 3], localModes })),
      );
      expect(three.fallbacks).toBe(0);
      expect(three.field).toBeLessThan(one.field / 4);
    }
  });

  test("works where a method adds its modes as it goes", async () => {
    const meanWith = async (solver) => {
      const method = { name: "collocation", tolerance: 0.05, refineMesh: false, solver };
      return (await solve({ ...square(6, gaussian(1, 0.2, { captured: 1 })), method })).summary.outputs.total.mean;
    };
    expectClose(await meanWith({ name: "bddc", setup: "collocation" }), await meanWith("direct"), 1e-7);
  });
});

test("white noise whose squares straddle the subdomains has exact local variables", async () => {
  const solver = { name: "reduced", subdomains: [6, 6], snapshots: 24, degree: 5 };
  const [{ field, fallbacks }] = await errorsOf(square(15, whiteNoise(5, 0.05)), [solver]);
  expect(fallbacks).toBe(0);
  expect(field).toBeLessThan(1e-5);
});

describe("reduced", () => {
  test.each([
    ["every boundary and output", everything, { subdomains: 9, degree: 2, localModes: 1 }, 300],
    ["a level far from 0", PROBLEMS["no fixed value"], { subdomains: 4, degree: 2 }, 21],
    ["transport", transport(12, 0.01, whiteNoise(3, 0.5)), { subdomains: [3, 3] }, 300],
    ["some samples outside the box", square(12), { subdomains: 4, degree: 3, box: 2 }, 300],
    ["all samples outside the box", square(12), { subdomains: 4, degree: 1, box: 0.01 }, 11],
  ])("gathers the moments that its samples have, with %s", async (_, problem, options, count) => {
    const solver = { name: "reduced", snapshots: 16, ...options };
    const ws = await workspace();
    const model = await modelOf(ws, problem);
    const samples = (await solutionsOf(ws, model, solver, Math.ceil(count / 8))).slice(0, count);
    const result = await sampled(problem, solver, count);
    const nodes = [...layOut(model).space.vertexNodes];
    const means = nodes.map((node) => mean(samples.map(({ u }) => u[node])));
    const variances = nodes.map(
      (node, i) => (mean(samples.map(({ u }) => (u[node] - means[i]) ** 2)) * count) / (count - 1),
    );
    expect(relativeError(result.mean, means)).toBeLessThan(1e-13);
    expect(relativeError(result.variance, variances)).toBeLessThan(1e-7);
    for (const [i, output] of Object.values(result.summary.outputs).entries())
      expectClose(output.mean, mean(samples.map(({ outputs }) => outputs[i])), 1e-12);
  });

  test.each(BACKENDS)("takes regions, scalars, fields and every boundary and output on %s", async (backend) => {
    const [{ field, outputs }] = await errorsOf(everything, [{ name: "reduced", subdomains: 16, snapshots: 40 }], {
      backend,
    });
    expect(field).toBeLessThan(1e-4);
    expect(outputs).toBeLessThan(1e-3);
  });

  test("is exact when its bases are complete and the conductivity is a polynomial", async () => {
    const problem = {
      ...PROBLEMS.series,
      random: { ...PROBLEMS.series.random, k: uniform(1, 2) },
      equation: { conductivity: "k * (1 + g)", source: "g" },
    };
    const [{ field, outputs }] = await errorsOf(problem, [
      { name: "reduced", subdomains: [4, 4], degree: 8, snapshots: 24 },
    ]);
    expect(Math.max(field, outputs)).toBeLessThan(1e-9);
  });

  test("follows transport, stabilisation and source included", async () => {
    const base = transport(12, 0.01, whiteNoise(3, 0.5));
    const problem = { ...base, equation: { ...base.equation, source: "1 + x" } };
    const [{ field, outputs }] = await errorsOf(problem, [{ name: "reduced", subdomains: [3, 3], snapshots: 40 }]);
    expect(Math.max(field, outputs)).toBeLessThan(1e-6);
  });
});

describe("samples that fall back are counted and exact", () => {
  test.each([
    ["an indefinite preconditioner", { name: "schur", preconditioner: "direct-chaos", degree: 1 }],
    ["an indefinite coarse matrix", { name: "bddc", setup: "galerkin", degree: 1 }, gaussian(0.4, 2, { modes: 12 })],
    ["an indefinite surrogate", { name: "schur", surrogate: true, degree: 1 }],
    ["too few iterations", { name: "bddc", maxIterations: 2 }],
    ["a sample outside the box", { name: "reduced", box: 1, localModes: 1, snapshots: 8 }],
  ])("after %s", async (_, solver, g = gaussian(2, 2, { modes: 3 })) => {
    const [{ fallbacks, fields }] = await errorsOf(square(12, g), [{ ...solver, subdomains: [3, 3] }], { batches: 3 });
    expect(fallbacks).toBeGreaterThan(0);
    expect(fields.filter((error) => error < 1e-11)).toHaveLength(Math.round(fallbacks));
  });
});

test("a biased solver reports its bias beside the sampling error, and warns when it is large", async () => {
  const solver = { name: "schur", surrogate: true, subdomains: 4, localModes: 1, degree: 2, biasSamples: 400 };
  const [{ summary }, exact] = [await sampled(square(12), solver, 2000), await sampled(square(12), "direct", 2000)];
  const { bias } = summary.diagnostics;
  expect(summary.outputs.total.bias).toBe(bias.outputs.total.mean);
  const actual = summary.outputs.total.mean - exact.summary.outputs.total.mean;
  expectClose(bias.outputs.total.mean, actual, 0, 3 * bias.outputs.total.rms * Math.sqrt(1 / 400 + 1 / 2000));
  expect(summary.warnings.join()).toMatch(/off by [\d.]+% in 400 exact samples/);
});

test.each([
  { name: "bddc", surrogate: true },
  { name: "reduced", box: 3, degree: 3, snapshots: 16 },
])("threads change no bit of $name", async (solver) => {
  const run = (threads) => sampled(square(12), { ...solver, subdomains: 6 }, 3000, { threads });
  const [one, two] = [await run(1), await run(2)];
  expect(two.variance).toEqual(one.variance);
  expect(two.summary.outputs).toEqual(one.summary.outputs);
  expect(two.summary.diagnostics).toEqual(one.summary.diagnostics);
});

const changed = (equation) => ({ ...square(6), equation: { conductivity: "exp(g)", source: 1, ...equation } });

test.each([
  [changed({ velocity: [1, 0] }), { name: "bddc" }, /bddc cannot take.*velocity.*direct/],
  [changed({ reaction: "u" }), { name: "reduced" }, /reduced cannot take.*reaction.*direct/],
  [square(6), { name: "schur", subdomains: [2, 2, 2] }, /solver.subdomains: expected one number or 2/],
  [square(6), { name: "schur", subdomains: [2, 2], partition: "k-means" }, /solver.partition: does not apply/],
  [square(6), { name: "bddc", degree: 3 }, /solver.degree: does not apply/],
  [square(6), { name: "bddc", setup: "exact", surrogate: true }, /solver.surrogate/],
  [square(6), { name: "reduced", localModes: 2, localCaptured: 0.9 }, /not both/],
  [square(6), { name: "bddc", setup: "galerkin", localModes: 9, degree: 4 }, /quadrature points; lower the degree/],
  [changed({ conductivity: "0.5 + g" }), { name: "bddc", setup: "collocation" }, /cannot be built.*must be positive/],
  [changed({ conductivity: "sqrt(2 + g)" }), { name: "reduced", snapshots: 8 }, /solver.box/],
])("bad input %# is refused with its cause", async (problem, solver, message) => {
  await expect(sampled(problem, solver)).rejects.toThrow(message);
});

test("reduced stops at the first negative conductivity, like the direct solver", async () => {
  const problem = changed({ conductivity: "1.5 + g" });
  const messageOf = (solver) => sampled(problem, solver, 3000).catch((error) => error.message);
  const expected = await messageOf("direct");
  expect(expected).toMatch(/in sample \d+.*positive/);
  expect(await messageOf({ name: "reduced", snapshots: 8, degree: 2, subdomains: 4 })).toBe(expected);
});

import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { check, evaluate, InputError, prepare, solve } from "../../dist/index.js";
import { fourierSquare, lognormalSquare, projectFile, uniform, ZERO, zones } from "../support/problems.js";

const ONE = { threads: 1 };

/** u = f·x(1 − x)/2k, which linear elements give exactly at the vertices. */
const rod = {
  mesh: { shape: "interval", cells: 8 },
  random: { k: uniform(1, 3), f: { type: "lognormal", mean: 1, std: 0.2 } },
  equation: { conductivity: "k", source: "f" },
  boundary: ZERO,
  outputs: { middle: { point: [0.5] } },
  method: { name: "monte-carlo", samples: 40 },
};
const field = { type: "field", kernel: "gaussian", length: 0.5, std: 0.5 };
const square = {
  ...lognormalSquare(6, { name: "monte-carlo", samples: 24 }),
  random: { g: { ...field, modes: 5 }, k: uniform(1, 2) },
  equation: { conductivity: "k * exp(g)", source: 1 },
  budget: false,
};
const whole = { ...square, random: { ...square.random, g: { ...field, captured: 1 } } };

async function prepared(problem, options = ONE) {
  const study = await prepare(problem, options);
  onTestFinished(() => study.close());
  return study;
}

const timeless = ({ summary: { cost, ...summary }, ...result }) => ({ ...result, summary, solves: cost.solves });

test("one set of inputs gives the outputs and the field, also outside the inputs' ranges", async () => {
  const study = await prepared(rod);
  for (const k of [2, 7]) {
    const { outputs, fields } = await study.evaluate({ k, f: 3 });
    expect(outputs.middle).toBeCloseTo(3 / (8 * k), 13);
    for (const [v, x] of study.mesh.points.entries()) expect(fields.u[v]).toBeCloseTo((3 * x * (1 - x)) / (2 * k), 13);
  }
});

test.each([0, 1, 5, 300])("columns of %i inputs give columns, and a list gives a list", async (count) => {
  const study = await prepared(rod, { threads: 2 });
  const k = Array.from({ length: count }, (_, i) => 1 + i / 100);
  const columns = await study.evaluate({ k, f: 2 });
  const list = await study.evaluate(k.map((own) => ({ k: own, f: 2 })));
  expect([columns.outputs.middle.length, columns.fields.u.length, list.length]).toEqual([count, count, count]);
  for (const [i, own] of k.entries()) {
    expect(columns.outputs.middle[i]).toBeCloseTo(1 / (4 * own), 13);
    expect(list[i]).toEqual({ outputs: { middle: columns.outputs.middle[i] }, fields: { u: columns.fields.u[i] } });
  }
  expect((await study.evaluate({ k, f: 2 }, { fields: false })).fields).toEqual({});
});

test("calls that overlap do not mix", async () => {
  const study = await prepared(rod);
  const [result, ...singles] = await Promise.all([study.solve(), ...[1, 2, 3].map((k) => study.evaluate({ k, f: 8 }))]);
  for (const [i, { outputs }] of singles.entries()) expect(outputs.middle).toBeCloseTo(1 / (i + 1), 13);
  expect(result.samples).toEqual((await solve(rod, ONE)).samples);
});

test("wrong inputs are named, and leave the study usable", async () => {
  const study = await prepared({ ...rod, random: { ...rod.random, c: { type: "normal", mean: 1, std: 0 } } });
  const refused = (inputs, message) => expect(study.evaluate(inputs)).rejects.toThrow(message);
  await refused({ k: 2, c: 1 }, "f: is missing");
  await refused({ k: 2, f: 1, c: 1, kk: 1 }, 'unknown input "kk"');
  await refused({ k: "2", f: 1, c: 1 }, 'k: expected a finite number, but found the text "2"');
  await refused({ k: 2, f: -1, c: 1 }, "f: expected a positive number");
  await refused({ k: 2, f: 1, c: 2 }, "c: its distribution cannot reach the value 2");
  await refused({ k: [1, 2], f: [1], c: 1 }, "f: has 1 values, not 2");
  await refused([2], "expected the inputs by name");
  await refused({ k: [1, -1], f: 1, c: 1 }, /conductivity.*at index 1/);
  await refused({ k: [...Array(20).fill(1), -1], f: 1, c: 1 }, /conductivity.*at index 20/);
  await expect(study.solve({ seeed: 1 })).rejects.toThrow(InputError);
  expect((await study.evaluate({ k: 1, f: 8, c: 1 })).outputs.middle).toBeCloseTo(1, 13);
});

test("correlated inputs are taken as the quantities themselves", async () => {
  const study = await prepared({ ...rod, correlations: [{ between: ["k", "f"], pearson: 0.7 }] });
  expect((await study.evaluate({ k: 2.5, f: 0.8 })).outputs.middle).toBeCloseTo(0.04, 9);
});

test("a field's variables mean what they mean to a surrogate", async () => {
  const method = { name: "collocation", tolerance: 1e-4, refineMesh: false };
  const study = await prepared({ ...square, random: { ...square.random, g: { ...field, modes: 2 } }, method });
  const inputs = { k: 1.2, "g.1": 1, "g.2": -0.5 };
  const { total } = (await study.evaluate(inputs)).outputs;
  expect(evaluate((await study.solve()).surrogate, inputs).total / total).toBeCloseTo(1, 3);
});

test("a series without end takes any of its variables", async () => {
  const problem = { ...fourierSquare, outputs: { total: { integral: "u" } } };
  const cut = { ...problem, random: { s: { ...problem.random.s, terms: 40 } } };
  const [endless, finite] = [await prepared(problem), await prepared(cut)];
  for (const inputs of [{ "s.1": 1 }, { "s.2": 1, "s.40": -1 }])
    expect((await endless.evaluate(inputs)).outputs.total).toBeCloseTo(
      (await finite.evaluate(inputs)).outputs.total,
      13,
    );
});

const heated = { ...rod, equation: { ...rod.equation, capacity: 1, initial: 0 }, time: { end: 0.1, steps: 4 } };
const other = { random: { ...square.random, k: uniform(2, 5) } };

test.each([
  ["a field", square, [{}, { seed: 3 }, other, { method: { name: "regression", degree: 1 } }, { element: "P2" }, {}]],
  ["a whole field", whole, [{}, { seed: 1 }]],
  ["a budget", rod, [{}, { seed: 1 }, { method: { name: "galerkin", degree: 2 } }]],
  ["time", heated, [{}, { seed: 1 }]],
])("with %s, a study's results are those of solve, to the bit", async (_, problem, changes) => {
  const study = await prepared(problem);
  for (const change of changes) {
    const result = await study.solve(change);
    expect(timeless(result)).toEqual(timeless(await solve({ ...problem, ...change }, ONE)));
    result.mesh.points.fill(0);
  }
});

test("the mesh is read once, whatever distribution, seed or method follows", async () => {
  const directory = mkdtempSync(join(tmpdir(), "loeve-"));
  copyFileSync(projectFile("examples/plate.msh"), join(directory, "plate.msh"));
  const problem = { ...zones, method: { name: "monte-carlo", samples: 8 }, budget: false };
  const study = await prepared({ ...problem, mesh: { file: "plate.msh" } }, { ...ONE, directory });
  rmSync(directory, { recursive: true });
  const change = { random: { ...zones.random, level: uniform(1, 2) }, seed: 5 };
  expect((await study.solve(change)).samples).toEqual((await solve({ ...problem, ...change }, ONE)).samples);
});

test.each([
  ["monte-carlo", square, { samples: 24 }],
  ["quasi-monte-carlo", square, { samples: 64 }],
  ["quasi-monte-carlo", whole, { samples: 64 }],
  ["auto", { ...square, random: { ...square.random, g: field } }, { samples: 24 }],
])("a sample of %s, solved alone, is the run's", async (name, problem, options) => {
  const study = await prepared(problem);
  const { samples, sampleInputs } = await study.solve({ method: { name, ...options }, seed: 4 });
  for (const number of [1, 19]) {
    const { summary, maps, mean } = await study.sample(number);
    expect(summary.outputs.total.mean).toBeCloseTo(samples.total[number - 1], 14);
    expect(summary.diagnostics.inputs.k).toBe(sampleInputs.values.k[number - 1]);
    expect(maps.g_sample).toHaveLength(mean.length);
  }
  await expect(study.sample(0)).rejects.toThrow("whole number from 1");
});

test("a sample is found after a run to an accuracy, and refused if nothing is random", async () => {
  const study = await prepared(rod);
  const { sampleInputs } = await study.solve({ method: "auto", accuracy: 0.05 });
  expect((await study.sample(2)).summary.diagnostics.inputs.k).toBe(sampleInputs.values.k[1]);
  await study.solve({ random: {}, equation: { conductivity: 1 }, budget: false });
  await expect(study.sample(1)).rejects.toThrow("nothing is random");
});

// Formulas have a correlated quantity from a table that is good to 1e-10.
test.each([
  [{ name: "quasi-monte-carlo", samples: 128, scramblings: 8 }, [{ between: ["k", "f"], normal: 0.5 }]],
  [{ name: "collocation", level: 1 }, undefined],
  [{ name: "galerkin", degree: 1 }, undefined],
])("the inputs of the first and the extreme samples give their outputs: %o", async (method, correlations) => {
  const random = { k: uniform(1, 3), f: { type: "normal", mean: 1, std: 0.2 } };
  const equation = { conductivity: 1, source: "k + f" };
  const problem = { ...rod, random, equation, correlations, method, budget: false };
  const { samples, sampleInputs } = await solve(problem, { ...ONE, sampleRows: 10 });
  const { numbers, values } = sampleInputs;
  expect([...numbers.subarray(0, 10)]).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect(numbers).toContain(samples.middle.indexOf(samples.middle.toSorted().at(-1)) + 1);
  for (const [row, number] of numbers.entries())
    expect(samples.middle[number - 1]).toBeCloseTo((values.k[row] + values.f[row]) / 8, 10);
});

test("an abort ends one call, and closing ends all", async () => {
  const study = await prepared(rod);
  const endless = { method: { name: "monte-carlo", samples: 1e8 } };
  const controller = new AbortController();
  const aborted = study.solve(endless, { signal: controller.signal, onProgress: () => controller.abort() });
  await expect(aborted).rejects.toMatchObject({ name: "AbortError" });
  expect((await study.solve()).summary.converged).toBe(true);
  await expect(study.solve(endless, { onProgress: () => study.close() })).rejects.toThrow("the study is closed");
  await expect(study.evaluate({ k: 1, f: 1 })).rejects.toThrow("the study is closed");
});

test("check describes a problem as plain data, and names the key of a fault", async () => {
  const description = await check(square);
  expect(JSON.parse(JSON.stringify(description))).toEqual(description);
  expect(description).toMatchObject({
    mesh: { dimension: 2, vertices: 49, cells: 72 },
    unknowns: 25,
    random: { g: { kind: "field", modes: 5 }, k: { kind: "scalar", mean: 1.5, range: [1, 2] } },
    outputs: ["total"],
    method: "monte-carlo",
    methods: { collocation: { usable: true }, "rare-event": { usable: false } },
  });
  expect(description.mesh.boundaries.find(({ name }) => name === "left").measure).toBeCloseTo(1, 14);
  await expect(check({ ...rod, equation: { conductivity: "q" } })).rejects.toMatchObject({
    path: ["equation", "conductivity"],
    reason: expect.stringContaining('"q"'),
  });
});

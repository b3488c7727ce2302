import { expect, test } from "vitest";
import { evaluate, evaluateField, solve } from "../../dist/index.js";
import { vertexCount } from "../../dist/mesh/mesh.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { bulkOf, histogram } from "../../dist/report/distribution.js";
import { unpack } from "../../dist/report/page/unpack.js";
import { reportHtml } from "../../dist/report/report.js";
import { sketchOf } from "../../dist/result/sketch.js";
import { strip } from "../support/strip.js";
import { figuresOf } from "./support.js";

test("with more variables than sliders, the others are held at their means", async () => {
  const result = await solve(
    {
      mesh: { shape: "interval", cells: 16 },
      random: {
        g: { type: "series", term: "sin(m*x) / m^2", terms: 15, variables: { type: "beta", alpha: 2, beta: 5 } },
      },
      equation: { conductivity: "exp(g)", source: 1 },
      boundary: { left: { value: 0 } },
      outputs: { end: { point: 1 } },
      method: { name: "collocation", level: 2 },
    },
    { threads: 1 },
  );
  const { sliders, terms, outputs, field } = figuresOf(reportHtml(result)).find(({ kind }) => kind === "explorer");
  expect(sliders).toHaveLength(12);
  const stops = sliders.map((_, s) => (37 * s + 90) % 101);
  const inputs = Object.fromEntries(sliders.map(({ name, values }, s) => [name, values[stops[s]]]));
  const basis = terms.map((term) =>
    term.reduce(
      (product, s, at) => (at % 2 ? product : product * sliders[s].polynomials[term[at + 1] - 1][stops[s]]),
      1,
    ),
  );
  const output = outputs[0].coefficients.reduce((sum, coefficient, term) => sum + coefficient * basis[term], 0);
  expect(output).toBeCloseTo(evaluate(result.surrogate, inputs).end, 10);
  for (const [v, value] of evaluateField(result.surrogate, inputs).entries())
    expect(field.terms.reduce((sum, { term, values }) => sum + basis[term] * unpack(values)[v], 0)).toBeCloseTo(
      value,
      3,
    );
});

test("the sliders say how far off the surrogate is in the corners of their ranges", async () => {
  const range = { type: "uniform", min: 0.3, max: 1 };
  const problem = {
    mesh: { shape: "interval", cells: 1 },
    random: { a: range, b: range },
    equation: { conductivity: "a * b" },
    boundary: { left: { inflow: 1 }, right: { value: 0 } },
    outputs: { head: { point: 0 } },
    method: { name: "collocation", level: 2, nodes: "gauss" },
  };
  const result = await solve(problem, { threads: 1 });
  const misses = [0.3, 1].flatMap((a) =>
    [0.3, 1].map((b) => Math.abs(evaluate(result.surrogate, { a, b }).head * a * b - 1)),
  );
  const { exact, fitted } = result.surrogate.outputs[0].worstCorner;
  expect(Math.abs(fitted / exact - 1)).toBeCloseTo(Math.max(...misses), 10);
  expect(reportHtml(result)).toMatch(/at worst it gives head as [\d.]+ where it is [\d.]+, [\d.]+% off/);
  expect(reportHtml(await solve({ ...problem, budget: false }, { threads: 1 }))).toMatch(/not checked there/);
});

test("the sensitivity maps show where each input acts", async () => {
  // u = a (1 − x) + b x, and b has a quarter of a's variance.
  const result = await solve({
    mesh: { shape: "interval", cells: 4 },
    random: { b: { type: "normal", mean: 0, std: 1 }, a: { type: "normal", mean: 5, std: 2 } },
    equation: { conductivity: 1 },
    boundary: { left: { value: "a" }, right: { value: "b" } },
    method: { name: "collocation", level: 1 },
  });
  const { maps } = figuresOf(reportHtml(result)).find(({ maps }) => maps?.[0].title?.startsWith("Variance due"));
  expect(maps.map(({ title }) => title)).toEqual(["Variance due to a", "Variance due to b"]);
  for (const [v, x] of result.mesh.points.entries()) {
    expect(unpack(maps[0].frames[0])[v]).toBeCloseTo((1 - x) ** 2, 4);
    expect(unpack(maps[1].frames[0])[v]).toBeCloseTo(x ** 2 / 4, 4);
  }
});

test("a histogram has the shares of its values, and takes in a near threshold only", () => {
  const values = Float64Array.from({ length: 80_000 }, (_, i) => 1e9 + ((i * 7919) % 80_000) / 80_000);
  const sorted = values.toSorted();
  const bulk = (...thresholds) => bulkOf({ sorted, thresholds: thresholds.map((value) => ({ value })) });
  const [{ rows }] = histogram({ sorted, thresholds: [] }, bulk()).marks;
  for (const [from, to, share] of rows) expect(share).toBeCloseTo(to - from, 4);
  expect(bulk(1e9 + 1.5)[1]).toBeGreaterThan(1e9 + 1.5);
  expect(bulk(0)).toEqual(bulk());
  expect(bulkOf({ sorted: Float64Array.of(1, 1 + 1e-15), thresholds: [] })).toBeUndefined();
});

test("a million tetrahedra with a surrogate and a random field make a report under 5 MB", async () => {
  const small = await solve(
    { ...strip, random: { ...strip.random, g: { ...strip.random.g, terms: 8 } } },
    { threads: 1 },
  );
  const box = await compileMesh({ shape: "box", cells: 56 }, "P1");
  const mesh = { ...box, regions: new Map([["core", Int32Array.of(0, 1, 2)]]) };
  const noise = (length) => {
    const values = new Float64Array(length);
    for (let i = 0; i < length; i++) values[i] = ((i * 7919) % 1009) / 1009;
    return values;
  };
  const { terms } = small.surrogate.field;
  const { vertices, cells } = sketchOf(mesh, 6000);
  const page = reportHtml({
    ...small,
    mesh,
    mean: noise(vertexCount(mesh)),
    variance: noise(vertexCount(mesh)),
    realisations: {
      ...small.realisations,
      vertices,
      cells,
      fields: { g: [1, 2, 3].map(() => noise(vertices.length)) },
    },
    surrogate: { ...small.surrogate, field: { terms, coefficients: noise(terms * vertexCount(mesh)) } },
    problem: { ...small.problem, mesh: { points: mesh.points, cells: mesh.cells }, outputs: {} },
  });
  expect(figuresOf(page).find(({ kind }) => kind === "explorer").field.terms.length).toBeGreaterThan(50);
  expect(Buffer.byteLength(page)).toBeLessThan(5e6);
});

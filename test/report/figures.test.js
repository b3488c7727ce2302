// What the report says and hands to its script, against closed forms. No browser is needed.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { summaryLines } from "../../dist/cli/summary-table.js";
import { invert, loadResult, saveResult, solve } from "../../dist/index.js";
import { quantileOf } from "../../dist/probability/moments.js";
import { densityAt } from "../../dist/report/distribution.js";
import { typeset } from "../../dist/report/numbers.js";
import { packSmall } from "../../dist/report/pack.js";
import { chances } from "../../dist/report/page/layers.js";
import { unpack } from "../../dist/report/page/unpack.js";
import { flowLines } from "../../dist/report/page/vectors.js";
import { reportHtml } from "../../dist/report/report.js";
import { LEVELS, quantileTable } from "../../dist/result/ensemble.js";
import { projectFile, uniform } from "../support/problems.js";
import { figuresOf, textOf } from "./support.js";

const options = { threads: 1, ensemble: true };

/** u = a² (1 − x), with a uniform on (0, 2): skewed, so that a normal approximation would fail. */
const rod = (method) => ({
  units: { u: "m" },
  mesh: { shape: "interval", cells: 4 },
  random: { a: { ...uniform(0, 2), label: "Gate", unit: "cm" } },
  equation: { conductivity: 1 },
  boundary: { left: { value: "a^2" }, right: { value: 0 } },
  outputs: { head: { point: 0, exceeds: 1, label: "Head" } },
  method,
  budget: false,
});

// Each source has at least 32 strata of a, in each of which the quantile 4p² changes by at most 8 / 32.
test.each([
  ["collocation", { level: 2 }, /512 stratified draws of the surrogate/, 512],
  ["quasi-monte-carlo", { samples: 1024 }, /256 further solves/, 32],
])("%s gives the answers, quantiles and exceedance of a known distribution", async (name, size, source, strata) => {
  const result = await loadResult(await saveResult(await solve(rod({ name, ...size }), options)));
  const page = reportHtml(result);
  expect(textOf(page, "answers")).toMatch(
    /Head \(u at x = 0\) is 1\.33 m on average, and lies between 0\.0\d+ and 3\.6\d m with 90% probability\. The probability that it is above 1 m is 50%/,
  );
  expect(textOf(page, "quantiles")).toMatch(source);
  const chance = figuresOf(page)
    .flatMap(({ maps = [] }) => maps)
    .find(({ quantiles }) => quantiles);
  const columns = chance.quantiles[0].map(unpack);
  const above = chances(columns, chance.levels, chance.threshold, chance.side);
  for (const [v, x] of result.mesh.points.entries()) {
    for (const [k, p] of chance.levels.entries())
      expect(Math.abs(columns[k][v] - 4 * p * p * (1 - x))).toBeLessThan(8 / strata);
    // Interpolating between deciles adds at most 0.1² / (8 · 0.5).
    expect(Math.abs(above[v] - Math.max(0, 1 - 0.5 / Math.sqrt(1 - x)))).toBeLessThan(1 / strata + 0.0025);
  }
  const { x, marks } = figuresOf(page).find(({ marks }) => marks?.[0].name === "sample");
  expect(x.label).toBe("Gate (cm)");
  for (const [a, head] of marks[0].rows) expect(head).toBeCloseTo(a * a, 3);
});

test("maps of quantiles are absent without whole solutions, and with a surrogate that misses the variance", async () => {
  const sampled = await solve(rod({ name: "monte-carlo", samples: 64 }), { threads: 1 });
  expect(textOf(reportHtml(sampled), "quantiles")).toBeUndefined();
  const fitted = await solve(rod({ name: "collocation", level: 2 }), options);
  expect(
    textOf(reportHtml({ ...fitted, variance: fitted.variance.map((value) => 1.1 * value) }), "quantiles"),
  ).toBeUndefined();
});

test("each time has its own quantiles, of each field", async () => {
  // u = a t and c = −2 u everywhere.
  const result = await solve(
    {
      mesh: { shape: "interval", cells: 2 },
      random: { a: uniform(1, 2) },
      time: { end: 4, steps: 4, report: [1] },
      equation: { capacity: 1, conductivity: 1, source: "a", initial: 0 },
      coupled: { c: { equation: { capacity: 1, conductivity: 1, source: "-2 * a", initial: 0 } } },
      method: { name: "monte-carlo", samples: 16 },
    },
    options,
  );
  const figures = figuresOf(reportHtml(result)).filter(({ maps }) => maps?.[1]?.quantiles);
  expect(figures.map(({ times }) => times.values)).toEqual([
    [1, 4],
    [1, 4],
  ]);
  for (const [k, rate] of [1.5, -3].entries())
    for (const [frame, t] of [1, 4].entries())
      expect(unpack(figures[k].maps[0].frames[frame])[1] / (rate * t)).toBeCloseTo(1, 1.5);
});

test.each([undefined, { end: 0.2, steps: 2 }])(
  "path lines follow the flow, and wells and boreholes are marked (time %j)",
  async (time) => {
    const result = await solve(
      {
        mesh: { shape: "rectangle", cells: 4 },
        random: {
          g: {
            type: "field",
            kernel: "gaussian",
            length: 1,
            std: 1e-9,
            modes: 2,
            given: { points: [{ point: [0.3, 0.6], value: 0 }] },
          },
        },
        ...(time && { time }),
        equation: { conductivity: "exp(g)", pointSources: { idle: { point: [0.75, 0.25], rate: 0 } } },
        boundary: { all: { value: time ? "-(1 + t) * (2*x + y)" : "-2*x - y" } },
        outputs: { spill: { travelTime: [0.1, 0.2], porosity: 1 } },
        method: { name: "monte-carlo", samples: 8 },
        budget: false,
      },
      options,
    );
    const figures = figuresOf(reportHtml(result));
    expect(figures.find(({ maps }) => maps).markers).toEqual([
      { kind: "release point", name: "spill", point: [0.1, 0.2] },
      { kind: "well", name: "idle", point: [0.75, 0.25] },
      { kind: "borehole", point: [0.3, 0.6] },
    ]);
    const [{ lines }] = figures.find(({ tracks }) => tracks?.length).tracks;
    expect(lines).toHaveLength(32);
    for (const line of lines) {
      for (let at = 0; at < line.length; at += 2) expect(line[at + 1]).toBeCloseTo(0.15 + line[at] / 2, 5);
      expect(line.at(-2)).toBeCloseTo(1, 8);
    }
  },
);

test("flow lines of a rotation are circles", () => {
  const size = 200;
  const image = (component) =>
    new Float64Array(size * size).map((_, at) =>
      component((at % size) + 0.5 - size / 2, Math.floor(at / size) + 0.5 - size / 2),
    );
  const lines = flowLines({ width: size, height: size, right: image((_, y) => -y), down: image((x) => x) });
  expect(lines.length).toBeGreaterThan(5);
  for (const line of lines) {
    const radii = line.map(([x, y]) => Math.hypot(x - size / 2, y - size / 2));
    expect(Math.max(...radii) - Math.min(...radii)).toBeLessThan(1.5);
  }
});

test("a density estimate keeps its height up to a bound", () => {
  const sorted = new Float64Array(4000).map((_, i) => (i + 0.5) / 4000);
  for (const height of densityAt([0, 0.01, 0.5, 1], sorted, 500, [0, 1])) expect(height).toBeCloseTo(1, 3);
});

test("observations are dots, and a Gaussian posterior has a smooth density", async () => {
  const points = [0.2, 0.5, 0.7].map((x) => ({ point: [x], value: 1 - x }));
  const { outputs: _, ...problem } = rod("laplace");
  const result = await invert(
    {
      ...problem,
      random: { a: { type: "normal", mean: 0, std: 10 } },
      boundary: { left: { value: "a" }, right: { value: 0 } },
      observations: { points, noise: 0.1 },
    },
    { threads: 1 },
  );
  const figures = figuresOf(reportHtml(result));
  for (const { marks } of figures.filter(({ x }) => x?.label === "measured"))
    expect(marks.filter(({ rows }) => rows.length === 3).map(({ type }) => type)).not.toContain("line");
  const [{ rows }] = figures.find(({ y }) => y?.label === "density").marks;
  const peak = Math.max(...rows.map(([, height]) => height));
  expect(peak * Math.sqrt((2 * Math.PI * 0.01) / 0.98)).toBeCloseTo(1, 0.5);
  expect(rows.filter(([, y], i) => y > peak / 10 && y > rows[i - 1][1] && y > rows[i + 1][1])).toHaveLength(1);
});

test.each(["flow", "scalars", "truncated", "untruncated"])(
  "the first release's %s result gives a report",
  async (name) => {
    const result = await loadResult(readFileSync(projectFile(`test/fixtures/release/${name}-result.npz`)));
    const page = reportHtml(result);
    const words = ["answers", "model", "outputs", "solution", "accuracy"]
      .map((section) => textOf(page, section))
      .join();
    for (const output of Object.keys(result.summary.outputs)) expect(textOf(page, "answers")).toContain(output);
    expect(words).not.toMatch(/undefined|NaN|\[object/);
    expect(page).not.toContain("var loeveWebgl");
    if (name === "flow") expect(JSON.stringify(figuresOf(page))).not.toMatch(/of u\b|"u"/);
  },
);

test("an error estimate says what it is of", async () => {
  const line = async (problem) => summaryLines((await solve(problem, { threads: 1 })).summary).at(-1);
  expect(await line(rod({ name: "monte-carlo", samples: 64 }))).toMatch(/estimate [\d.]+ for the mean of Head,/);
  const adaptive = {
    ...rod({ name: "galerkin", tolerance: 0.2 }),
    equation: { conductivity: "2 + a * x", source: 1 },
    boundary: { all: { value: 0 } },
  };
  expect(await line(adaptive)).toMatch(/for the solution in the energy norm/);
});

test("positive values over many decades keep three digits in the page", () => {
  fc.assert(
    fc.property(fc.array(fc.double({ min: -15, max: 5, noNaN: true }), { minLength: 1 }), (powers) => {
      const values = Float64Array.from(powers, (power) => 10 ** power);
      for (const [i, value] of unpack(packSmall(values)).entries()) expect(value / values[i]).toBeCloseTo(1, 2.7);
    }),
    { seed: 1 },
  );
});

test("a table of quantiles has those of the sorted values, ties and outliers included", () => {
  const value = fc.oneof(fc.double({ min: -1e150, max: 1e150, noNaN: true }), fc.integer({ min: 0, max: 2 }));
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 80 }), (values) => {
      const table = quantileTable(1, values.length, (_, draws) => draws.set(values));
      for (const [k, p] of LEVELS.entries())
        expect(table[k] - quantileOf(Float64Array.from(values).sort(), p)).toBeCloseTo(0, 300);
    }),
    { seed: 1 },
  );
});

test("numbers are typeset with their digits", () => {
  const texts = ["-1.230e+4", "1.5e-6", "-0.00", "1234.50", "2e+12", "left 50%"].map(typeset);
  expect(texts.map((text) => text.replace(/\s/g, " "))).toEqual([
    "−12,300",
    "1.5 × 10⁻⁶",
    "0.00",
    "1,234.50",
    "2 × 10¹²",
    "left 50%",
  ]);
});

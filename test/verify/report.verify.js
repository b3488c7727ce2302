// The report in a real browser: accessibility, keyboard, export, print and WebGL. Too slow for every run of the tests.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, test } from "vitest";
import { invert, solve } from "../../dist/index.js";
import { overflow, probe, saved, useBrowser } from "../report/support.js";
import { uniform } from "../support/problems.js";
import { strip } from "../support/strip.js";

const { report, host } = useBrowser();
const options = { threads: 1, flux: true, ensemble: true };
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** u = a t + x, where the heat that the left side takes comes in at the right. */
const warming = {
  units: { length: "m", time: "s", u: "K" },
  mesh: { shape: "rectangle", y: [0, 0.1], cells: [8, 2] },
  random: { a: { ...uniform(1, 3), label: '=1+1, "<i>heat</i>"' } },
  time: { end: 2, steps: 2, report: [1] },
  equation: { capacity: 1, conductivity: 1, source: "a", initial: "x" },
  boundary: { left: { inflow: -1 }, right: { inflow: 1 } },
  outputs: { middle: { point: [0.5, 0.05], exceeds: 4 } },
  method: { name: "quasi-monte-carlo", samples: 256 },
};
const box = {
  mesh: { shape: "box", cells: 4, regions: { lower: "z < 0.5", upper: "rest" } },
  equation: { conductivity: 1 },
  boundary: { all: { value: "z" } },
};
const observed = {
  ...strip,
  observations: { points: [0.2, 0.5, 0.7].map((x) => ({ point: [x, 0.2], value: 2 })), noise: 0.5 },
  method: { name: "mcmc", samples: 2000 },
};

describe.each([
  ["a surrogate", () => solve(strip, options)],
  ["a transient", () => solve(warming, options)],
  ["a box", () => solve(box, options)],
  ["an inversion", () => invert(observed, options)],
])("the report of %s", (_, make) => {
  let result;
  test.each([
    [1200, "light"],
    [360, "dark"],
  ])("fits %i pixels and passes axe-core in a %s scheme", async (width, colorScheme) => {
    result ??= await make();
    const page = await report(result, { width, colorScheme });
    await page.evaluate(AXE);
    const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
    expect(await overflow(page)).toBeLessThanOrEqual(0);
  });
});

test("time, threshold, zoom, scales and export work by keyboard", async () => {
  const page = await report(await solve(warming, options));
  const at = (section, title, right = 0.5) => probe(page, section, title, right, 0.5);
  const solution = page.locator("#solution");
  expect((await at("solution", "Mean of u (K) at t = 2 s")).value).toBeCloseTo(4.5, 1);
  await solution.getByLabel("Time").press("ArrowLeft");
  expect((await at("solution", "Mean of u (K) at t = 1 s")).value).toBeCloseTo(2.5, 1);

  // P(2a + 0.5 > v) = (6.5 − v) / 4, to within one of 32 strata.
  expect(Math.abs((await at("quantiles", "Probability that u is above 4 K")).value - 62.5)).toBeLessThan(3.2);
  await page.getByLabel("Threshold", { exact: true }).fill("5.5");
  expect(Math.abs((await at("quantiles", "Probability that u is above 5.5 K")).value - 25)).toBeLessThan(3.2);

  const canvas = solution.locator("canvas").first();
  const { height } = await canvas.boundingBox();
  await solution.getByLabel("Vertical scale").press("ArrowUp");
  expect(((await canvas.boundingBox()).height - 12) / (height - 12)).toBeCloseTo(0.5, 1);
  for (const key of ["+", "+"]) await canvas.press(key);
  expect((await at("solution", "Mean", 0.9)).place[0]).toBeCloseTo(0.6, 2);
  await canvas.press("ArrowRight");
  expect((await at("solution", "Standard", 0.9)).place[0]).toBeGreaterThan(0.603);
  await canvas.press("0");
  expect((await at("solution", "Mean", 0.9)).place[0]).toBeCloseTo(0.9, 2);

  const card = solution.locator(".card").first();
  const csv = await saved(card, "CSV");
  const [heading, ...rows] = String(csv.bytes).trim().split("\r\n");
  expect([csv.name, heading, rows.length]).toEqual(["Mean-of-u-K-at-t-1-s.csv", "x,y,Mean of u (K) at t = 1 s", 27]);
  for (const [x, , u] of rows.map((row) => row.split(",").map(Number))) expect(u - x).toBeCloseTo(2, 1);
  const png = (await saved(card, "PNG")).bytes;
  expect([String(png.subarray(1, 4)), png.readUInt32BE(16) > 1000]).toEqual(["PNG", true]);

  const scatter = page.locator("#scatter .card");
  expect(String((await saved(scatter, "CSV")).bytes)).toContain(`series,"'=1+1, ""<i>heat</i>""",middle (K)`);
  const picture = await page.evaluate(
    (text) => {
      const { documentElement: svg } = new DOMParser().parseFromString(text, "image/svg+xml");
      return {
        tags: [...new Set([...svg.querySelectorAll("*")].map(({ tagName }) => tagName))].sort(),
        text: svg.textContent,
      };
    },
    String((await saved(scatter, "SVG")).bytes),
  );
  expect(picture.tags).toEqual(["path", "rect", "text"]);
  expect(picture.text).toContain("<i>heat</i>");
});

test("a logarithmic scale puts the geometric mean in its middle", async () => {
  const problem = {
    mesh: { shape: "rectangle", cells: [8, 1] },
    equation: { conductivity: 1 },
    boundary: { all: { value: "10^(8*x)" } },
  };
  const page = await report(await solve(problem, { threads: 1 }));
  await page.locator("#solution").getByLabel("Contours").press("Space");
  await page.locator("#solution").getByLabel("Logarithmic").press("Space");
  const { pixel } = await probe(page, "solution", "u", 0.499, 0.5);
  for (const [k, middleOfViridis] of [33, 145, 140].entries())
    expect(Math.abs(pixel[k] - middleOfViridis)).toBeLessThan(8);
});

test("a dark page prints light, without controls, and with its figures within the paper", async () => {
  const page = await report(await solve(strip, options), { colorScheme: "dark" });
  await page.evaluate(() =>
    matchMedia("print").addEventListener("change", ({ matches }) => {
      if (!matches) return;
      const rights = [...document.querySelectorAll(".plot, table")].map((part) => part.getBoundingClientRect().right);
      window.printed = {
        colour: getComputedStyle(document.querySelector("h1")).color,
        controls: [...document.querySelectorAll("button, input, select")].filter((control) => control.checkVisibility())
          .length,
        beyond: Math.max(0, Math.round(Math.max(...rights) - document.body.getBoundingClientRect().right)),
      };
    }),
  );
  await page.pdf({ format: "A4" });
  expect(await page.evaluate(() => window.printed)).toEqual({ colour: "rgb(28, 39, 51)", controls: 0, beyond: 0 });
});

test("the viewer loads its 3D view, which turns, cuts, hides regions and shows isosurfaces", async () => {
  const page = await host(await solve(box, { threads: 1 }));
  await page.evaluate(() => void viewer.showResult(document.querySelector("main"), result, { sections: ["solution"] }));
  const canvas = page.locator(".solid");
  /** The solid pixels, right of the axes in the corner. */
  const area = () =>
    canvas.evaluate(async (own) => {
      await new Promise(requestAnimationFrame);
      const { data } = own.getContext("2d").getImageData(200, 0, own.width - 200, own.height);
      return data.filter((value, at) => at % 4 === 3 && value === 255).length;
    });
  // A face's picture has its area times the cosine between its normal and the eye.
  const [x, y, z] = [Math.cos(1) * Math.cos(0.45), Math.sin(1) * Math.cos(0.45), Math.sin(0.45)];
  const whole = await area();
  const expectArea = async (expected) =>
    expect(Math.abs((await area()) / whole - expected / (x + y + z))).toBeLessThan(0.02);
  const toggle = (name) => page.getByLabel(name, { exact: true }).press("Space");
  await toggle("upper");
  await expectArea((x + y) / 2 + z);
  await toggle("upper");
  await page.getByLabel("Slice across").selectOption("x");
  await toggle("Cut at the slice");
  await expectArea(x + (y + z) / 2);
  await toggle("Cut at the slice");
  await toggle("Isosurface");
  await expectArea(z);
  for (let press = 0; press < 4; press++) await canvas.press("ArrowUp");
  await expectArea(1);
  await canvas.press("-");
  await expectArea(1 / 4);
});

import { beforeAll, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { uniform } from "../support/problems.js";
import { strip, stripAt } from "../support/strip.js";
import { overflow, probe, useBrowser } from "./support.js";

const { report: open, host } = useBrowser();
let stripResult;
beforeAll(async () => {
  stripResult = await solve(strip, { threads: 1 });
});

test("maps show the statistics, and sliders move the field and the outputs", async () => {
  const page = await open(stripResult);
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Answers",
    "Model",
    "Outputs",
    "Solution",
    "Quantiles and exceedance",
    "Sensitivity",
    "Outputs against inputs",
    "What if",
    "Random fields",
    "Accuracy",
    "Mesh",
    "Details",
  ]);
  expect((await probe(page, "solution", "Mean of u", 0.5, 0.3)).value).toBeCloseTo(1 + 4.25 / 8, 1);
  const edge = await probe(page, "solution", "Standard deviation of u", 0.002, 0.5);
  expect(edge.value).toBeCloseTo(Math.sqrt(0.75), 2);
  const [red, green, blue] = (await probe(page, "solution", "Mean of u", 0.01, 0.47)).pixel;
  expect(Math.min(red, green) - blue).toBeGreaterThan(150); // the yellow end of viridis
  expect(await page.locator("#outputs figure").first().textContent()).toMatch(/5%50%95%threshold/);
  expect(await page.locator("#sensitivity .charts .plot").count()).toBe(2);

  for (const [name, stop] of [
    ["a", "100"],
    ["f", "25"],
    ["g.2", "0"],
  ])
    await page.getByLabel(name, { exact: true }).fill(stop);
  const moved = stripAt(0.5, { a: 3, f: 1.25, "g.2": -1 });
  const start = stripAt(0.5, { a: 2, f: 2 });
  const shown = async () => Number(await page.locator("#what-if .facts b").first().textContent());
  expect(await shown()).toBeCloseTo(moved, 2);
  expect((await probe(page, "what-if", "u", 0.5, 0.5)).value).toBeCloseTo(moved, 1.8);
  expect((await probe(page, "what-if", "Change from the start", 0.5, 0.5)).value).toBeCloseTo(moved - start, 1.8);
  await page.getByLabel("Reset the inputs").click();
  expect(await shown()).toBeCloseTo(start, 2);
});

test("on a phone nothing is wider than the screen, and users' text stays text", async () => {
  const hostile = `</script></title></pre><img src=x onerror="throw 1"><!--${"w".repeat(60)}`;
  const { mesh, mean, variance, summary, problem, samples, surrogate } = stripResult;
  const outputs = { [hostile]: summary.outputs.middle, flow: summary.outputs.flow };
  const page = await open(
    {
      ...stripResult,
      summary: { ...summary, title: hostile, warnings: [hostile], outputs, converged: false },
      problem: { ...problem, title: hostile, outputs: { [hostile]: problem.outputs.middle } },
      samples: { [hostile]: samples.middle },
      surrogate: { ...surrogate, outputs: [{ ...surrogate.outputs[0], name: hostile }] },
      mesh: { ...mesh, regions: new Map([[hostile, Int32Array.of(0)]]) },
      fields: {
        [hostile]: { components: 1, mean, variance },
        velocity: { components: 2, mean: mesh.points, variance: mesh.points },
      },
    },
    { width: 360 },
  );
  expect(await page.title()).toBe(hostile);
  for (const part of [
    "h1",
    ".alert:not(.missed)",
    "#outputs th[scope=row]",
    "#solution h3",
    "#what-if .facts",
    "#mesh .key",
    "#answers li",
    "#scatter h3",
  ])
    expect(await page.locator(part).first().textContent()).toContain(hostile);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
  expect(await page.locator(".missed").textContent()).toContain("Not converged");
  expect(await overflow(page)).toBeLessThanOrEqual(0);
  expect((await probe(page, "solution", "Magnitude of the mean velocity", 0.75, 0.5)).value).toBeCloseTo(
    Math.hypot(0.75, 0.25),
    1,
  );
});

test("without WebGL a box has just its slice, which follows its controls", async () => {
  const page = await open(
    await solve({
      mesh: { shape: "box", cells: 3 },
      equation: { conductivity: 1 },
      boundary: { all: { value: "x + 2*y + 4*z" } },
    }),
    {
      before: () => {
        const { getContext } = HTMLCanvasElement.prototype;
        HTMLCanvasElement.prototype.getContext = function (kind, options) {
          return kind === "2d" ? getContext.call(this, kind, options) : null;
        };
      },
    },
  );
  expect(await page.locator(".solid").count()).toBe(0);
  const at = async () => (await probe(page, "solution", "u", 0.25, 0.75)).value;
  expect(await at()).toBeCloseTo(0.5 + 2 * 0.25 + 4 * 0.75, 1);
  await page.locator("#solution").getByLabel("Slice across").selectOption("z");
  for (const stop of [0, 40, 100]) {
    await page.locator("#solution").getByLabel("Position").fill(String(stop));
    expect(await at()).toBeCloseTo(0.25 + 2 * 0.75 + (4 * stop) / 100, 1);
  }
});

test("a thinned map keeps its values and its empty corner", async () => {
  const problem = {
    mesh: { shape: "l-shape", cells: 110 },
    equation: { conductivity: 1 },
    boundary: { all: { value: "x*y" } },
  };
  const page = await open(await solve(problem));
  expect(await page.locator("#solution .note").textContent()).toMatch(/of the 36,741 vertices/);
  expect((await probe(page, "solution", "u", 0.9, 0.25)).value).toBeCloseTo(-0.4, 1);
  expect(await probe(page, "solution", "u", 0.45, 0.45)).toMatchObject({ value: Number.NaN, pixel: [0, 0, 0, 0] });
});

test("a rod gets curves, convergence against the tolerance, and what the estimate covers", async () => {
  const page = await open(
    await solve(
      {
        mesh: { shape: "interval", cells: 20 },
        random: { g: { type: "field", kernel: "exponential", length: 1, std: 0.3, modes: 2 }, a: uniform(0, 1) },
        equation: { conductivity: "exp(g)" },
        boundary: { left: { value: "a" }, right: { value: 0 } },
        method: { name: "monte-carlo", tolerance: 0.01 },
      },
      { threads: 1 },
    ),
  );
  expect(await page.locator('#solution [data-mark="area"] path').count()).toBe(1);
  expect(await page.locator('#inputs [data-mark="line"] path').count()).toBe(3);
  expect(await page.locator("#accuracy .key li").allTextContents()).toEqual(["error estimate", "tolerance"]);
  expect(await page.locator(".covered").textContent()).toContain("samples");
  expect(await page.locator(".uncovered").textContent()).toMatch(/error of the mesh.*variance of g/);
});

test("the viewer draws, keeps its zoom over an update, and closes, under the solver's content security policy", async () => {
  const page = await host(stripResult);
  await page.evaluate(() => {
    window.view = viewer.showResult(document.querySelector("main"), result, { sections: ["solution", "answers"] });
  });
  expect(await page.locator("h2").allTextContents()).toEqual(["Solution", "Answers"]);
  await page.locator("#solution canvas").first().press("+");
  await page.evaluate(() =>
    view.update({
      ...result,
      mean: result.mesh.points.filter((_, at) => at % 2 === 0),
      summary: { ...result.summary, warnings: ["<b>late</b>"] },
    }),
  );
  expect(await page.locator(".alert").textContent()).toContain("<b>late</b>");
  expect((await probe(page, "solution", "Mean of u", 0.9, 0.47)).value).toBeCloseTo(0.7, 2);
  await expect(page.evaluate(() => view.update({}))).rejects.toThrow("expects a result");
  await expect(
    page.evaluate(() => viewer.showResult(document.body, result, { sections: ["solutoin"] })),
  ).rejects.toThrow("solution");
  expect(await page.locator("h2").count()).toBe(2);
  await page.evaluate(() => view.close());
  expect(await page.locator(".loeve-view").count()).toBe(0);
});

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { solve } from "../../dist/index.js";
import { reportHtml } from "../../dist/report/report.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { scratchFolder } from "../support/cli.js";
import { uniform } from "../support/problems.js";
import { strip, stripAt } from "../support/strip.js";

let browser;
let stripResult;
beforeAll(async () => {
  browser = NO_BROWSER ? undefined : await launchBrowser();
  stripResult = await solve(strip, { threads: 1 });
});
beforeEach(({ skip }) => skip(Boolean(NO_BROWSER), NO_BROWSER));
afterAll(() => browser?.close());

/** The test fails if the page logs an error or asks for anything but itself. */
async function open(result, width = 1200) {
  const url = pathToFileURL(join(scratchFolder({ "report.html": reportHtml(result) }), "report.html")).href;
  const page = await browser.newPage({ viewport: { width, height: 900 } });
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url() !== url && faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** The value shown when the pointer is at these shares of a map's width and height, and the pixel there. */
function probe(page, section, title, right, up) {
  return page.locator(`#${section} canvas[aria-label="${title}"]`).evaluate(
    (canvas, [right, up]) => {
      const { left, top, width, height } = canvas.getBoundingClientRect();
      canvas.dispatchEvent(
        new PointerEvent("pointermove", { clientX: left + right * width, clientY: top + (1 - up) * height }),
      );
      const pixel = canvas.getContext("2d").getImageData(right * canvas.width, (1 - up) * canvas.height, 1, 1).data;
      return { value: Number(canvas.parentNode.querySelector("output").value.split(": ")[1]), pixel: [...pixel] };
    },
    [right, up],
  );
}

const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

test("maps show the statistics, and sliders move the field and the outputs", async () => {
  const page = await open(stripResult);
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Outputs",
    "Solution",
    "Sensitivity",
    "What if",
    "Accuracy",
    "Inputs",
    "Mesh",
    "Details",
  ]);
  expect((await probe(page, "solution", "Mean of u", 0.5, 0.3)).value).toBeCloseTo(1 + 4.25 / 8, 1);
  const edge = await probe(page, "solution", "Standard deviation of u", 0.002, 0.5);
  expect(edge.value).toBeCloseTo(Math.sqrt(0.75), 2);
  const [red, green, blue] = (await probe(page, "solution", "Mean of u", 0.01, 0.5)).pixel;
  expect(Math.min(red, green) - blue).toBeGreaterThan(150); // the yellow end of viridis
  expect(await page.locator("#outputs figure").first().textContent()).toMatch(/5%50%95%.*% above 2/s);
  expect(await page.locator("#sensitivity .charts svg").count()).toBe(2);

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
  expect((await probe(page, "what-if", "Solution", 0.5, 0.5)).value).toBeCloseTo(moved, 1.8);
  expect((await probe(page, "what-if", "Change from the start", 0.5, 0.5)).value).toBeCloseTo(moved - start, 1.8);
  await page.getByText("Reset").click();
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
    360,
  );
  expect(await page.title()).toBe(hostile);
  for (const part of [
    "h1",
    ".alert:not(.missed)",
    "#outputs th[scope=row]",
    "#solution h3",
    "#what-if .facts",
    "#mesh .key",
    "#mesh svg",
  ])
    expect(await page.locator(part).first().textContent()).toContain(hostile);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
  expect(await page.locator(".missed").textContent()).toContain("Not converged");
  expect(await overflow(page)).toBeLessThanOrEqual(0);
  expect((await probe(page, "solution", "Mean of velocity: magnitude", 0.75, 0.5)).value).toBeCloseTo(
    Math.hypot(0.75, 0.25),
    1,
  );
});

test("a slice of a box follows its controls", async () => {
  const page = await open(
    await solve({
      mesh: { shape: "box", cells: 3 },
      equation: { conductivity: 1 },
      boundary: { all: { value: "x + 2*y + 4*z" } },
    }),
  );
  const at = async () => (await probe(page, "solution", "u", 0.25, 0.75)).value;
  expect(await at()).toBeCloseTo(0.5 + 2 * 0.25 + 4 * 0.75, 1);
  await page.locator("#solution select").selectOption("z");
  for (const stop of [0, 40, 100]) {
    await page.locator("#solution input").fill(String(stop));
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
  expect(await probe(page, "solution", "u", 0.45, 0.45)).toEqual({ value: Number.NaN, pixel: [0, 0, 0, 0] });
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
  expect(await page.locator('#solution [aria-label="area"] path').count()).toBe(1);
  expect(await page.locator('#inputs [aria-label="line"] path').count()).toBe(3);
  expect(await page.locator("#accuracy .key li").allTextContents()).toEqual(["error estimate", "tolerance"]);
  expect(await page.locator(".covered").textContent()).toContain("samples");
  expect(await page.locator(".uncovered").textContent()).toMatch(/error of the mesh.*variance of g/);
});

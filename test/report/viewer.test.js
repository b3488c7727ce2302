import { readFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { projectFile } from "../support/problems.js";
import { strip } from "../support/strip.js";

let browser;
beforeAll(async () => {
  browser = NO_BROWSER ? undefined : await launchBrowser();
});
beforeEach(({ skip }) => skip(Boolean(NO_BROWSER), NO_BROWSER));
afterAll(() => browser?.close());

test("the viewer draws, updates and closes under the solver's content security policy", async () => {
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  await page.route("**/*", (route) => {
    const { pathname } = new URL(route.request().url());
    if (pathname !== "/")
      return route.fulfill({
        contentType: "text/javascript",
        body: readFileSync(projectFile(`dist/report${pathname}`)),
      });
    const headers = { "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" };
    return route.fulfill({ contentType: "text/html", headers, body: "<!doctype html><main></main>" });
  });
  await page.goto("http://localhost/");
  const result = await solve(strip, { threads: 1 });
  const groups = { regions: [...result.mesh.regions], boundaries: [...result.mesh.boundaries] };
  await page.addScriptTag({ url: "/viewer.js", type: "module" });
  await page.evaluate(`import("/viewer.js").then((viewer) => { window.viewer = viewer; })`);
  await page.evaluate(
    ([result, { regions, boundaries }]) => {
      Object.assign(result.mesh, { regions: new Map(regions), boundaries: new Map(boundaries) });
      window.result = result;
      window.view = viewer.showResult(document.querySelector("main"), result);
    },
    [result, groups],
  );
  expect(await page.locator("#solution canvas").count()).toBe(2);
  await page.evaluate(() => view.update({ ...result, summary: { ...result.summary, warnings: ["<b>late</b>"] } }));
  expect(await page.locator(".alert").textContent()).toContain("<b>late</b>");
  await page.evaluate(() => view.close());
  expect(await page.locator("main *").count()).toBe(0);
  expect(faults).toEqual([]);
});

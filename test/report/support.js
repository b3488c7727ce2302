import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { reportHtml } from "../../dist/report/report.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { scratchFolder } from "../support/cli.js";
import { projectFile } from "../support/problems.js";

export const figuresOf = (page) => JSON.parse(/id="data">(.*?)<\/script>/.exec(page)[1]).figures;

/** The words of one section. */
export const textOf = (page, section) =>
  new RegExp(`<section id="${section}">(.*?)</section>`, "s")
    .exec(page)?.[1]
    .replace(/<[^>]*>/g, "")
    .replace(/\s+/g, " ");

/** Starts a browser for the tests of a file. A test fails if its page logs an error or asks for anything else. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = NO_BROWSER ? undefined : await launchBrowser();
  });
  beforeEach(({ skip }) => skip(Boolean(NO_BROWSER), NO_BROWSER));
  afterAll(() => browser?.close());

  async function watched(allowed, { width = 1200, ...options } = {}) {
    const page = await browser.newPage({ viewport: { width, height: 900 }, ...options });
    page.setDefaultTimeout(90_000);
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => request.url().startsWith(allowed) || faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    return page;
  }

  return {
    /** `before` runs in the page ahead of the report's script. */
    async report(result, { before, ...options } = {}) {
      const url = pathToFileURL(join(scratchFolder({ "report.html": reportHtml(result) }), "report.html")).href;
      const page = await watched(url, options);
      if (before) await page.addInitScript(before);
      await page.goto(url);
      return page;
    },

    /** A page under the solver's content security policy, with `viewer` and `result` as globals. */
    async host(result) {
      const page = await watched("http://localhost/");
      await page.route("**/*", (route) => {
        const { pathname } = new URL(route.request().url());
        if (pathname.endsWith(".js"))
          return route.fulfill({
            contentType: "text/javascript",
            body: readFileSync(projectFile(`dist/report${pathname}`)),
          });
        const headers = { "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" };
        return route.fulfill({ contentType: "text/html", headers, body: "<!doctype html><main></main>" });
      });
      await page.goto("http://localhost/");
      await page.evaluate(`import("/viewer.js").then((viewer) => { window.viewer = viewer; })`);
      const groups = [result.mesh.regions, result.mesh.boundaries].map((map) => [...map]);
      await page.evaluate(
        ([result, [regions, boundaries]]) => {
          window.result = {
            ...result,
            mesh: { ...result.mesh, regions: new Map(regions), boundaries: new Map(boundaries) },
          };
        },
        [result, groups],
      );
      return page;
    },
  };
}

/** The place and value shown when the pointer is at these shares of a map's domain, and the pixel there. */
export function probe(page, section, title, right, up) {
  return page.locator(`#${section} .map canvas[aria-label^="${title}"]`).evaluate(
    async (canvas, [right, up]) => {
      await new Promise(requestAnimationFrame);
      const { left, top, width, height } = canvas.getBoundingClientRect();
      const padding = 6;
      const [x, y] = [padding + right * (width - 2 * padding), padding + (1 - up) * (height - 2 * padding)];
      canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: left + x, clientY: top + y }));
      const [place, value] = canvas.parentNode.querySelector(".pointed").textContent.split(": ");
      return {
        place: place.match(/-?[\d.]+(e[+-]\d+)?/g).map(Number),
        value: Number.parseFloat(value),
        pixel: [...canvas.getContext("2d").getImageData(2 * x, 2 * y, 1, 1).data],
      };
    },
    [right, up],
  );
}

/** How far the page, or any table or figure in it, reaches beyond the screen. */
export const overflow = (page) =>
  page.evaluate(() => {
    const parts = [...document.querySelectorAll("table, td, .card, .toolbar > *")];
    return (
      Math.max(document.documentElement.scrollWidth, ...parts.map((part) => part.getBoundingClientRect().right)) -
      innerWidth
    );
  });

/** The name and bytes of the file that a figure's button gives. */
export async function saved(card, format) {
  const [download] = await Promise.all([
    card.page().waitForEvent("download"),
    card.locator(".save").getByText(format).click(),
  ]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

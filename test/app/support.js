import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** A bar whose middle has the mean temperature 1/8 of the mean source. */
export const bar = (method, source = "f") => `mesh: { shape: interval, cells: 8 }
random:
  f: { type: uniform, min: 7, max: 9 }
equation: { conductivity: 1, source: ${source} }
boundary: { all: { value: 0 } }
outputs: { middle: { point: [0.5] } }
method: ${method}
`;
export const EXACT = "{ name: collocation, level: 1 }";
export const ENDLESS = "{ name: monte-carlo, samples: 100000000 }";

/** What axe finds in light and in dark, and whether the page is wider than a desktop's or a phone's screen. */
export async function faultsOfLooks(page) {
  await page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8"));
  const faults = [];
  for (const [width, colorScheme] of [
    [1400, "light"],
    [360, "dark"],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run({ preload: false }));
    faults.push(...violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${width}: ${id} at ${target}`)));
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) faults.push(`${width}: too wide`);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}-${width}.png` });
  }
  return faults;
}

/** Gathers a page's errors, among them those of its content security policy. */
export function errorsOf(page) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && errors.push(message.text()));
  return errors;
}

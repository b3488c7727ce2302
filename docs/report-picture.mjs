// Makes docs/report.png from the seepage example. Needs a build and Chromium.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { solve } from "../dist/index.js";
import { reportHtml } from "../dist/report/report.js";
import { launchBrowser } from "../test/support/browser.js";
import { projectFile } from "../test/support/problems.js";

const result = await solve(parse(readFileSync(projectFile("examples/seepage.yaml"), "utf8")));
const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1080, height: 1200 } });
await page.setContent(reportHtml(result));
const topOf = async (selector) => (await page.locator(selector).boundingBox()).y;
const [top, bottom] = [(await topOf("#outputs .charts")) - 8, await topOf("#sensitivity")];
await page.screenshot({
  path: projectFile("docs/report.png"),
  clip: { x: 0, y: top, width: 1080, height: bottom - top - 16 },
  fullPage: true,
});
await browser.close();

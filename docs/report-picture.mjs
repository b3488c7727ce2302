// Makes docs/report.png from the seepage example. Needs a build and Chromium.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { solve } from "../dist/index.js";
import { writeReport } from "../dist/report/report.js";
import { launchBrowser } from "../test/support/browser.js";
import { projectFile } from "../test/support/problems.js";

const result = await solve(parse(readFileSync(projectFile("examples/seepage.yaml"), "utf8")));
const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1080, height: 1200 } });
await page.setContent(writeReport(result));
const height = await page.locator("#sensitivity").evaluate((section) => section.offsetTop);
await page.screenshot({
  path: projectFile("docs/report.png"),
  clip: { x: 0, y: 0, width: 1080, height },
  fullPage: true,
});
await browser.close();

// Makes docs/report.png from the seepage example. Needs a build and Chromium.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { solve } from "../dist/index.js";
import { reportHtml } from "../dist/report/report.js";
import { launchBrowser } from "../test/support/browser.js";
import { projectFile } from "../test/support/problems.js";

const problem = parse(readFileSync(projectFile("examples/seepage.yaml"), "utf8"));
const result = await solve(problem, { flux: true });
const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1080, height: 1200 } });
await page.setContent(reportHtml(result));
// The answers, and the first map of the solution.
await page.addStyleTag({
  content:
    "nav, footer, section:not(#answers, #solution), #solution :is(.card + .card, .note) { display: none !important }",
});
await page.locator("body").screenshot({ path: projectFile("docs/report.png") });
await browser.close();

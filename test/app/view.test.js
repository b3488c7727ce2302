import { renameSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadResult } from "../../dist/index.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { launchLoeve, until } from "../support/processes.js";
import { bar, ENDLESS, EXACT, errorsOf, faultsOfLooks } from "./support.js";

async function viewing(files) {
  const cwd = scratchFolder(files);
  const child = launchLoeve(["view", "bar.yaml", "--threads", "1"], { cwd });
  onTestFinished(() => child.stop());
  const [url] = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(child.stdout));
  /** As editors do it. */
  const save = (name, text) => {
    writeFileSync(join(cwd, "draft"), text);
    renameSync(join(cwd, "draft"), join(cwd, name));
  };
  const middle = async () => {
    const response = await fetch(`${url}result.npz`);
    return response.ok && (await loadResult(await response.arrayBuffer())).summary.outputs.middle.mean.toFixed(6);
  };
  return { child, url, save, middle };
}

test("serves its page and results to its own host alone, and follows the files that the problem names", async () => {
  const table = (value) => `x,s\n0,${value}\n1,${value}\n`;
  const problem = `${bar(EXACT, "f * s")}data: { s: { file: s.csv } }\n`;
  const { child, url, save, middle } = await viewing({ "bar.yaml": problem, "s.csv": table(1) });
  expect(await until(middle)).toBe("1.000000");
  save("s.csv", table(3));
  await until(async () => (await middle()) === "3.000000");

  const statusOf = (path, options) =>
    new Promise((resolve, reject) => {
      const answered = (response) => resolve(response.resume().statusCode);
      request(url, { path, ...options }, answered)
        .on("error", reject)
        .end();
    });
  for (const path of ["/bar.yaml", "/s.csv", "/../package.json", "/cli/main.js", "/report/%2e%2e/index.js", "//"])
    expect([path, await statusOf(path)]).toEqual([path, 404]);
  for (const host of ["other.example", "127.0.0.1.other.example", "localhost.other.example:80"])
    expect([host, await statusOf("/result", { headers: { host } })]).toEqual([host, 403]);
  expect(await statusOf("/result", { headers: { host: "localhost:8000" } })).toBe(200);
  expect(await statusOf("/", { method: "POST" })).toBe(405);
  expect(await child.stop("SIGTERM")).toBe(0);
});

test("a file that is not there is named at once", () => {
  const { status, stderr } = loeve(["view", "absent.yaml"], scratchFolder());
  expect([status, stderr]).toEqual([2, expect.stringContaining("no such file")]);
});

test.skipIf(NO_BROWSER)("the page previews a long run, shows a fault as text, and redraws on saving", async () => {
  const { url, save } = await viewing({ "bar.yaml": bar(ENDLESS) });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(100_000);
  const errors = errorsOf(page);
  await page.goto(url);
  await page.locator("#result").getByText("middle").first().waitFor();
  await page.locator("#status", { hasText: /\d+ samples/ }).waitFor();

  save("bar.yaml", `${bar(EXACT)}"<b>": 1\n`);
  await page.locator("#fault", { hasText: /^bar.yaml:8: .*unknown key "<b>"/ }).waitFor();
  expect(await page.textContent("#status")).toContain("the last result is shown");

  save("bar.yaml", bar(EXACT).replace("middle", "centre"));
  await page.locator("#status", { hasText: /^Solved: collocation/ }).waitFor();
  await page.locator("#result").getByText("centre").first().waitFor();
  expect(await page.textContent("#fault")).toBe("");
  expect(await faultsOfLooks(page)).toEqual([]);
  expect(errors).toEqual([]);
});

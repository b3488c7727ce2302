import { readFileSync } from "node:fs";
import { build, preview } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { loadResult, solve } from "../../dist/index.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { scratchFolder } from "../support/cli.js";
import { projectFile, zones } from "../support/problems.js";
import { bar, ENDLESS, EXACT, errorsOf, faultsOfLooks } from "./support.js";

async function openStudio() {
  const config = { root: projectFile("examples/web"), logLevel: "error", build: { outDir: scratchFolder() } };
  await build(config);
  const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close().finally(() => server.close()));
  const page = await browser.newPage();
  page.setDefaultTimeout(100_000);
  const errors = errorsOf(page);
  await page.goto(server.resolvedUrls.local[0]);
  return { page, errors };
}

test.skipIf(NO_BROWSER)(
  "the studio completes, marks, solves, previews, cancels, takes files and downloads",
  { timeout: 400_000 },
  async () => {
    const { page, errors } = await openStudio();
    const { keyboard } = page;
    const shows = (id, hasText) => page.locator(id, { hasText }).waitFor();
    const editor = page.getByRole("textbox", { name: "The problem" });
    const write = async (text) => {
      await editor.focus();
      await keyboard.press("Control+a");
      await keyboard.insertText(text);
    };
    const download = async (name) => {
      const started = page.waitForEvent("download");
      await page.getByRole("button", { name }).press("Enter");
      return readFileSync(await (await started).path());
    };

    // By keyboard alone. Cancel takes the focus from Solve, and gives it back.
    await shows("#verdict", /^Valid: \d+ unknowns, by monte-carlo.*left/);
    await write((await editor.innerText()).replace("tolerance: 0.003", "samples: 256"));
    await keyboard.press("Shift+Tab");
    await keyboard.press("Enter");
    await shows("#status", /^Done/);
    await page.locator("#result").getByText("discharge").first().waitFor();
    expect(await page.evaluate(() => document.activeElement.id)).toBe("solve");
    expect(await faultsOfLooks(page)).toEqual([]);

    await write(`${bar(EXACT)}"<b>": 1\n`);
    await shows("#verdict", /^Line 8: .*unknown key "<b>"/);
    await shows(".cm-lintRange-error", '"<b>"');

    await write(bar("{ name: ").trimEnd());
    await keyboard.type(" quasi");
    await page.getByRole("option", { name: "quasi-monte-carlo" }).waitFor();
    // CodeMirror ignores keys just after its list opens.
    await page.waitForTimeout(200);
    await keyboard.press("Enter");
    expect(await editor.textContent()).toContain("quasi-monte-carlo");
    await keyboard.press("Tab");
    expect(await page.evaluate(() => document.activeElement.id)).not.toBe("problem");

    await write(bar(ENDLESS));
    await keyboard.press("Control+Enter");
    await shows("#outputs", "middle");
    await page.locator("#result").getByText("middle").first().waitFor();
    await page.click("#cancel");
    await shows("#status", /^Cancelled/);
    expect((await loadResult(await download("result.npz"))).summary.converged).toBe(false);
    await expect.poll(() => page.workers().length, { timeout: 30_000 }).toBe(1);

    const data = { s: { file: "s.csv" } };
    const problem = {
      ...zones,
      data,
      outputs: { ...zones.outputs, s: { integral: "s" } },
      method: { name: "monte-carlo", samples: 64 },
    };
    await write(stringify(problem));
    const dropped = {
      "mine.msh": readFileSync(zones.mesh.file, "utf8"),
      "s.csv": "x,y,s\n-9,-9,1\n99,-9,2\n-9,99,3\n",
    };
    const dataTransfer = await page.evaluateHandle((texts) => {
      const transfer = new DataTransfer();
      for (const [name, text] of Object.entries(texts)) transfer.items.add(new File([text], name));
      return transfer;
    }, dropped);
    await page.dispatchEvent("body", "drop", { dataTransfer });
    await shows("#verdict", /clay.*inlet/);
    await page.click("#solve");
    await shows("#status", /^Done/);
    const { outputs } = (await solve(problem, { directory: scratchFolder(dropped) })).summary;
    const { summary } = await loadResult(await download("result.npz"));
    for (const name of ["head", "s"]) expect(summary.outputs[name].mean / outputs[name].mean).toBeCloseTo(1, 10);
    expect(String(await download("report.html"))).toMatch(/^<!doctype html>/i);
    expect(String(await download("fields.vtu"))).toContain("<VTKFile");
    expect(String(await download("problem.yaml"))).toContain("mine.msh");

    await page.getByRole("button", { name: "Remove s.csv" }).click();
    await shows("#verdict", /s\.csv.*no such file/);
    await page.reload();
    await shows(".cm-content", "mine.msh");
    expect(errors).toEqual([]);
  },
);

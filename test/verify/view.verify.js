import { expect, onTestFinished, test } from "vitest";
import { bar, ENDLESS, EXACT, errorsOf, faultsOfLooks } from "../app/support.js";
import { viewing } from "../app/viewing.js";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";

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

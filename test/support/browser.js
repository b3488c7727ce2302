import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";

const { FIREFOX } = process.env;
const CHROMIUM = [process.env.CHROMIUM, "/usr/bin/chromium", "/usr/bin/chromium-browser"].find(
  (path) => path && existsSync(path),
);

/** Why browser tests are skipped, if they are. */
export const NO_BROWSER = FIREFOX || CHROMIUM ? undefined : "Chromium is not installed; set CHROMIUM to its path";
if (NO_BROWSER && process.env.LOEVE_REQUIRE_ADDON) throw new Error(NO_BROWSER);

/** Chromium, or the Firefox at the path FIREFOX. That is a stock build, driven by WebDriver BiDi and kept off the network. */
export function launchBrowser() {
  if (!FIREFOX)
    return chromium.launch({
      executablePath: CHROMIUM,
      timeout: 0,
      args: ["--disable-gpu", "--enable-unsafe-swiftshader"],
    });
  // Playwright 1.66 sends a command that Firefox ESR lacks, so the older one of .ci/tools drives it.
  const { firefox } = createRequire(new URL("../../.ci/tools/", import.meta.url))("playwright-core");
  const firefoxUserPrefs = { "network.dns.disabled": true };
  return firefox.launch({ channel: "moz-firefox", executablePath: FIREFOX, timeout: 0, firefoxUserPrefs });
}

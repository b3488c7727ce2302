import { existsSync } from "node:fs";
import { chromium } from "playwright-core";

const CHROMIUM = [process.env.CHROMIUM, "/usr/bin/chromium", "/usr/bin/chromium-browser"].find(
  (path) => path && existsSync(path),
);

/** Why browser tests are skipped, if they are. */
export const NO_BROWSER = CHROMIUM ? undefined : "Chromium is not installed; set CHROMIUM to its path";
if (NO_BROWSER && process.env.LOEVE_REQUIRE_ADDON) throw new Error(NO_BROWSER);

export const launchBrowser = () => chromium.launch({ executablePath: CHROMIUM, timeout: 0, args: ["--disable-gpu"] });

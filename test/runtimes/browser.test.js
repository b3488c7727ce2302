import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { projectFile } from "../support/problems.js";
import { siteFile } from "../support/site.js";
import { expectMainJob } from "./support.js";

const POLICY = {
  "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; report-uri /violation",
};
const ISOLATION = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" };
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

describe.skipIf(NO_BROWSER)("bundled by Vite without configuration, under a strict policy", () => {
  const sites = mkdtempSync(join(tmpdir(), "loeve-test-"));
  let browser;

  beforeAll(async () => {
    for (const [site, root] of Object.entries({ job: "test/runtimes/page" })) {
      const args = ["build", projectFile(root), "--outDir", join(sites, site), "--emptyOutDir"];
      const { stdout, stderr } = await promisify(execFile)(process.execPath, [
        projectFile("node_modules/vite/bin/vite.js"),
        ...args,
      ]);
      expect(stdout + stderr).not.toMatch(/externalized|node:/);
    }
    browser = await launchBrowser();
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(sites, { recursive: true });
  });

  /** `faults` gathers errors and violations of the policy, also those in workers. */
  async function visit(site, headers) {
    const faults = [];
    const files = readdirSync(join(sites, site), { recursive: true });
    const server = createServer(async (request, response) => {
      const file = request.url.slice(1) || "index.html";
      if (file === "violation") faults.push((await request.toArray()).join(""));
      if (!files.includes(file)) return response.writeHead(204).end();
      response.writeHead(200, { ...POLICY, ...headers, "content-type": TYPES[extname(file)] });
      response.end(readFileSync(join(sites, site, file)));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const page = await browser.newPage();
    onTestFinished(() => page.close().finally(() => server.close()));
    page.setDefaultTimeout(100_000);
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    return { page, faults };
  }

  test.each([true, false])("the main job gives the same numbers in workers; isolated: %s", async (isolated) => {
    const { page, faults } = await visit("job", isolated ? ISOLATION : {});
    const found = await page.evaluate(() => globalThis.found);
    expect(found).toMatchObject({ isolated, half: 0.5 });
    await expectMainJob(found, "wasm");
    const areaOf = async (mesh, integral, data) => {
      const problem = {
        mesh,
        data,
        equation: { conductivity: 1 },
        boundary: { all: { value: 0 } },
        outputs: { a: { integral } },
        budget: false,
      };
      const outputs = await page.evaluate((given) => globalThis.outputsOf(given), problem);
      return outputs.a?.mean ?? outputs;
    };
    const file = (name) => new Uint8Array(readFileSync(siteFile(name)));
    const site = { shape: "polygon", outline: { file: file("land.zip"), where: { name: "site" } }, size: 10 };
    for (const name of ["lzw.tif", "deflate.tif"])
      expect(await areaOf(site, "k > 0", { k: { file: file(name), fill: 1 } })).toBeCloseTo(1175, 6);
    for (const name of ["mixed-lz4.vtu", "mixed-lzma.vtu"])
      expect(await areaOf({ file: file(name) }, "K")).toBeCloseTo(4, 9);
    expect(faults).toEqual([]);
  });
});

// npm run test:install. Installs from the registry into folders outside the checkout; needs a built checkout.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchBrowser, NO_BROWSER } from "../support/browser.js";
import { projectFile } from "../support/problems.js";
import { launch, until } from "../support/processes.js";

const root = mkdtempSync(join(tmpdir(), "loeve-install-"));
const inherited = Object.entries(process.env).filter(
  ([key]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_ENV|VITEST)/.test(key),
);
const env = {
  ...Object.fromEntries(inherited),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
};
const noCompiler = { LOEVE_REQUIRE_ADDON: "", CC: "/no/compiler", CXX: "/no/compiler" };
const BACKEND = existsSync(projectFile("build/loeve.node")) ? "native" : "wasm";
const [source, RUN] = [join(root, "source"), ["run", "plate.yaml", "--json", "--set", "method.samples=8192"]];
let tarball;

const run = (cwd, [command, ...args], more = {}) =>
  promisify(execFile)(command, args, { cwd, env: { ...env, ...more } });

async function installed(name, flags, more) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  await run(folder, ["npm", "install", ...flags], more);
  return folder;
}

async function expectExample(folder, backend) {
  await run(folder, ["npx", "--no", "loeve", "init", "plate"]);
  const summary = JSON.parse((await run(folder, ["npx", "--no", "--", "loeve", ...RUN])).stdout);
  expect(summary).toMatchObject({ backend, converged: true, warnings: [] });
  expect(summary.outputs.head.mean).toBeCloseTo(0.14, 2);
  expect(existsSync(join(folder, "plate.out/report.html"))).toBe(true);
}

async function expectConsumer(folder) {
  copyFileSync(projectFile("test/install/consumer.mts"), join(folder, "consumer.mts"));
  const options = ["--strict", "--module", "nodenext", "--target", "es2022", "--skipLibCheck", "false", "consumer.mts"];
  await run(folder, [projectFile("node_modules/.bin/tsc"), ...options]).catch(({ stdout }) => expect.fail(stdout));
  expect((await run(folder, [process.execPath, "consumer.mjs"])).stdout).toBe(
    "0.100000 3.000000 0.500000 0.500000 true\n",
  );
}

beforeAll(async () => {
  const { stdout } = await run(projectFile("."), ["npm", "pack", "--silent", "--pack-destination", root]);
  tarball = join(root, stdout.trim().split("\n").at(-1));
  // A repository of the files as they are now, committed or not.
  const listed = await run(projectFile("."), ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.stdout.split("\0"))
    if (file && existsSync(projectFile(file))) cpSync(projectFile(file), join(source, file));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"];
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    [...identity, "commit", "-qm", "All"],
  ])
    await run(source, ["git", ...args]);
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

test.each([[[]], [["--ignore-scripts"]]])("the tarball needs no compiler; flags %j", async (flags) => {
  const folder = await installed(`tarball${flags}`, [tarball, ...flags], noCompiler);
  await expectExample(folder, BACKEND);
  await expectConsumer(folder);
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const { stderr } = await run(folder, [
    "npx",
    "--no",
    "--",
    "loeve",
    "worker",
    "--queue",
    `redis://127.0.0.1:${server.address().port}`,
  ]).catch((error) => error);
  expect(stderr).toContain("npm install bullmq ioredis");
});

test.skipIf(NO_BROWSER)("Vite builds and serves the example app from the installed package, with workers", async () => {
  const { devDependencies } = JSON.parse(readFileSync(projectFile("package.json"), "utf8"));
  const editor = Object.entries(devDependencies).filter(([name]) => /codemirror|@lezer/.test(name));
  const folder = await installed("web", [tarball, ...editor.map((entry) => entry.join("@"))]);
  cpSync(join(folder, "node_modules/loeve/examples/web"), folder, { recursive: true });
  const vite = projectFile("node_modules/vite/bin/vite.js");
  await run(folder, [process.execPath, vite, "build"]);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  for (const mode of ["preview", "dev"]) {
    const args = [vite, mode, "--host", "127.0.0.1", "--port", "0"];
    const server = launch(process.execPath, args, { cwd: folder, env: { ...env, NO_COLOR: "1" } });
    onTestFinished(() => server.stop());
    const [url] = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(server.stdout));
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    let workers = 0;
    page.on("worker", () => workers++);
    await page.goto(url);
    await page.click("#solve");
    await page.locator("#status", { hasText: /^Done/ }).waitFor();
    // One worker is the solver's own.
    const warned = await page.getByText("threads ran").count();
    expect({ mode, started: workers > 1, warned }).toEqual({ mode, started: true, warned: 0 });
  }
});

test("a git URL builds the package, with its addon", async () => {
  const folder = await installed("git", [`git+${pathToFileURL(source)}`]);
  await expectExample(folder, BACKEND);
  await expectConsumer(folder);
});

test("a fresh clone without a compiler says so in one line, and runs on WASM", async () => {
  const { stdout, stderr } = await run(source, ["npm", "ci"], noCompiler);
  expect((stdout + stderr).match(/^loeve: .*/gm)).toEqual([expect.stringContaining("so WASM will run")]);
  expect(readFileSync(join(source, "build/addon.log"), "utf8")).not.toBe("");
  const example = await run(source, ["npm", "run", "example"], noCompiler);
  expect(example.stdout).toContain("(wasm)");
  expect(example.stderr).toMatch(/^note: running on WASM/m);
});

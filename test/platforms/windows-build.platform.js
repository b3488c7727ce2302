// The build scripts, run by Node for Windows under Wine. CMake is not there, so the addon is the prebuilt one.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { projectFile } from "../support/problems.js";
import { outputOf, setting, start } from "./systems.js";

const NODE = ["wine", setting("WINDOWS_NODE")];
const PARTS = [
  "assembly",
  "build-scripts",
  "native",
  "prebuilds",
  "src",
  "examples",
  "CMakeLists.txt",
  "tsconfig.json",
];

test("a clone builds the same kernels, keeps the prebuilt addon, and runs", async () => {
  const cwd = join(scratchFolder(), "a clone");
  for (const part of [...PARTS, "package.json", "package-lock.json", ".npmrc"])
    cpSync(projectFile(part), join(cwd, part), { recursive: true });
  const flags = ["--os=win32", "--cpu=x64", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  execFileSync("npm", ["ci", ...flags], { cwd, stdio: "pipe" });

  const env = { ...process.env, LOEVE_REQUIRE_ADDON: "" };
  const { status, stderr } = await start([...NODE, "build-scripts\\build.mjs"], { cwd, env }).ended;
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^loeve: no native addon.*clang-cl.*\n$/)]);
  for (const file of ["build/wasm.js", "dist/build-id", "dist/schema.json"])
    expect(readFileSync(join(cwd, file)).equals(readFileSync(projectFile(file))), file).toBe(true);
  const run = ["dist\\cli\\main.js", "run", "examples\\plate.yaml", "--set", "method.samples=256", "--json"];
  expect(JSON.parse(await outputOf([...NODE, ...run], { cwd }))).toMatchObject({ backend: "native", converged: true });
});

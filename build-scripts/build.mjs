// Builds whatever is out of date: the WASM kernels, the addon, dist/ and the JSON Schema.
import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildAddon } from "./addon.mjs";
import { buildPage } from "./page.mjs";
import { whenChanged } from "./stamp.mjs";
import { runTool } from "./tool.mjs";
import { buildWasm } from "./wasm.mjs";

function buildLibrary() {
  return whenChanged("dist/schema.json", ["src", "tsconfig.json", "build-scripts/page.mjs"], async () => {
    rmSync("dist", { recursive: true, force: true });
    await runTool("typescript/bin/tsc", []);
    await buildPage();
    chmodSync("dist/cli/main.js", 0o755);
    const { jsonSchema } = await import("../dist/schema.js");
    writeFileSync("dist/schema.json", `${JSON.stringify(await jsonSchema(), null, 2)}\n`);
  });
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
mkdirSync("build", { recursive: true });
try {
  await Promise.all([buildWasm().then(buildLibrary), buildAddon()]);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

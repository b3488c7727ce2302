// Builds whatever is out of date: the WASM kernels, the addon, dist/ and the JSON Schema.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildAddon } from "./addon.mjs";
import { buildBundles, compileCommand } from "./bundles.mjs";
import { buildPage } from "./page.mjs";
import { digestOf, whenChanged } from "./stamp.mjs";
import { runTool } from "./tool.mjs";
import { buildWasm } from "./wasm.mjs";

function buildLibrary() {
  return whenChanged(
    "dist/schema.json",
    ["src", "tsconfig.json", "assembly", "build-scripts", "package.json"],
    async () => {
      rmSync("dist", { recursive: true, force: true });
      await runTool("typescript/bin/tsc", []);
      await buildPage();
      await buildBundles();
      writeFileSync("dist/build-id", digestOf(["src", "assembly"]).slice(0, 12));
      const { jsonSchema } = await import("../dist/schema.js");
      writeFileSync("dist/schema.json", `${JSON.stringify(await jsonSchema(), null, 2)}\n`);
    },
  );
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
mkdirSync("build", { recursive: true });
try {
  await Promise.all([buildWasm().then(buildLibrary), buildAddon()]);
  compileCommand();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

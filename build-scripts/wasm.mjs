// Compiles assembly/ twice and embeds both binaries in a module, so that no runtime or bundler has to find a file.
import { readFileSync, writeFileSync } from "node:fs";
import { whenChanged } from "./stamp.mjs";
import { runTool } from "./tool.mjs";

async function compile(name, features) {
  const file = `build/${name}.wasm`;
  const memory = ["--importMemory", "--sharedMemory", "--initialMemory", "1", "--maximumMemory", "65536"];
  const options = ["-O3", "--noAssert", "--debug", "--runtime", "stub", "--enable", features, ...memory];
  await runTool("assemblyscript/bin/asc.js", ["assembly/index.ts", "-o", file, ...options]);
  return `export const ${name} = "${readFileSync(file).toString("base64")}";\n`;
}

export function buildWasm() {
  return whenChanged("build/wasm.js", ["assembly", "build-scripts/wasm.mjs"], async () => {
    const binaries = await Promise.all([
      compile("simd", "simd,threads"),
      compile("relaxed", "simd,threads,relaxed-simd"),
    ]);
    writeFileSync("build/wasm.js", binaries.join(""));
    writeFileSync("build/wasm.d.ts", "export const simd: string;\nexport const relaxed: string;\n");
  });
}

// Bundles the report's scripts and style into one module of strings, which src/report/bundle.d.ts declares, and the
// viewer with its libraries. Those are no dependencies of the package.
import { writeFileSync } from "node:fs";
import { relative, sep } from "node:path";
import { build } from "esbuild";
import { notices } from "./notices.mjs";

/** By path, the text of each file with the licences of what is in it. */
async function bundle(options) {
  const { outputFiles, metafile } = await build({
    outdir: "dist/report",
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
    ...options,
  });
  return outputFiles.map(({ path, text }) => {
    const { inputs } = metafile.outputs[relative(".", path).replaceAll(sep, "/")];
    return { path, text: text + notices(inputs) };
  });
}

export async function buildPage() {
  const entries = {
    script: { entryPoints: ["src/report/page/main.ts"] },
    webglScript: { entryPoints: ["src/report/page/webgl.ts"], globalName: "loeveWebgl" },
    style: { entryPoints: ["src/report/page/style.css"] },
  };
  const lines = Object.entries(entries).map(async ([name, options]) => {
    const [{ text }] = await bundle(options);
    return `export const ${name} = ${JSON.stringify(text)};\n`;
  });
  writeFileSync("dist/report/bundle.js", (await Promise.all(lines)).join(""));
  const viewer = await bundle({
    entryPoints: ["dist/report/viewer.js"],
    allowOverwrite: true,
    format: "esm",
    splitting: true,
    chunkNames: "viewer-[hash]",
  });
  for (const { path, text } of viewer) writeFileSync(path, text);
}

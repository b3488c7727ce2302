// Bundles the report's script and style into one module of two strings; src/report/bundle.d.ts declares it.
import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { notices } from "./notices.mjs";

/** The viewer takes in its libraries, which are no dependencies of the package. */
async function buildViewer() {
  const { outputFiles, metafile } = await build({
    entryPoints: ["dist/report/viewer.js"],
    outdir: "dist/report",
    allowOverwrite: true,
    bundle: true,
    format: "esm",
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
  });
  for (const { path, text } of outputFiles)
    writeFileSync(path, text + notices(metafile.outputs[`dist/report/${basename(path)}`].inputs));
}

export async function buildPage() {
  const { outputFiles, metafile } = await build({
    entryPoints: ["src/report/page/main.ts", "src/report/page/style.css"],
    outdir: "page",
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
  });
  const [script, style] = [".js", ".css"].map((ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text);
  const strings = { script: script + notices(metafile.outputs["page/main.js"].inputs), style };
  writeFileSync(
    "dist/report/bundle.js",
    Object.entries(strings)
      .map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`)
      .join(""),
  );
  await buildViewer();
}

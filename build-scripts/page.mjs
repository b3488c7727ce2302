// Bundles the report's script and style into one module of two strings; src/report/bundle.d.ts declares it.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";
import { notices } from "./notices.mjs";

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
}

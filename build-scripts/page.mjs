// Bundles the report's script and style into one module of two strings; src/report/bundle.d.ts declares it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

/** The licences of the packages that end up in every report, each distinct text once. */
function notices(inputs) {
  const texts = new Map();
  for (const [file, { bytesInOutput }] of Object.entries(inputs)) {
    const [folder, name] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file) ?? [];
    if (!folder || bytesInOutput === 0) continue;
    const licence = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = readFileSync(`${folder}/${licence}`, "utf8").trim();
    texts.set(text, (texts.get(text) ?? new Set()).add(name));
  }
  return [...texts]
    .map(([text, names]) => `/* ${[...names].join(", ")}\n${text.replaceAll("*/", "* /")} */\n`)
    .join("");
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
}

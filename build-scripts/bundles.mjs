// The command, the worker and the library under Node start sooner from a few files than from hundreds.
// Bundled files lie two folders deep, like the modules that find the package's other files from their own place.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { notices } from "./notices.mjs";

/** The readers of rare formats and the queue's engines are loaded when they are needed. */
const EXTERNAL = ["bullmq", "ioredis", "geotiff", "shapefile", "lz4js", "xz-decompress"];
const LAUNCHER = "dist/bundle/loeve.cjs";

const rewriting = (...rewrites) => ({
  name: "rewriting",
  setup: (bundle) =>
    bundle.onLoad({ filter: /[\\/]dist[\\/].*\.js$/ }, ({ path }) => ({
      contents: rewrites.reduce((text, rewrite) => rewrite(text), readFileSync(path, "utf8")),
    })),
});

/** From a namespace import esbuild can drop the parts of zod that are not used, which saves 50 ms at each start. */
const leanZod = (text) => text.replace('import { z } from "zod"', 'import * as z from "zod"');

/** A script that comes from V8's cache cannot import, so the launcher does that for it. */
const importsByLauncher = (text) =>
  text.replace(new RegExp(`\\bimport\\(("(?:${EXTERNAL.join("|")})")\\)`, "g"), "importModule($1)");

const common = { bundle: true, platform: "node", target: "node20", external: EXTERNAL, logLevel: "error" };

/** All entries of the package throw the same class of errors. */
const sharedErrors = {
  name: "shared-errors",
  setup: (bundle) =>
    bundle.onResolve({ filter: /\/errors\.js$/ }, ({ resolveDir, path }) =>
      resolve(resolveDir, path) === resolve("dist/errors.js") ? { path: "../errors.js", external: true } : undefined,
    ),
};

/** Split, so that a worker loads no schema, and either loads the code of a method or equation only when it meets it. */
function buildModule(name, ...plugins) {
  return build({
    ...common,
    entryPoints: { [`bundle/${name}`]: `dist/${name}.js` },
    format: "esm",
    outdir: "dist",
    plugins: [rewriting(leanZod), ...plugins],
    splitting: true,
    chunkNames: "bundle/[name]-[hash]",
    // For the CommonJS packages among the dependencies.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
  });
}

/** One script, whose value is a function that src/cli/start.cts calls. A module in it is run when it is first imported. */
async function buildCommand() {
  const { metafile, outputFiles } = await build({
    ...common,
    entryPoints: ["dist/cli/main.js"],
    format: "cjs",
    plugins: [rewriting(leanZod, importsByLauncher)],
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "scriptUrl" },
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: "none",
    write: false,
    metafile: true,
  });
  // In ASCII, which is the fastest to read; esbuild leaves other characters in regular expressions.
  const body = outputFiles[0].text
    .replace(/^#!.*/, "")
    .replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const script = `(function (require, scriptUrl, importModule) {"use strict";${body}\n})`;
  writeFileSync("dist/bundle/command.js", script);
  writeFileSync("dist/bundle/LICENSES.txt", notices(metafile.inputs));

  const digest = createHash("sha256").update(script).digest("hex").slice(0, 12);
  writeFileSync(LAUNCHER, readFileSync("dist/cli/start.cjs", "utf8").replace("COMMAND_DIGEST", `"${digest}"`));
  for (const file of ["dist/cli/start.cjs", "dist/cli/start.d.cts"]) rmSync(file);
  writeFileSync(
    "dist/cli/main.js",
    '#!/usr/bin/env node\nimport { createRequire } from "node:module";\n\ncreateRequire(import.meta.url)("../bundle/loeve.cjs");\n',
  );
  for (const file of [LAUNCHER, "dist/cli/main.js"]) chmodSync(file, 0o755);
}

export async function buildBundles() {
  await buildModule("worker");
  await buildModule("index", sharedErrors);
  await buildCommand();
}

const FIRST_RUN = `
mesh: { shape: rectangle, cells: 2 }
random:
  g: { type: field, kernel: gaussian, length: 2, std: 0.1, modes: 2 }
  k: { type: uniform, min: 1, max: 2 }
equation: { conductivity: k * exp(g), source: 1 }
boundary: { left: { value: 0 } }
outputs: { total: { integral: u }, middle: { point: [0.5, 0.5] }, flow: { outflow: left } }
method: { name: monte-carlo, samples: 8 }
`;

/** The command leaves its compiled form at its first run, which may later have no right to. It works without one. */
export function compileCommand() {
  if (readdirSync("dist/bundle").some((name) => name.endsWith(".cache"))) return;
  const folder = mkdtempSync(join(tmpdir(), "loeve-"));
  const problem = join(folder, "first.yaml");
  writeFileSync(problem, FIRST_RUN);
  spawnSync(process.execPath, [LAUNCHER, "run", problem, "--threads", "1", "--out", join(folder, "out")]);
  rmSync(folder, { recursive: true, force: true });
}

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { projectFile } from "./support/problems.js";

const SOURCE = projectFile("src");
/** "." is the files at the top of src, which make up the library's surface. */
const LAYERS = [
  "errors.ts",
  "platform",
  "kernels",
  "linalg",
  "expression",
  "mesh",
  "fem",
  "probability",
  "fields",
  "formats",
  "problem",
  "discrete",
  "solvers",
  "parallel",
  "result",
  "methods",
  "report",
  ".",
  "cli",
];

function layerOf(file) {
  const [top, ...rest] = file.replace(/\.js$/, ".ts").split(sep);
  return rest.length > 0 || top === "errors.ts" ? top : ".";
}

const imports = readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    [...readFileSync(join(SOURCE, file), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, target]) => ({
      file,
      target,
    })),
  );

test("a folder imports only from those before it", () => {
  const upward = imports.filter(({ file, target }) => {
    const path = relative(SOURCE, join(SOURCE, dirname(file), target));
    return (
      target.startsWith(".") && !path.startsWith("..") && LAYERS.indexOf(layerOf(path)) > LAYERS.indexOf(layerOf(file))
    );
  });
  expect(upward).toEqual([]);
  expect(imports.filter(({ file }) => !LAYERS.includes(layerOf(file)))).toEqual([]);
});

test("only the platform layer and the command line import node: modules", () => {
  expect(
    imports.filter(({ file, target }) => target.startsWith("node:") && !["platform", "cli"].includes(layerOf(file))),
  ).toEqual([]);
});

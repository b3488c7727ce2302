// What the manual names exists, and what exists is in the manual.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import * as library from "../../dist/index.js";
import { projectFile } from "../support/problems.js";
import { PAGES, proseOf, textOf } from "./pages.js";

const anchorsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );

/** The matches on all pages that `holds` rejects. */
const faults = (pattern, holds, read = textOf) =>
  PAGES.flatMap((page) =>
    [...read(page).matchAll(pattern)].flatMap((match) => (holds(match, page) ? [] : `${page}: ${match[0]}`)),
  );

/** The words that the pages set as code, outside their examples. */
const termsOf = (...pages) =>
  new Set(pages.flatMap((page) => (proseOf(page).match(/`[^`\n]+`/g) ?? []).join(" ").match(/[\w$-]+/g)));

test("every link leads to a file and a heading", () => {
  const leads = ([, path, anchor], page) => {
    const file = path ? join(dirname(projectFile(page)), path) : projectFile(page);
    return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
  };
  expect(faults(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g, leads, proseOf)).toEqual([]);
});

test("the README links to every page", () => {
  expect(PAGES.slice(1).filter((page) => !textOf("README.md").includes(`](${page}`))).toEqual([]);
});

test("the scripts, suites and files that the pages name exist", () => {
  const { scripts } = JSON.parse(textOf("package.json"));
  const verified = readdirSync(projectFile("test/verify"));
  expect([
    ...faults(/npm run ([\w:]+)/g, ([, script]) => script in scripts),
    ...faults(/npm run bench -- ([a-z-]+)/g, ([, suite]) => existsSync(projectFile(`bench/suites/${suite}.mjs`))),
    ...faults(/npm run verify -- (?:--[a-z]+ )?([a-z][a-z-]*)/g, ([, part]) =>
      verified.some((file) => file.includes(part)),
    ),
    ...faults(/[` ]((?:src|test|bench|examples|docs)\/[\w./-]*[\w/])[`\s]/g, ([, path]) =>
      existsSync(projectFile(path)),
    ),
  ]).toEqual([]);
});

test("the commands and flags are those of the manual", () => {
  // test/surface holds this list to the command's help.
  const usages = textOf("test/surface/command-line.txt")
    .split(/Usage: loeve (?=[a-z])/)
    .slice(1);
  const flags = new Map(usages.map((usage) => [usage.split(/\s/)[0], usage.match(/--[a-z-]+/g) ?? []]));
  const terms = termsOf("docs/command-line.md");
  expect(flags.get("run")).toContain("--out");
  expect([...flags].flat(2).filter((word) => !terms.has(word))).toEqual([]);
  const exists = ([, command, rest]) =>
    command === "help" ||
    (flags.has(command) && (rest.match(/(?<= )--[a-z-]+/g) ?? []).every((flag) => flags.get(command).includes(flag)));
  expect(faults(/\bloeve ([a-z]+)([^`\n]*)/g, exists)).toEqual([]);
});

test("every export is in the library's page", () => {
  const terms = termsOf("docs/library.md");
  expect(Object.keys(library).filter((name) => !terms.has(name))).toEqual([]);
});

/** Each key and fixed word of a JSON Schema, as [its path, itself]. Methods and solvers are named in the path. */
function* wordsIn(node, path, root, seen = new Set()) {
  if (typeof node !== "object" || node === null || seen.has(node)) return;
  const inner = (child, at = path) => wordsIn(child, at, root, new Set(seen).add(node));
  if (node.$ref) yield* inner(root.$defs[node.$ref.split("/").at(-1)]);
  for (const word of node.enum ?? [node.const]) if (typeof word === "string") yield [path, word];
  const name = node.properties?.name?.const;
  for (const [key, child] of Object.entries(node.properties ?? {})) {
    const at = name && key !== "name" ? [...path, name] : path;
    yield [at, key];
    yield* inner(child, [...at, key]);
  }
  const { anyOf, oneOf, allOf, items, prefixItems, additionalProperties } = node;
  for (const child of [anyOf, oneOf, allOf, items, prefixItems, additionalProperties].flat()) yield* inner(child);
}

/** Where a reader looks for a key, by a step of its path, besides the page on the problem. */
const HOMES = {
  data: ["data"],
  mesh: ["meshes", "geometry"],
  outputs: ["elasticity", "outputs", "time"],
  time: ["time"],
  coupled: ["coupled", "geometry", "elasticity"],
  pointSources: ["geometry"],
  random: ["random-inputs", "measurements"],
  correlations: ["random-inputs"],
  observations: ["inversion"],
  name: ["choosing-a-method"],
  auto: ["choosing-a-method"],
  "monte-carlo": ["sampling"],
  "quasi-monte-carlo": ["sampling"],
  "multilevel-monte-carlo": ["sampling"],
  "rare-event": ["rare-events"],
  galerkin: ["galerkin", "multilevel"],
  "sparse-tensor": ["multilevel"],
  taylor: ["taylor"],
  collocation: ["collocation"],
  regression: ["regression"],
  "tensor-train": ["tensor-train"],
  patches: ["patches"],
  indexSet: ["collocation"],
  solver: ["solvers", "domain-decomposition"],
};

test("every key and fixed word of a problem is on the page where it belongs", () => {
  const schema = JSON.parse(textOf("dist/schema.json"));
  const terms = new Map(PAGES.map((page) => [page, termsOf(page)]));
  const isOn = (word, names) => names.some((name) => terms.get(`docs/${name}.md`).has(word));
  const homesOf = (path) => ["problem", ...path.flatMap((step) => HOMES[step] ?? [])];
  const [diffusion, flow, elasticity, inversion] = schema.anyOf.map((form) => [...wordsIn(form, [], schema)]);
  expect(diffusion).toContainEqual([["method", "monte-carlo"], "samples"]);
  const missing = [
    ...diffusion.filter(([path, word]) => !isOn(word, [...homesOf(path), ...(HOMES[word] ?? [])])),
    ...elasticity.filter(([path, word]) => !isOn(word, [...homesOf(path), ...(HOMES[word] ?? []), "elasticity"])),
    ...flow.filter(([path, word]) => !isOn(word, [...homesOf(path), "flow"])),
    ...inversion.filter(([path, word]) => !isOn(word, [...homesOf(path), "inversion"])),
  ];
  expect([...new Set(missing.map(([path, word]) => `${path.join(".")}: ${word}`))]).toEqual([]);
});

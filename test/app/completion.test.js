import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { completionsAt } from "../../examples/web/completion.js";
import { projectFile } from "../support/problems.js";

const schema = JSON.parse(readFileSync(projectFile("dist/schema.json"), "utf8"));
const NAMES = { files: ["plate.msh"], boundaries: ["inlet"], regions: ["clay"] };

test.each([
  ["|", ["mesh", "random", "method"], ["$schema", "shape"]],
  ["mesh: { shape: box }\nra|", ["random"], ["mesh"]],
  ["mesh: { shape: | }", ["rectangle", "box"], ["shape"]],
  ["mesh: { file: pl| }", ["plate.msh"], []],
  ["random:\n  k: { type: uniform, |", ["min", "max"], ["std", "type"]],
  ["random:\n  g:\n    |\n    type: field\nequation: {}", ["kernel", "length"], ["min"]],
  ["random:\n  g:\n    type: field\n\n  # a: comment\n    kernel: ma|", ["matern"], ["field"]],
  ["method:\n  name: monte-carlo\n  sobol: |", ["true", "false"], []],
  ["method: { name: galerkin, | }", ["degree"], ["scramblings"]],
  ["method: |", ["auto", "galerkin"], []],
  ["mesh: { shape: rectangle, x: [0, 2\nequation:\n  |", ["conductivity", "type"], ["x"]],
  ["equation:\n  type: navier-stokes\n  |", ["viscosity"], ["wells"]],
  ['equation: { source: "x < 1 ? 2 : 3", | }', ["conductivity"], ["source", "viscosity"]],
  ["boundary:\n  |", ["inlet"], ["clay"]],
  ["boundary:\n  - left:\n      |", ["value"], ["inlet"]],
  ["outputs:\n  q: { outflow: |}", ["inlet"], []],
  ["mesh: {} # a |comment", [], ["mesh", "random"]],
])("completes %j", (marked, offered, absent) => {
  const { keys, values, from } = completionsAt(schema, marked.replace("|", ""), marked.indexOf("|"), NAMES);
  expect([...keys, ...values]).toEqual(expect.arrayContaining(offered));
  expect([...keys, ...values].filter((word) => absent.includes(word))).toEqual([]);
  expect(from).toBe(marked.search(/\w*\|/));
});

test("any place in a damaged problem gives a list", () => {
  const text = readFileSync(projectFile("examples/valley.yaml"), "utf8");
  const place = fc.nat(text.length);
  const property = fc.property(place, place, place, fc.constantFrom(..."{}[]\"':-\n#"), (from, to, at, stray) => {
    const damaged = text.slice(0, from) + stray + text.slice(to);
    const offset = Math.min(at, damaged.length);
    return completionsAt(schema, damaged, offset).from <= offset;
  });
  fc.assert(property, { seed: 1 });
});

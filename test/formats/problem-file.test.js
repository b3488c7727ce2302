import { expect, test } from "vitest";
import { parseProblemFile, parseProblemText } from "../../dist/formats/problem-file.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { expectRefusal, fixtureBytes, savedForms } from "../support/meshes.js";

const TEXT = "title: Süd €\n# a remark\nequation:\n  conductivity: [1e-12, 2.5E+3, 1.e3]\n";

test.each(Object.entries(savedForms(TEXT)))("a problem saved with %s is the same problem", (_, bytes) => {
  const { data, lineOf } = parseProblemFile(bytes);
  expect(data).toEqual({ title: "Süd €", equation: { conductivity: [1e-12, 2500, 1000] } });
  expect(lineOf(["equation", "conductivity", 1])).toBe(4);
});

test("no-break spaces count as spaces", () => {
  expect(parseProblemText("a:\n\u00a0 b:\u00a01").data).toEqual({ a: { b: 1 } });
});

test("JSON, anchors and the order of numbered groups carry over", () => {
  expect(parseProblemText('{\n\t"a": [1e-12]\n}').data).toEqual({ a: [1e-12] });
  expect(parseProblemText("a: &x {p: 1}\nb: {<<: *x, q: 2}").data.b).toEqual({ p: 1, q: 2 });
  expect(parseProblemText("all: 1\n2: 3").data).toEqual([{ all: 1 }, { 2: 3 }]);
});

const laughs = Array.from({ length: 30 }, (_, k) => `a${k + 1}: &a${k + 1} [*a${k}, *a${k}, *a${k}]`).join("\n");
const merges = Array.from({ length: 60 }, (_, k) => `a${k + 1}: &a${k + 1} {<<: [*a${k}, *a${k}]}`).join("\n");
test.each([
  ["aliases that multiply", `a0: &a0 [1]\n${laughs}`, /alias/],
  ["empty aliases that multiply", `a0: &a0 []\n${laughs}`, /alias/],
  ["merges that multiply", `a0: &a0 {}\n${merges}`, /alias/],
  ["an alias inside itself", "a: &a [*a, *a, *a]", /nested|alias/],
  ["deep brackets", "[".repeat(200_000), /nested more than 32/],
  ["deep lists", "- ".repeat(200_000), /nested more than 32/],
  ["a repeated key", "a: 1\na: 2", /"a" is given twice/],
  ["a decimal comma", "a: {mean: 0,5, std: 1}", /decimals take a point/],
  ["a decimal comma in a list", "a: [0,5, 1,25]", /decimals take a point/],
  ["a comment from JavaScript", '// note\n{"a": 1}', /only # starts a comment/],
  ["tabs", "a:\n\tb: 1", /[Tt]ab/],
  ["two documents", "a: 1\n---\nb: 2", /more than one document/],
  ["an unquoted condition", "k: x < 1 ? 2 : 3", /quote a formula/],
])("refuses %s", (_, text, message) => expectRefusal(() => parseProblemText(text), message));

test("lists without spaces, and a long map, are read", () => {
  expect(parseProblemText("a: [0,5]\nb: [[0,0], [1,0, top]]").data).toEqual({
    a: [0, 5],
    b: [
      [0, 0],
      [1, 0, "top"],
    ],
  });
  const long = Array.from({ length: 5000 }, (_, k) => `k${k}: 1`).join("\n");
  expect(Object.keys(parseProblemText(long).data).length).toBe(5000);
});

test("check lists groups and cell arrays, and a bad mesh exits with its line", () => {
  const problem = "equation: {conductivity: gmsh_physical}\nboundary: {1: {value: 0}}\nmesh:\n  file: m.vtu\n";
  const good = loeve(
    ["check", "p.yaml"],
    scratchFolder({ "p.yaml": problem, "m.vtu": fixtureBytes("plate-zlib.vtu") }),
  );
  expect(good.stdout).toMatch(/region +2 +530 cells +area 1.0763932/);
  expect(good.stdout).toMatch(/array +gmsh_physical +862 cells +from 1 to 2/);
  const plain = "mesh: {shape: interval, cells: 2}\nequation: {conductivity: 1}\nboundary: {left: {value: 0}}";
  expect(loeve(["check", "p.yaml"], scratchFolder({ "p.yaml": plain })).stdout).toMatch(/boundary +left/);
  const cut = fixtureBytes("plate-zlib.vtu").subarray(0, 5000);
  const bad = loeve(["check", "p.yaml"], scratchFolder({ "p.yaml": problem, "m.vtu": cut }));
  expect([bad.status, bad.stderr]).toEqual([2, expect.stringMatching(/p.yaml:4: mesh.file: m.vtu: .*truncated/)]);
});

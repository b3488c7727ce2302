import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { InputError, solve } from "../../dist/index.js";
import { plate, projectFile, uniform, zones } from "../support/problems.js";

const sampled = { ...zones, method: { name: "monte-carlo", samples: 64 } };
const withRandom = (spec) => ({ random: { ...zones.random, g: spec } });
const twoPieces = {
  points: [
    [0, 0],
    [1, 0],
    [0, 1],
    [5, 5],
    [6, 5],
    [5, 6],
  ],
  cells: [
    [0, 1, 2],
    [3, 4, 5],
  ],
  boundaries: { near: [[0, 1]] },
};

test.each([
  [{ seeed: 1 }, "seeed", 'did you mean "seed"'],
  [withRandom({ type: "field", kernel: "gaussian", lenght: 1, std: 1 }), "random.g.lenght", 'did you mean "length"'],
  [withRandom({ type: "lognorm", mean: 1, std: 1 }), "random.g.type", 'did you mean "lognormal"'],
  [withRandom({ type: "normal", mean: 1 }), "random.g.std", "is missing"],
  [withRandom({ type: "normal", mean: 1, std: -1 }), "random.g.std", "at least 0, but found -1"],
  [withRandom({ type: "normal", mean: "one", std: 1 }), "random.g.mean", 'the text "one"'],
  [withRandom({ type: "lognormal", mean: 1, logStd: 1 }), "random.g", "either mean and std"],
  [withRandom(uniform(3, 2)), "random.g.min", "min is 3 and max is 2"],
  [withRandom({ type: "triangular", min: 0, mode: 2, max: 1 }), "random.g.mode", "from 0 to 1"],
  [{ random: { x: uniform(0, 1) } }, "random.x", "reserved"],
  [{ define: { a: "b", b: "a + 1" } }, "define.a", "itself"],
  [{ mesh: { shape: "rectangel", cells: 4 } }, "mesh.shape", 'did you mean "rectangle"'],
  [{ mesh: { shape: "rectangle", cells: [4, 0] } }, "mesh.cells.1", "more than 0"],
  [{ mesh: { file: "absent.msh" } }, "mesh.file", "no such file"],
  [{ equation: { conductivity: { clay: 1 } } }, "equation.conductivity", "sand"],
  [{ equation: { conductivity: { clay: 1, snad: 1 } } }, "equation.conductivity.snad", 'did you mean "sand"'],
  [{ equation: { conductivity: "kclay" } }, "equation.conductivity", 'did you mean "kClay"'],
  [{ equation: { conductivity: 0 } }, "equation.conductivity", "positive"],
  [{ equation: { conductivity: "1 - x" } }, "equation.conductivity", /at \(1\.\d+, /],
  [{ equation: { conductivity: "level - 1" } }, "equation.conductivity", /in sample \d+, where level = 0\.\d+/],
  [
    {
      equation: {
        conductivity: [
          [1, 0.1],
          [0.2, 1],
        ],
      },
    },
    "equation.conductivity.1.0",
    "symmetric",
  ],
  [
    {
      equation: {
        conductivity: [
          [1, "kSand"],
          ["kSand", 1],
        ],
      },
    },
    "equation.conductivity",
    "positive definite",
  ],
  [{ equation: { conductivity: 1, source: "log(level - 1)" } }, "equation.source", "NaN"],
  [{ boundary: { inflet: { value: 1 } } }, "boundary.inflet", 'did you mean "inlet"'],
  [{ boundary: { inlet: { valeu: 1 } } }, "boundary.inlet.valeu", 'did you mean "value"'],
  [{ boundary: { inlet: { transfer: 1 } } }, "boundary.inlet.ambient", "missing"],
  [{ boundary: { inlet: { transfer: -1, ambient: 0 } } }, "boundary.inlet.transfer", "not negative"],
  [{ boundary: { inlet: { inflow: 1 } } }, "boundary", "no fixed value anywhere"],
  [{ boundary: { inlet: { transfer: 0, ambient: 1 } } }, "boundary", "no fixed value anywhere"],
  [{ boundary: { inlet: { transfer: "max(0, level - 1)", ambient: 1 } } }, "boundary", "no transfer either"],
  [
    { mesh: twoPieces, equation: { conductivity: 1 }, boundary: { near: { value: 0 } }, outputs: {} },
    "boundary",
    "disconnected piece of the mesh at (5, 5)",
  ],
  [{ outputs: { well: { point: [1.4, 0.5] } } }, "outputs.well.point", "outside the mesh"],
  [{ outputs: { q: { outflow: "clay" } } }, "outputs.q.outflow", "it is a region"],
  [{ method: "montecarlo" }, "method", 'did you mean "monte-carlo"'],
  [{ method: { name: "monte-carlo", sample: 5 } }, "method.sample", 'did you mean "samples"'],
  [{ method: { name: "monte-carlo", maxUnknowns: 10 } }, "method.maxUnknowns", "453 unknowns"],
])("%j is refused at %s", async (change, key, words) => {
  const error = await solve({ ...sampled, ...change }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.path.join(".")).toBe(key);
  expect(error.message).toMatch(words);
});

test("entries without effect get a warning", async () => {
  const { summary } = await solve({ ...sampled, equation: { conductivity: { clay: "kClay", all: 1 } } });
  expect(summary.warnings).toEqual([
    expect.stringContaining("conductivity.clay has no effect"),
    expect.stringContaining("random.kSand has no effect"),
  ]);
});

test("a result is plain data, and the problem is left as it was", async () => {
  const problem = structuredClone(plate);
  const result = await solve(problem);
  expect(problem).toEqual(plate);
  expect(structuredClone(result)).toEqual(result);
  expect(result.mean.buffer).toBeInstanceOf(ArrayBuffer);
});

test("the published JSON Schema has the problem's keys", () => {
  expect(readFileSync(projectFile("dist/schema.json"), "utf8")).toMatch(/"conductivity".*"monte-carlo"/s);
});

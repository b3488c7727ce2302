import { expect, test } from "vitest";
import { expectAllClose } from "../support/numbers.js";
import { plate, uniform } from "../support/problems.js";
import { cube, FIELD, oneBatch, openedBatch, solved, square } from "./support.js";
import { unstructuredCube } from "./unstructured-cube.js";

const mixed = {
  random: { g: FIELD, k: uniform(1, 2) },
  equation: { conductivity: "exp(g)", source: "k * x" },
  boundary: { left: { value: "k" }, right: { transfer: "k + y", ambient: 3 }, top: { inflow: "g" } },
  outputs: { square: { integral: "k * u^2 + ux" }, mean: { average: "all" }, loss: { outflow: "left" } },
};
const moving = { conductivity: "exp(g)", source: "1 + x", velocity: ["5 * k", "g"], reaction: "u^3" };
const tensor = [
  ["2 + x", "k / 4"],
  ["k / 4", "1 + exp(g)"],
];

test.each([
  ["tetrahedra in several chunks", { ...mixed, mesh: cube(8) }],
  ["quadrilaterals", { ...mixed, mesh: square(9), element: "Q1" }],
  ["transport and reaction", { ...mixed, mesh: square(6), element: "P2", equation: moving }],
  ["regions and a tensor", { ...plate, random: mixed.random, equation: { conductivity: { clay: 0.1, sand: tensor } } }],
])("terms made chunk by chunk give the stored result: %s", async (_, problem) => {
  const [stored, streamed] = [await oneBatch(problem), await oneBatch(problem, { chunked: true })];
  expect(streamed.faults.filter(Boolean)).toEqual([]);
  expectAllClose(streamed.solution, stored.solution, 1e-11);
  expectAllClose(streamed.outputs, stored.outputs, 1e-11);
});

test("scattered cells in regions give the stored result, whether their terms are kept or made anew", async () => {
  const { points, cells } = unstructuredCube(12, { run: 1 });
  const rows = Array.from({ length: cells.length / 4 }, (_, cell) => (1009 * cell) % (cells.length / 4));
  const problem = {
    mesh: {
      dimension: 3,
      points,
      cells: rows.flatMap((row) => [...cells.subarray(4 * row, 4 * row + 4)]),
      regions: { corner: "x + y + z < 0.2" },
      cellData: { c: rows.map((row) => 1 + (row % 3)) },
    },
    random: mixed.random,
    equation: { conductivity: { all: "c * exp(g)", corner: 5 }, source: "k" },
    boundary: { all: { value: "x" } },
  };
  const stored = await oneBatch(problem);
  const { batch, system } = await openedBatch(problem, { chunked: true });
  expect(system.streams.sources[0].rows).toBeDefined();
  const germs = batch.germs.slice();
  const anew = await solved(batch);
  expectAllClose(anew.solution, stored.solution, 1e-11);
  const { streamer } = batch.assembler;
  streamer.wait = 0;
  batch.germs.fill(0.5);
  await batch.assembler.assemble();
  expect(streamer.kept.length).toBeGreaterThan(2);
  batch.germs.set(germs);
  expect((await solved(batch)).solution).toEqual(anew.solution);
});

test("numerical modes read at the nodes differ by the second order", async () => {
  const random = { ...mixed.random, g: { type: "field", kernel: "gaussian", length: 0.6, std: 1, modes: 5 } };
  const gap = async (n) => {
    const problem = { ...mixed, random, mesh: square(n) };
    const [stored, streamed] = [await oneBatch(problem), await oneBatch(problem, { chunked: true })];
    return Math.max(...stored.solution.map((value, i) => Math.abs(value - streamed.solution[i])));
  };
  const [coarse, fine] = [await gap(12), await gap(24)];
  expect(fine).toBeLessThan(coarse / 3.5);
});

test("a bad value in a chunk is named with its place", async () => {
  const problem = { ...mixed, mesh: square(8), equation: { conductivity: "k - 1.5 + x" } };
  const { faults } = await oneBatch(problem, { chunked: true });
  expect(faults).toEqual((await oneBatch(problem)).faults);
  expect(faults.find(Boolean)).toMatch(/equation.conductivity: the value is -.* at \(/);
  expect(faults).toContain(undefined);
});

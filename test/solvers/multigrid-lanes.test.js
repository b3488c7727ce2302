import { expect, test } from "vitest";
import { LaneMultigrid } from "../../dist/linalg/multigrid/lane-hierarchy.js";
import { VARIANTS } from "../support/backends.js";
import { expectAllClose, generator } from "../support/numbers.js";
import { uniform, ZERO } from "../support/problems.js";
import { cube, FIELD, oneBatch, openedBatch, solved, square } from "./support.js";
import { unstructuredCube } from "./unstructured-cube.js";

const LANES = [0, 1, 2, 3, 4, 5, 6, 7];
const solver = "multigrid";
const sampled = (mesh, conductivity, more) => ({
  mesh,
  random: { a: uniform(1, 2), g: FIELD },
  equation: { conductivity, source: 1 },
  boundary: ZERO,
  ...more,
});
const lane = (packs, wanted) => packs.filter((_, at) => at % 8 === wanted);
const arrays = ({ points, cells }) => ({ dimension: 3, points, cells });
const ISLANDS = "sin(11*x) * sin(12*y) * sin(10*z) > 0.2";
/** A good conductor floats on the rounding of its rows, with either solver. Only more than this is refined away. */
const ROUNDING = 1e-7;

/** Compares each lane with the direct solver, and returns the counters. */
async function checked(problem, tolerance = 1e-8) {
  const [iterated, direct] = [await oneBatch(problem, { solver }), await oneBatch(problem)];
  expect(iterated.faults.filter(Boolean)).toEqual([]);
  for (const at of LANES) expectAllClose(lane(iterated.solution, at), lane(direct.solution, at), tolerance);
  return { ...iterated.counters, mean: iterated.counters.iterations / iterated.counters.systems };
}

// Aggregation should remove a factor of 3 a cycle: 21 cycles to 1e-10, and 32 to the 1e-15 that a contrast asks for.
test.each([
  ["a graded unstructured mesh", sampled(arrays(unstructuredCube(12)), "exp(g)"), 21],
  ["flat layers", sampled(cube(12, { z: [0, 1e-3] }), "exp(g)", { boundary: { left: { value: 0 } } }), 32],
  ["islands that conduct 1e8 times better", sampled(cube(16), `${ISLANDS} ? 1e8 * a : 1`), 32, ROUNDING],
  ["islands that conduct 1e8 times worse", sampled(arrays(unstructuredCube(10)), `${ISLANDS} ? 1e-8 * a : 1`), 32],
  ["a conductivity below the range of single precision", sampled(cube(6), "1e-60 * exp(g)"), 21],
  ["a conductivity above that range", sampled(cube(6), "1e60 * exp(g)"), 21],
  ["a single unknown", sampled(cube(2), "a"), 2],
])("samples share their levels on %s", async (_, problem, most, tolerance) => {
  const { mean, ownHierarchies } = await checked(problem, tolerance);
  expect(ownHierarchies).toBeUndefined();
  expect(mean).toBeLessThanOrEqual(most);
});

test("no bit of a sample depends on its lane, on the others, or on what was solved before", async () => {
  // Above a = 1.8 there are islands of which the shared levels know nothing, and below 1.1 there is no solution.
  const problem = sampled(square(40), "a < 1.1 ? -1 : a > 1.8 && sin(23*x) * sin(25*y) > 0.2 ? 1e8 : exp(g)");
  const { batch, system } = await openedBatch(problem, { solver });
  const { shift, scale } = system.groups[0].variable;
  const germs = batch.germs.slice();
  germs.set([1.5, 1.9, 1.05, 1.2, 1.3, 1.95, 1.4, 1.6].map((a) => (a - shift) / scale));
  batch.germs.set(germs);
  const together = await solved(batch);
  expect(together.faults.map(Boolean)).toEqual(LANES.map((at) => at === 2));
  expect(together.counters.ownHierarchies).toBeGreaterThanOrEqual(2);
  for (const at of [7, 5, 3]) {
    batch.germs.set(germs.map((germ, i) => (i % 8 === 0 ? germs[i + at] : -germ)));
    expect(lane((await solved(batch, 1)).solution, 0)).toEqual(lane(together.solution, at));
  }
  const direct = await oneBatch(problem, { change: (own) => own.set(germs) });
  expectAllClose(lane(together.solution, 5), lane(direct.solution, 5), 1e-8);
});

test.each([
  ["P2 tetrahedra", sampled(cube(5), "exp(g)", { element: "P2" }), 4 ** 3, 21],
  ["P3 triangles", sampled(square(10), "exp(g)", { element: "P3" }), 9 ** 2, 32],
])("%s are coarsened to their vertices", async (_, problem, vertices, most) => {
  const { chosen } = await openedBatch(problem, { solver });
  expect(chosen.plan.structure.levels[0].lower.rows).toBe(vertices);
  expect((await checked(problem)).mean).toBeLessThanOrEqual(most);
});

test.each(VARIANTS)(
  "the cycle is symmetric, and the same without its copy of the matrix, on $name",
  async (variant) => {
    const { ws, batch, chosen } = await openedBatch(sampled(square(30), "exp(g)"), { solver, variant });
    await batch.assembler.assemble();
    const { values } = batch.assembler;
    const { structure } = chosen.plan;
    const multigrid = new LaneMultigrid(ws, structure);
    multigrid.update(values, new Float64Array(8).fill(1));
    const singles = (ints) => new Float32Array(ints.buffer, ints.byteOffset, ints.length);
    const length = 8 * structure.fine.rows;
    const cycle = (load) => {
      const [b, work] = [ws.ints(length), ws.ints(2 * length)];
      singles(b).set(load);
      multigrid.cycle(values, { b, work });
      return singles(work).filter((_, at) => at % 16 < 8);
    };
    const random = generator(1);
    const [u, v] = [0, 1].map(() => Float32Array.from({ length }, random));
    const dots = (x, y) => LANES.map((at) => lane(x, at).reduce((sum, value, i) => sum + value * y[8 * i + at], 0));
    const image = cycle(u);
    expect(multigrid.levels.some(({ again }) => again)).toBe(true);
    expectAllClose(dots(v, image), dots(u, cycle(v)), 1e-5);
    multigrid.levels[0].singles = null;
    expect(cycle(u)).toEqual(image);
  },
);

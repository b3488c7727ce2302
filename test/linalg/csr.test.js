import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cholesky, conjugateGradients, InputError } from "../../dist/linalg/csr/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, generator } from "../support/numbers.js";

const PARTS = { both: () => true, lower: (i, j) => j <= i, upper: (i, j) => j >= i };

/** Diagonally dominant matrices on one random graph, with shuffled columns, and right-hand sides of known solutions. */
function randomSystems(seed, rows, count, part) {
  const random = generator(seed);
  const edges = [];
  for (let i = 0; i < rows; i++) for (let j = 0; j < i; j++) if (random() < 3 / rows) edges.push([i, j]);
  const stored = Array.from({ length: rows }, (_, i) => [i]);
  for (const [i, j] of edges.flatMap((edge) => [edge, edge.toReversed()]))
    if (PARTS[part](i, j)) stored[i].splice(Math.floor(random() * (stored[i].length + 1)), 0, j);
  const rowPointers = [0];
  for (const row of stored) rowPointers.push(rowPointers.at(-1) + row.length);
  const systems = Array.from({ length: count }, () => {
    const a = stored.map((_, i) => stored.map((_, j) => Number(i === j)));
    for (const [i, j] of edges) {
      const weight = 3 * random();
      a[i][j] = a[j][i] = -weight;
      a[i][i] += weight;
      a[j][j] += weight;
    }
    const scale = 10 ** Math.round(500 * random() - 250);
    const x = stored.map(() => scale * (random() - 0.5));
    const rightSide = a.map((row) => row.reduce((sum, value, j) => sum + value * x[j], 0));
    return { values: stored.flatMap((row, i) => row.map((j) => a[i][j])), rightSide, x };
  });
  return { pattern: { rowPointers, columns: stored.flat() }, systems };
}

const cases = fc.tuple(
  fc.nat(),
  fc.integer({ min: 1, max: 90 }),
  fc.integer({ min: 1, max: 19 }),
  fc.constantFrom(...Object.keys(PARTS)),
);
const forAll = (check) =>
  fc.assert(
    fc.asyncProperty(cases, (args) => check(randomSystems(...args))),
    { seed: 7, numRuns: 25 },
  );

const PAIR = { rowPointers: [0, 2, 4], columns: [0, 1, 0, 1] };
const GOOD = { values: [2, 1, 1, 2], rightSide: [3, 3] };

describe.each(BACKENDS)("on %s", (backend) => {
  test("Cholesky solves batches, and many right-hand sides of one factor", () =>
    forAll(async ({ pattern, systems }) => {
      const solver = await cholesky(pattern, { backend });
      for (const [k, x] of (await solver.solveEach(systems)).entries()) expectAllClose(x, systems[k].x, 1e-12);
      const [{ values, rightSide, x }] = systems;
      solver.factor(values);
      const solutions = solver.solve(systems.map((_, k) => rightSide.map((value) => k * value)));
      solver.close();
      expect(solutions.length).toBe(systems.length);
      for (const [k, solution] of solutions.entries())
        expectAllClose(
          solution,
          x.map((value) => k * value),
          1e-12,
        );
    }));

  test.each(["jacobi", "multigrid"])("conjugate gradients with %s reach the tolerance", (preconditioner) =>
    forAll(async ({ pattern, systems }) => {
      const iterates = await conjugateGradients(pattern, systems, { backend, preconditioner, tolerance: 1e-11 });
      expect(iterates.map(({ converged }) => converged)).toEqual(systems.map(() => true));
      for (const [k, { solution }] of iterates.entries()) expectAllClose(solution, systems[k].x, 1e-9);
    }),
  );

  test("a singular matrix is refused, whichever way its last pivot rounds, and the solver stays usable", async () => {
    const path = { rowPointers: [0, 1, 3, 5], columns: [0, 0, 1, 1, 2] };
    const solver = await cholesky(path, { backend });
    const random = generator(1);
    for (let k = 0; k < 30; k++) {
      const [a, b] = [random(), random()];
      const system = { values: [a, -a, a + b, -b, b], rightSide: [1, 0, 0] };
      await expect(solver.solveEach([system])).rejects.toThrow(/systems.0: the matrix is (singular|not positive)/);
    }
    expectAllClose(
      (await solver.solveEach([{ values: [2, -1, 2, -1, 2], rightSide: [1, 0, 1] }]))[0],
      [1, 1, 1],
      1e-14,
    );
  });
});

test.each([
  [undefined, "rowPointers: expected an array"],
  [{ rowPointers: [0], columns: [] }, "at least two"],
  [{ ...PAIR, rowPointers: [1, 2, 4] }, "must run from 0 to 4"],
  [{ ...PAIR, rowPointers: [0, 3, 2, 4] }, "rowPointers.2: is less than"],
  [{ ...PAIR, columns: [0, 2, 0, 1] }, "columns.1: expected a whole number from 0 to 1, but found 2"],
  [{ ...PAIR, columns: [0, 2 ** 32 + 1, 0, 1] }, "columns.1"],
  [{ ...PAIR, columns: [0, 0.5, 0, 1] }, "columns.1"],
  [{ ...PAIR, columns: [0, 0, 0, 1] }, "row 0 has column 0 twice"],
  [{ rowPointers: [0, 1, 2], columns: [0, 0] }, "row 1 has no diagonal"],
])("the pattern %j is refused", async (pattern, message) => {
  await expect(cholesky(pattern)).rejects.toThrow(message);
  await expect(conjugateGradients(pattern, [GOOD])).rejects.toBeInstanceOf(InputError);
});

test.each([
  [{ values: [2, 1, 2] }, "systems.1.values: has 3 entries, not 4"],
  [{ values: [2, 1, Number.NaN, 2] }, "systems.1.values.2: expected a finite number"],
  [{ values: [2, 1, 0.5, 2] }, "not symmetric"],
  [{ values: [2, 1, 1, 0] }, "the diagonal of row 1 is 0"],
  [{ values: [1, 2, 2, 1], rightSide: [1, -1] }, "systems.1: the matrix is not positive definite"],
  [{ rightSide: [1] }, "systems.1.rightSide: has 1 entries, not 2"],
  [{ rightSide: [1, "1"] }, "systems.1.rightSide.1: expected a finite number, but found string"],
])("the system %j is refused", async (change, message) => {
  const systems = [GOOD, { ...GOOD, ...change }];
  await expect((await cholesky(PAIR)).solveEach(systems)).rejects.toThrow(message);
  for (const preconditioner of ["jacobi", "multigrid"])
    await expect(conjugateGradients(PAIR, systems, { preconditioner })).rejects.toThrow(message);
});

test("too few iterations, a missing factor and a closed solver are reported", async () => {
  const { pattern, systems } = randomSystems(1, 60, 1, "both");
  const [{ converged, iterations, residual }] = await conjugateGradients(pattern, systems, { maxIterations: 2 });
  expect({ converged, iterations, large: residual > 1e-3 }).toEqual({ converged: false, iterations: 2, large: true });
  const solver = await cholesky(PAIR);
  solver.factor(GOOD.values);
  expect(() => solver.factor([1, 2, 2, 1])).toThrow("not positive definite");
  expect(() => solver.solve([[1, 1]])).toThrow("call factor first");
  solver.close();
  solver.close();
  expect(() => solver.factor(GOOD.values)).toThrow("closed");
  await expect(solver.solveEach([GOOD])).rejects.toThrow("closed");
});

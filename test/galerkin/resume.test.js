// Adaptive runs go on from a checkpoint, and on any number of threads, to the bits of an unbroken run on one.
import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { expectResumable, keptRun } from "../support/journal.js";
import { fourierSquare, uniform, ZERO } from "../support/problems.js";

const square = {
  ...fourierSquare,
  mesh: { shape: "rectangle", cells: 4 },
  outputs: { mean: { average: "all" } },
  budget: false,
};
const galerkin = (options) => ({ name: "galerkin", absoluteTolerance: 8e-3, ...options });

test.each([
  ["the sparse format", { ...square, method: galerkin() }],
  ["the tensor-train format", { ...square, method: galerkin({ format: "tensor-train" }) }],
  ["a goal", { ...square, method: galerkin({ goal: "mean", absoluteTolerance: 3e-4 }) }],
  ["a bound", { ...square, method: galerkin({ estimator: "equilibrated", absoluteTolerance: 0.07 }) }],
  [
    "a field with far candidates",
    {
      ...square,
      random: { s: { ...square.random.s, terms: 30 } },
      method: galerkin({ refineMesh: false, absoluteTolerance: 5e-4 }),
    },
  ],
  [
    "a mesh of tetrahedra",
    {
      mesh: { shape: "box", cells: 2 },
      random: { k: uniform(1, 2) },
      equation: { conductivity: "k", source: 1 },
      boundary: ZERO,
      budget: false,
      method: { name: "galerkin", tolerance: 0.25, refineMesh: true },
    },
  ],
  ["a train that is fitted to samples", { ...square, method: { name: "tensor-train", tolerance: 0.1 } }],
])("%s resumes", async (_, problem) => {
  await expectResumable(problem, { shares: [0.5] });
});

test("a run that a limit ended goes on under a wider one", async () => {
  const cut = await keptRun({ ...square, method: galerkin({ maxUnknowns: 1500 }) });
  const whole = await keptRun({ ...square, method: galerkin() });
  const resumed = await keptRun({ ...square, method: galerkin() }, cut.writes);
  expect(cut.result.summary.converged).toBe(false);
  expect(resumed.result.variance).toEqual(whole.result.variance);
  expect(resumed.writes.length).toBeLessThan(whole.writes.length);
});

test("another tolerance starts afresh", async () => {
  const { writes } = await keptRun({ ...square, method: galerkin() });
  const problem = { ...square, method: galerkin({ absoluteTolerance: 0.02 }) };
  expect((await keptRun(problem, writes)).result.history).toEqual((await keptRun(problem)).result.history);
});

test.each(["sparse", "tensor-train"])("threads change no bit in the %s format", async (format) => {
  const problem = { ...square, element: "P3", method: galerkin({ format, absoluteTolerance: 1.5e-3 }) };
  const [one, three] = [await solve(problem, { threads: 1 }), await solve(problem, { threads: 3 })];
  expect(three.variance).toEqual(one.variance);
  expect(three.history).toEqual(one.history);
});

import { expect, test } from "vitest";
import { equationOf, planModel } from "../../dist/equations/table.js";
import { check } from "../../dist/index.js";
import { parseProblem, solutionShape } from "../../dist/schema.js";
import { withRun } from "../../dist/session.js";

const diffusion = { equation: { conductivity: 1 }, boundary: { left: { value: 0 } } };
const body = { equation: { type: "elasticity", young: 1, poisson: 0.3 }, boundary: { left: { displacement: [0, 0] } } };

test.each([
  ["interval", 2000, "P1", diffusion],
  ["rectangle", 40, "P1", diffusion],
  ["rectangle", 20, "P2", diffusion],
  ["box", 10, "P1", diffusion],
  ["rectangle", 20, "P1", body],
])("the estimate for a %s of %i %s cells is a little below what is taken", async (shape, cells, element, keys) => {
  const problem = { mesh: { shape, cells }, element, ...keys };
  const { compile } = await parseProblem(problem, solutionShape);
  const model = await withRun({ threads: 1 }, compile);
  const share = equationOf(model).memory(model) / (await check(problem)).bytes;
  expect(share).toBeLessThan(1);
  expect(share).toBeGreaterThan(0.1);
});

test("a solid that cannot fit is refused before it is assembled", async () => {
  const solid = { ...body, boundary: { left: { displacement: [0, 0, 0] } }, mesh: { shape: "box", cells: 2 } };
  const { compile } = await parseProblem({ ...solid, element: "P2" }, solutionShape);
  const plan = withRun({ threads: 1 }, async (run) => {
    const model = await compile(run);
    // Only the count of the vertices may be looked at.
    return planModel(run.ws, { ...model, mesh: { ...model.mesh, points: new Float64Array(3e6) } });
  });
  await expect(plan).rejects.toThrow(/^mesh: a solve needs about \d+.* GiB of memory, and does not fit/);
});

import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { expectClose } from "../support/numbers.js";
import { affine, fourierSquare, lognormalSquare, uniform, zones } from "../support/problems.js";

const small = { ...lognormalSquare(6), method: undefined };
const withField = (spec, conductivity = "exp(g)") => ({
  ...small,
  random: { g: { type: "field", ...spec } },
  equation: { conductivity, source: 1 },
});

test.each([
  ["affine zones", affine, "galerkin", "affine"],
  ["lognormal zones", zones, "collocation", "3 variables"],
  [
    "many variables",
    withField({ kernel: "separable-exponential", length: 0.3, std: 1, modes: 80 }),
    "quasi-monte-carlo",
    "variables matter",
  ],
  [
    "a whole field",
    withField({ kernel: "exponential", length: 0.3, std: 1, captured: 1 }),
    "monte-carlo",
    "not truncated",
  ],
  [
    "a jump",
    { ...small, random: { k: uniform(0, 1) }, equation: { conductivity: "k < 0.3 ? 1 : 2", source: 1 } },
    "quasi-monte-carlo",
    "not smooth",
  ],
  ["a count of samples", { ...zones, method: { name: "auto", samples: 40 } }, "monte-carlo", "samples"],
  [
    "a lognormal series without end",
    {
      ...fourierSquare,
      equation: small.equation,
      random: { g: { ...small.random.g, amplitude: 0.3, terms: undefined } },
    },
    "collocation",
    "P2",
  ],
  ["a series without end", fourierSquare, "galerkin", "P2"],
])("%s", async (_, problem, method, reason) => {
  const { summary } = await solve(problem);
  expect(summary).toMatchObject({ method, converged: true, diagnostics: { reason: expect.stringContaining(reason) } });
});

test("the given mesh and element are kept unless refinement is asked for", async () => {
  const kept = (await solve({ ...affine, method: { name: "auto", tolerance: 1e-4 } })).summary;
  expectClose(kept.outputs.head.mean, 0.177465688736, 1e-5);
  const refined = (
    await solve({ ...affine, element: "P1", method: { name: "auto", tolerance: 0.02, refineMesh: true } })
  ).summary;
  expect(refined.error.covers).toEqual(["mesh", "parameters"]);
  expect(refined.diagnostics.reason).not.toContain("elements");
});

test("a sparse grid that is not on course gives way early", async () => {
  const statuses = [];
  const problem = withField({ kernel: "exponential", length: 0.5, std: 1.5, modes: 8 });
  const { summary } = await solve(problem, { threads: 1, onProgress: ({ status }) => statuses.push(status) });
  expect(summary.diagnostics.reason).toContain("did not converge");
  expect(
    Math.max(...statuses.filter((status) => status.endsWith("points")).map((status) => Number.parseInt(status, 10))),
  ).toBeLessThan(800);
});

test("a method that fails gives way, and a wrong problem is still refused", async () => {
  // Only at a corner of the variables' range, which sampling never meets, is this conductivity negative.
  const rarely = withField(
    { kernel: "separable-exponential", length: 0.5, std: 0.15, modes: 60, variables: "uniform" },
    "1 + g",
  );
  expect((await solve(rarely)).summary.method).toBe("quasi-monte-carlo");
  await expect(solve({ ...small, random: { k: uniform(-1, 1) }, equation: { conductivity: "k" } })).rejects.toThrow(
    "conductivity",
  );
});

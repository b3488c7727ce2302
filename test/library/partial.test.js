import { describe, expect, test } from "vitest";
import { invert, propagate, solve } from "../../dist/index.js";
import { uniform, ZERO } from "../support/problems.js";

/** u(½) = 1/8k, with the mean ln(3)/16. */
const rod = {
  mesh: { shape: "interval", cells: 8 },
  random: { k: uniform(1, 3) },
  equation: { conductivity: "k", source: 1 },
  boundary: ZERO,
  outputs: { middle: { point: [0.5] } },
};
const MEAN = Math.log(3) / 16;

/** Aborts at the report with this number. */
async function aborted(call, problem, at = 2) {
  const controller = new AbortController();
  const reports = [];
  const onProgress = (progress) => reports.push(structuredClone(progress)) >= at && controller.abort();
  const result = await call(problem, { threads: 1, signal: controller.signal, partial: true, onProgress });
  expect(result.summary.converged).toBe(false);
  expect(result.summary.warnings.join()).toContain("the run was aborted");
  expect(result.summary.warnings.join()).not.toContain("maxSeconds was");
  return { ...result, reports };
}

describe("an abort with partial gives what there is", () => {
  // None of these could end by itself.
  test.each([
    { name: "monte-carlo", samples: 1e8 },
    { name: "quasi-monte-carlo", samples: 1e8 },
    { name: "multilevel-monte-carlo", tolerance: 1e-7 },
    { name: "galerkin", tolerance: 1e-9 },
    { name: "collocation", tolerance: 1e-9 },
    { name: "regression", tolerance: 1e-13 },
    { name: "tensor-train", tolerance: 1e-9 },
    { name: "auto", tolerance: 1e-13 },
  ])("and $name tells its outputs as it goes", async (method) => {
    const { summary, reports } = await aborted(solve, { ...rod, method });
    // The mean of k in place of k is off by a tenth.
    for (const { mean } of [summary.outputs.middle, reports[1].outputs.middle])
      expect(Math.abs(mean / MEAN - 1)).toBeLessThan(0.12);
    expect(reports.length).toBeLessThan(6);
  });

  test("of a Taylor series", async () => {
    const { summary } = await aborted(solve, { ...rod, method: { name: "taylor", tolerance: 1e-14 } });
    expect(Math.abs(summary.outputs.middle.mean / MEAN - 1)).toBeLessThan(0.12);
  });

  test("of a rare event", async () => {
    const outputs = { middle: { point: [0.5], exceeds: 0.1249 } };
    const method = { name: "rare-event", tolerance: 1e-5, maxSolves: 1e9 };
    const { summary } = await aborted(solve, { ...rod, outputs, method }, 4);
    expect(summary.outputs.middle.exceedanceInterval).toHaveLength(2);
  });

  test("of an accuracy", () => aborted(solve, { ...rod, accuracy: 1e-9, method: "monte-carlo" }));

  test("of the caller's function", async () => {
    const request = { random: rod.random, model: async ({ k }) => k, method: { name: "monte-carlo", samples: 1e8 } };
    const { summary } = await aborted(propagate, request, 20);
    expect(Math.abs(summary.outputs.value.mean - 2)).toBeLessThan(4 * summary.outputs.value.error);
  });

  test.each([
    { name: "mcmc", samples: 1e7 },
    { name: "ensemble-smoother", iterations: 50 },
  ])("of an inversion by $name", async (method) => {
    const observations = { points: [{ point: [0.5], value: 1 / 16 }], noise: 0.01 };
    const { summary } = await aborted(invert, { ...rod, observations, method }, 3);
    expect(summary.cost.solves).toBeLessThan(1e5);
  });
});

test("with nothing to give, the call rejects with the signal's reason", async () => {
  const controller = new AbortController();
  const model = () => {
    controller.abort(new Error("enough"));
    return new Promise(() => {});
  };
  const call = propagate({ random: rod.random, model }, { signal: controller.signal, partial: true });
  await expect(call).rejects.toThrow("enough");
});

import { afterEach, expect, test, vi } from "vitest";
import { invert, solve } from "../../dist/index.js";
import { example } from "../flow/support.js";

afterEach(() => vi.restoreAllMocks());

/** A clock on which every look at it takes `tick` milliseconds from the `reports`-th report of progress. Runs `problem`. */
function solveSlowly(problem, reports, tick = 20, call = solve) {
  let [added, seen] = [0, 0];
  const start = performance.now();
  vi.spyOn(performance, "now").mockImplementation(() => {
    if (seen >= reports) added += tick;
    return start + added;
  });
  const seconds = () => added / 1000;
  const solved = call({ ...problem, budget: false }, { threads: 1, onProgress: () => seen++ });
  return { solved, seconds };
}

const rod = (method, more) => ({
  mesh: { shape: "interval", cells: 4 },
  random: { k: { type: "lognormal", mean: 1, std: 0.5 }, f: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "x < 0.5 ? k : 1", source: "f", capacity: 1, initial: 0 },
  boundary: { all: { value: 0 } },
  time: { end: 1, steps: 400 },
  outputs: { middle: { point: 0.5 } },
  method: { ...method, maxSeconds: 1 },
  ...more,
});

test.each([
  [
    "samples of a flow",
    example("cavity-uncertain", 16, { method: { name: "monte-carlo", samples: 64, maxSeconds: 1 } }),
  ],
  ["a surrogate of a flow", example("cavity-uncertain", 16, { method: { name: "collocation", maxSeconds: 1 } })],
  ["one solve in time", rod({ name: "auto" }, { random: undefined, define: { k: 1, f: 1 } })],
])("the first solves end soon after maxSeconds, with an error: %s", async (_, problem) => {
  const { solved, seconds } = solveSlowly(problem, 0);
  await expect(solved).rejects.toThrow(
    /^method.maxSeconds: was reached, and after 4(\.\d)? s there was still no result/,
  );
  expect(seconds()).toBeLessThan(4.5);
});

test.each([
  [{ name: "collocation", tolerance: 1e-9, refineMesh: false }],
  [{ name: "regression", tolerance: 1e-9 }],
  [{ name: "monte-carlo", samples: 1e6 }],
  [{ name: "multilevel-monte-carlo", tolerance: 1e-4 }],
])("a later solve is broken off, and $name gives what it has", async (method) => {
  const { summary } = await solveSlowly(rod(method), 1).solved;
  expect(summary.converged).toBe(false);
  expect(summary.warnings.join()).toContain("maxSeconds was reached");
  expect(summary.cost.seconds).toBeLessThan(3);
  expect(summary.outputs.middle.mean).toBeCloseTo(0.19, 1);
});

test("the few samples of a flow that were finished in time are those of a shorter run", async () => {
  const flow = (method) =>
    example("cavity-uncertain", 8, { time: { end: 5 }, budget: false, method: { name: "monte-carlo", ...method } });
  const cut = await solveSlowly(flow({ samples: 64, maxSeconds: 1 }), 0, 2).solved;
  const { samples } = cut.summary.diagnostics;
  expect(samples).toBeLessThan(16);
  const short = await solve(flow({ samples }), { threads: 1 });
  expect([cut.summary.converged, cut.samples, cut.variance]).toEqual([false, short.samples, short.variance]);
});

test("a rare event that is broken off keeps the plain estimate", async () => {
  const outputs = { middle: { point: 0.5, exceeds: 0.5 } };
  const { summary } = await solveSlowly(rod({ name: "rare-event", samples: 8 }, { outputs }), 1).solved;
  expect(summary.converged).toBe(false);
  expect(summary.warnings.join()).toContain("the probability rests on the plain samples");
  expect(summary.cost.seconds).toBeLessThan(3);
});

test("an inversion whose first solves outlast maxSeconds ends with an error", async () => {
  const problem = rod({ name: "mcmc" }, { observations: { outputs: { middle: { value: 0.2, noise: 0.01 } } } });
  await expect(solveSlowly(problem, 0, 20, invert).solved).rejects.toThrow("there was still no result");
});

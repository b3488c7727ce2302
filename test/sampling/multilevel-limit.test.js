import { expect, test } from "vitest";
import { solve } from "../support/unbudgeted.js";

test("a multilevel run whose first samples exceed its limit ends, converged if they suffice", async () => {
  const bar = (tolerance) => ({
    mesh: { shape: "interval", cells: 8 },
    random: { f: { type: "uniform", min: 7, max: 9 } },
    equation: { conductivity: 1, source: "f" },
    boundary: { all: { value: 0 } },
    outputs: { middle: { point: [0.5] } },
    method: { name: "multilevel-monte-carlo", samples: 300, tolerance, maxSeconds: 20 },
  });
  const { converged, warnings, outputs } = (await solve(bar(0.2), { threads: 1 })).summary;
  expect([converged, warnings]).toEqual([true, []]);
  expect(Math.abs(outputs.middle.mean - 1)).toBeLessThan(4 * outputs.middle.error);
  expect((await solve(bar(1e-4), { threads: 1 })).summary.warnings).toEqual([expect.stringContaining("was missed")]);
});

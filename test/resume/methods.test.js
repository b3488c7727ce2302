import { deepStrictEqual } from "node:assert";
import { test } from "vitest";
import { invert } from "../../dist/index.js";
import { example } from "../flow/support.js";
import { expectResumable, keptRun } from "../support/journal.js";
import { GRID, OBSERVED, RARE, wall } from "./problems.js";

test.each([
  ["collocation", wall(GRID)],
  ["a rare event", wall({ name: "rare-event", tolerance: 0.3 }, RARE)],
  ["accuracy by sampling", wall("monte-carlo", { accuracy: 0.02, budget: true })],
  ["a flow", example("cavity-sutherland", 8, { time: { end: 10 }, budget: false })],
  ["an inversion", wall({ name: "ensemble-smoother", samples: 64 }, OBSERVED), invert],
])("%s goes on to the bits of an unbroken run", (_, problem, call) =>
  expectResumable(problem, { call, shares: [0.5] }),
);

test("the solves of other data are not taken up", async () => {
  const { writes } = await keptRun(wall(GRID));
  const other = wall(GRID, { boundary: { all: { value: 1e-15 } } });
  const [alone, resumed] = [await keptRun(other), await keptRun(other, writes)];
  deepStrictEqual(resumed.writes, alone.writes);
});

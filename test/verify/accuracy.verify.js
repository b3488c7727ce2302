// The two figures of docs/accuracy.md, and `accuracy` on the bank's harder problems.
import { expect } from "vitest";
import { solve } from "../../dist/index.js";
import { BANK, figuresOf, runBank } from "../accuracy/bank.js";
import { test } from "./rows.js";

test("in 95% of the bank the truth is within twice the total, and large totals are under 3 times the true error", async () => {
  const rows = await runBank(Object.keys(BANK));
  const figures = figuresOf(rows);
  console.log({ problems: rows.length, ...figures });
  expect(rows.length).toBeGreaterThanOrEqual(40);
  expect(figures.covered).toBeGreaterThanOrEqual(0.95);
  expect(figures.median).toBeLessThan(3);
});

test.each([
  ["sheet pile", 1e-4],
  ["sheet pile in a block", 5e-3],
  ["checkerboard, 100 to 1", 5e-3],
  ["pumped well", 1e-3],
  ["pipe", 1e-4],
  ["narrow well", 2e-3],
  ["round inclusion that cells do not follow", 5e-3],
  ["rough column, 80% of the field", 5e-3],
  ["square, Q1", 1e-3],
  ["square, multilevel", 2e-3],
  ["cube, centre", 1e-3],
  ["channel flow", 2e-3],
])("%s reaches an accuracy of %s", async (name, accuracy) => {
  const [problem, truth] = BANK[name];
  const { converged, outputs } = (await solve({ ...problem, accuracy })).summary;
  const { mean, std, budget } = outputs.q;
  expect(converged).toBe(true);
  expect(budget.total).toBeLessThanOrEqual(accuracy * Math.hypot(mean, std));
  expect(Math.abs(mean - truth)).toBeLessThan(2 * budget.total);
});

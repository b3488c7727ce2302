import { expect, test } from "vitest";
import { CRITERIA, Search } from "../../dist/probability/sobol.js";
import { uniform, ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";

test("the listed winners are those that the search finds", () => {
  const [listed, searched] = [new Search(CRITERIA.decaying), new Search({ ...CRITERIA.decaying, winners: [] })];
  for (const search of [listed, searched]) search.extendTo(70);
  expect(listed.directions).toEqual(searched.directions);
});

test("equal weights give other points, which the result's inputs and a net's accuracy bear out", async () => {
  const names = [..."abcdef"];
  const run = (weights) =>
    solve({
      mesh: { shape: "interval", cells: 2 },
      random: Object.fromEntries(names.map((name) => [name, uniform(0, 2)])),
      equation: { conductivity: 1, source: names.join(" * ") },
      boundary: ZERO,
      outputs: { product: { outflow: "all" } },
      method: { name: "quasi-monte-carlo", samples: 8192, weights },
    });
  const [usual, equal] = [await run(undefined), await run("equal")];
  const { mean, error, std } = equal.summary.outputs.product;
  expect(mean).not.toBe(usual.summary.outputs.product.mean);
  expect(Math.abs(mean - 1)).toBeLessThan(3 * error);
  expect(error).toBeLessThan(std / Math.sqrt(8192) / 2);
  const columns = Object.values(equal.sampleInputs.values);
  expect(columns.reduce((product, column) => product * column[777], 1)).toBeCloseTo(equal.samples.product[777], 10);
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { descend } from "../../dist/methods/tensor-train/descent.js";
import { rightOrthonormal, truncated, widened } from "../../dist/methods/tensor-train/rounding.js";
import { largeTerms } from "../../dist/methods/tensor-train/terms.js";
import { atIndices, atSamples, valuesOf } from "../../dist/methods/tensor-train/train.js";
import { fromDegrees } from "../../dist/probability/indices.js";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose, expectClose, generator, sum } from "../support/numbers.js";

const SIZES = [1, 3, 2, 4];
const ALL = Array.from({ length: 24 }, (_, k) => fromDegrees([k % 3, Math.floor(k / 3) % 2, Math.floor(k / 6)]));

/** Five spatial values in three variables. */
function randomTrain(ws, ranks, random) {
  return SIZES.map((size, m) => {
    const [rows, columns] = [[5, ...ranks][m], size * (ranks[m] ?? 1)];
    return {
      variable: m - 1,
      size,
      rows,
      columns,
      values: ws.hold(new Float64Array(rows * columns).map(() => random() - 0.5)),
    };
  });
}

const entries = (ws, train) => valuesOf(ws, train, atIndices(ALL), ALL.length).values;
const gap = (a, b) => Math.hypot(...a.map((value, i) => value - b[i]));
const property = (check) =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 3, maxLength: 3 }),
      fc.nat(),
      async (ranks, seed) => {
        const ws = await workspace();
        await check(ws, randomTrain(ws, ranks, generator(seed)));
        ws.release();
      },
    ),
    { seed: 1, numRuns: 25 },
  );

test("rounding keeps a train, or loses no more than the singular values below the floor", () =>
  property(async (ws, train) => {
    const [exact, right] = [entries(ws, train), await rightOrthonormal(ws, train)];
    expectAllClose(entries(ws, await truncated(ws, right, 0)), exact, 1e-12);
    const floor = 0.05 * Math.hypot(...exact);
    const droppable = sum(train.map(({ rows }) => rows));
    expect(gap(entries(ws, await truncated(ws, right, floor)), exact)).toBeLessThan(floor * Math.sqrt(droppable));
    for (const { rows } of (await truncated(ws, right, 0, 2)).slice(1)) expect(rows).toBeLessThanOrEqual(2);
  }));

test("the large terms and their loss are those of the full tensor", () =>
  property(async (ws, train) => {
    const exact = entries(ws, train);
    const floor = 0.15 * Math.hypot(...exact);
    const sizes = ALL.map((_, k) => Math.hypot(...exact.subarray(5 * k, 5 * k + 5)));
    const { indices, loss } = largeTerms(ws, await truncated(ws, await rightOrthonormal(ws, train), 0), floor, 100);
    expect(indices[0]).toEqual([]);
    expect(indices.map(String).sort()).toEqual(
      ALL.filter((_, k) => k === 0 || sizes[k] > floor)
        .map(String)
        .sort(),
    );
    expectClose(loss, Math.hypot(...sizes.filter((size, k) => k > 0 && size <= floor)), 1e-10);
  }));

test("a widened train is orthonormal and holds the new polynomials", () =>
  property(async (ws, train) => {
    const added = [[], [0, 2, 2, 1], [1, 5, 7, 1]];
    const cores = ws.hold(await widened(ws, train.slice(1), added));
    const every = [...ALL, added[2]];
    const { values, columns } = valuesOf(ws, cores, atIndices(every), every.length);
    for (let a = 0; a < columns; a++)
      for (let b = 0; b <= a; b++)
        expectClose(
          sum(every.map((_, k) => values[k * columns + a] * values[k * columns + b])),
          Number(a === b),
          0,
          1e-9,
        );
    for (const index of added) expectClose(Math.hypot(...valuesOf(ws, cores, atIndices([index]), 1).values), 1, 1e-12);
  }));

test.each(VARIANTS)("descent recovers a train from samples on %o", async (variant) => {
  const [ws, random] = [await workspace(variant), generator(7)];
  const truth = randomTrain(ws, [3, 3, 2], random);
  const points = Array.from({ length: 250 }, () => [0, 1, 2].map(() => 2 * random() - 1));
  const germs = new Array(3).fill({ type: "uniform" });
  const polynomials = atSamples({ germs, germAt: (v, l) => points[l][v], weights: new Float64Array(250) });
  const [fitted, held] = [200, 50].map((count) => new Float64Array(count).fill(1 / count));
  const rounded = async (train, rank) => truncated(ws, await rightOrthonormal(ws, train), 0, rank);
  let train = ws.hold(truth.map((core) => ({ ...core, values: core.values.map((value) => value + 0.05 * random()) })));
  for (let step = 0; step < 6; step++) {
    const data = valuesOf(ws, truth, polynomials, 250);
    ({ train } = await descend(ws, await rounded(train, 3), { polynomials, data, fitted, held }));
  }
  expectAllClose(entries(ws, train), entries(ws, truth), 1e-8);
  ws.release();
});

import { expect, test } from "vitest";
import { directionsFor, openDesign } from "../../dist/methods/sampling/design.js";
import { primitivePolynomials, SOBOL_DIMENSIONS, sobolDirections } from "../../dist/probability/sobol.js";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectClose, logSlope, mean } from "../support/numbers.js";

/** points[i][lane][j], in (0, 1). */
async function pointsOf(count, dimensions, variant) {
  const ws = await workspace(variant);
  const groups = [{ count: dimensions, stream: 1, variable: { germ: { type: "uniform" } } }];
  const draw = openDesign(ws, { seed: 3, level: 0, replicates: 8, directions: directionsFor(groups, 1) }, groups);
  const germs = ws.reals(8 * dimensions);
  return Array.from({ length: count }, (_, i) => {
    draw(germs, 8 * i, 0);
    return Array.from({ length: 8 }, (_, lane) =>
      new Float64Array(dimensions).map((_, j) => (germs[8 * j + lane] + 1) / 2),
    );
  });
}

/** The least t for which every dyadic box of volume 2^(t−m) holds its share of the 2^m points. */
function tValue(points, i, j) {
  const m = Math.log2(points.length);
  for (let t = 0; ; t++) {
    let even = true;
    for (let a = 0; a <= m - t && even; a++) {
      const [rows, columns, counts] = [2 ** a, 2 ** (m - t - a), new Int32Array(2 ** (m - t))];
      for (const x of points) counts[Math.floor(x[i] * rows) * columns + Math.floor(x[j] * columns)]++;
      even = counts.every((count) => count === 1 << t);
    }
    if (even) return t;
  }
}

test("there are φ(2^s − 1) / s primitive polynomials of degree s", () => {
  const counts = new Array(13).fill(0);
  for (const polynomial of primitivePolynomials(SOBOL_DIMENSIONS - 1)) counts[30 - Math.clz32(polynomial)]++;
  expect(counts).toEqual([1, 1, 2, 2, 6, 6, 18, 16, 48, 60, 176, 144, 630]);
});

test("the direction numbers are fixed, however they are asked for", () => {
  const few = sobolDirections(5);
  expect(sobolDirections(40).slice(0, few.length)).toEqual(few);
  // Pascal's triangle modulo 2.
  expect([...few.subarray(24, 30)].map((v, k) => v >> (23 - k))).toEqual([1, 3, 5, 15, 17, 51]);
});

test.each(VARIANTS)("scrambling keeps every coordinate stratified on $name", async (variant) => {
  const points = await pointsOf(64, SOBOL_DIMENSIONS + 5, variant);
  const strata = (lane, j) => new Set(points.map((lanes) => Math.floor(64 * lanes[lane][j]))).size;
  const stratified = Array.from({ length: SOBOL_DIMENSIONS + 5 }, (_, j) => strata(j % 8, j) === 64);
  expect(stratified.indexOf(false)).toBe(SOBOL_DIMENSIONS);
  // The origin, scrambled, is uniform.
  const first = points[0].flatMap((x) => [...x]);
  expectClose(mean(first), 1 / 2, 0.025);
  expectClose(mean(first.map((x) => x * x)), 1 / 3, 0.04);
  expect(new Set(first).size).toBe(first.length);
});

test("pairs of coordinates are evenly spread", async () => {
  const points = (await pointsOf(1024, SOBOL_DIMENSIONS)).map((lanes) => lanes[5]);
  const worst = (firsts, dimensions) => {
    let most = 0;
    for (let i = 0; i < firsts; i++)
      for (let j = i + 1; j < dimensions; j++) most = Math.max(most, tValue(points, i, j));
    return most;
  };
  expect(tValue(points, 0, 1)).toBe(0);
  // At t = 9, which random initial numbers reach, one coordinate's first digit gives away another's.
  expect(worst(10, 10)).toBeLessThanOrEqual(3);
  expect(worst(30, 30)).toBeLessThanOrEqual(7);
  expect(worst(2, SOBOL_DIMENSIONS)).toBeLessThanOrEqual(8);
});

test.each([
  [3, 0, -1.25],
  [1000, 1.5, -1],
])("the error of a smooth integral in %i dimensions falls fast", async (dimensions, decay, rate) => {
  const weights = Array.from({ length: dimensions }, (_, j) => (j + 1) ** -decay);
  const points = await pointsOf(1024, dimensions);
  const values = points.map((lanes) => lanes.map((x) => x.reduce((f, y, j) => f * (1 + weights[j] * (y - 0.5)), 1)));
  const counts = [16, 64, 256, 1024];
  const errors = counts.map((n) =>
    Math.hypot(...values[0].map((_, lane) => mean(values.slice(0, n).map((f) => f[lane])) - 1)),
  );
  expect(logSlope(counts, errors)).toBeLessThan(rate);
});

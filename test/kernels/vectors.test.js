import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose, expectClose, generator, mean, sum } from "../support/numbers.js";

describe.each(VARIANTS)("$backend $name", async (variant) => {
  const ws = await workspace(variant);
  const { kernels } = ws;
  const random = (length, seed) => ws.hold(Float64Array.from({ length }, generator(seed)).map((u) => 2 * u - 1));

  test("exp is right to two units in the last place, and at its limits", () => {
    const x = ws.hold(random(8000, 1).map((u, i) => u * (i % 2 ? 700 : 2)));
    const out = ws.reals(x.length);
    kernels.exp(out, x, x.length / 8);
    for (const [i, value] of out.entries()) expectClose(value, Math.exp(x[i]), 2 * Number.EPSILON);
    const limits = ws.hold(Float64Array.of(0, 710, -746, Infinity, -Infinity, Number.NaN, -740, 1e300));
    kernels.exp(out, limits, 1);
    expect([...out.subarray(0, 8)]).toEqual([...limits].map(Math.exp));
  });

  test("products of cosines are right to rounding, however many turns the point is from 0", () => {
    const points = ws.hold(random(400, 5).map((u, i) => (i < 9 ? i / 8 : 3 * u)));
    const [numbers, sizes, out] = [
      ws.hold(Int32Array.of(1, 0, 0, 1, 7, 4)),
      ws.hold(Float64Array.of(1, 2, 3)),
      ws.reals(600),
    ];
    kernels.cosineProducts(out, 200, 3, points, 2, numbers, sizes, ws.reals(16), 8);
    const wave = (at, axis) =>
      Math.cos(2 * Math.PI * numbers[2 * (at % 3) + axis] * points[2 * Math.floor(at / 3) + axis]);
    for (const [at, value] of out.entries())
      expectClose(value, sizes[at % 3] * wave(at, 0) * wave(at, 1), 0, at % 3 < 2 ? 1e-14 : 1e-13);
  });

  test("gemm equals the triple loop for any shape and strides, and touches nothing else", () => {
    const size = fc.integer({ min: 1, max: 70 });
    const property = fc.property(
      size,
      size,
      fc.nat(150),
      fc.boolean(),
      fc.constantFrom(0, 1, -0.5),
      (m, n, k, turned, beta) => {
        const [a, b, c] = [random(m * k, 2), random(k * (n + 1), 3), random(m * (n + 2), 4)];
        const [down, across] = turned ? [1, m] : [k, 1];
        const expected = c.map((old, at) => {
          const [i, j] = [Math.floor(at / (n + 2)), at % (n + 2)];
          let total = 0;
          for (let p = 0; p < k; p++) total += a[i * down + p * across] * b[p * (n + 1) + j];
          return j < n ? 1.5 * total + beta * old : old;
        });
        kernels.gemm(c, n + 2, a, down, across, b, n + 1, m, n, k, 1.5, beta);
        expectAllClose(c, expected, 1e-13);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("sparse products equal the dense ones", () => {
    const [start, columns] = [Int32Array.of(0, 2, 2, 5), Int32Array.of(0, 2, 2, 1, 0)].map((array) => ws.hold(array));
    const values = ws.hold(Float64Array.of(1, 2, 3, 4, 5));
    const dense = [
      [1, 0, 2],
      [0, 0, 0],
      [5, 4, 3],
    ];
    for (const width of [1, 8, 24]) {
      const [x, y] = [random(3 * width, 5), random(3 * width, 6)];
      const expected = y.map(
        (old, at) => 2 * sum(dense[Math.floor(at / width)].map((a, j) => a * x[j * width + (at % width)])) - old,
      );
      kernels.sparseProduct(y, start, columns, values, x, 3, width, 2, -1);
      expectAllClose(y, expected, 1e-15);
    }
  });

  test("the first uniforms are Philox's published answer for a zero key and counter", () => {
    const out = ws.reals(16);
    kernels.uniforms(out, 2, 0, 0, 0);
    const unit = (low, high) => (high * 2 ** 20 + Math.floor(low / 2 ** 12) + 0.5) / 2 ** 52;
    expect([out[0], out[8]]).toEqual([unit(0x6627e8d5, 0xe169c58d), unit(0xbc57ac4c, 0x9b00dbd8)]);
  });

  test("a variate depends on its sample's number, not on the batch", () => {
    const [a, b] = [ws.reals(24), ws.reals(24)];
    kernels.uniforms(a, 3, 2 ** 40, 7, 2 ** 32 - 5);
    kernels.uniforms(b, 3, 2 ** 40, 7, 2 ** 32 - 2);
    for (const at of [0, 8, 16]) expect(a.slice(at + 3, at + 8)).toEqual(b.slice(at, at + 5));
  });

  test("normal variates have the right quantiles and moments", () => {
    const p = ws.hold(Float64Array.of(0.5, 0.975, 0.8413447460685429, 0.01, 1e-10, 1e-100, 0.3, 0.999));
    kernels.normalQuantiles(p, p, 1);
    const known = [
      0, 1.959963984540054, 1, -2.3263478740408408, -6.361340902404056, -21.273453560965322, -0.5244005127080408,
      3.090232306167813,
    ];
    for (const [i, z] of known.entries()) expectClose(p[i], z, 1e-14);
    const z = ws.reals(8 * 20_000);
    kernels.uniforms(z, 20_000, 3, 1, 0);
    kernels.normalQuantiles(z, z, 20_000);
    for (const [power, moment, allowed] of [
      [1, 0, 0.01],
      [2, 1, 0.015],
      [4, 3, 0.1],
    ])
      expectClose(mean(z.map((v) => v ** power)), moment, 0, allowed);
    expectClose(mean(z.subarray(8).map((v, i) => v * z[i])), 0, 0, 0.01);
  });

  test("streaming moments keep the spread of 1e9 ± 1, and ignore unused lanes", () => {
    const [running, m2, batch] = [ws.reals(1), ws.reals(1), ws.reals(8)];
    const offsets = random(29, 8).map((u) => Math.round(u * 1024) / 1024);
    for (let done = 0; done < 29; done += 8) {
      batch.fill(Number.NaN).set(offsets.subarray(done, done + 8).map((offset) => 1e9 + offset));
      kernels.foldMoments(running, m2, batch, 1, done, Math.min(8, 29 - done));
    }
    expectClose(running[0] - 1e9, mean(offsets), 0, 1e-6);
    expectClose(m2[0], sum(offsets.map((offset) => (offset - mean(offsets)) ** 2)), 1e-6);
  });

  test("lanes outside a range are found, NaN among them", () => {
    const x = ws.reals(24).fill(1);
    Object.assign(x, { 1: 0, 11: Number.NaN, 22: Infinity, 23: -1 });
    expect(kernels.lanesOutside(x, 0, 3)).toBe(0b11001010);
  });
});

import { describe, expect, test } from "vitest";
import { withRun } from "../../dist/session.js";
import { BACKENDS } from "../support/backends.js";

const N = 96;
const PARTS = 12;

/** C = A·A, with a block of rows in each part. */
function square(ws) {
  const a = ws.reals(N * N);
  for (let i = 0; i < a.length; i++) a[i] = (i * 7919) % 13;
  const c = ws.reals(N * N).fill(Number.NaN);
  const rows = N / PARTS;
  const values = ws.inParallel(PARTS, (kernels, part) => {
    const block = c.subarray(part * rows * N, (part + 1) * rows * N);
    kernels.clear(block, block.byteLength);
    for (let k = 0; k < 4; k++) kernels.gemm(block, N, a.subarray(part * rows * N), N, 1, a, N, rows, N, N, 0.25, 1);
    kernels.lanesOutside(block, part % 2 ? Infinity : -1, 1);
  });
  return { a, c, values };
}

describe.each(BACKENDS)("a phase on %s", (backend) => {
  test.each([1, 3])("gives the product and each part's value with %i threads, while the heap grows", (threads) =>
    withRun({ threads, backend }, async ({ ws, pool }, warnings) => {
      expect(ws.threads).toBe(threads);
      pool.warmUp();
      const { a } = square(ws);
      const expected = Float64Array.from(a, (_, at) => {
        let sum = 0;
        for (let k = 0; k < N; k++) sum += a[at - (at % N) + k] * a[k * N + (at % N)];
        return sum;
      });
      for (let round = 0; round < 150; round++) {
        const { c, values } = square(ws);
        expect(c.every((value, at) => value === expected[at])).toBe(true);
        expect(values).toEqual(Array.from({ length: PARTS }, (_, part) => (part % 2 ? 255 : 0)));
        if (threads > 1) await new Promise((resolve) => setTimeout(resolve, 1));
      }
      expect(warnings).toEqual([]);
    }),
  );

  test("refuses an array off the heap", () =>
    withRun({ threads: 2, backend }, async ({ ws, pool }) => {
      pool.warmUp();
      expect(() => ws.inParallel(2, (kernels) => kernels.clear(new Float64Array(8), 64))).toThrow("off the heap");
    }));
});

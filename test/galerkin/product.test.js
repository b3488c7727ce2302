// The kernels of the Galerkin operator and of its estimators, against their definitions.
import { expect, test } from "vitest";
import { packLinks } from "../../dist/methods/galerkin/operator/coupling.js";
import { modeMatrix } from "../../dist/methods/galerkin/operator/modes.js";
import { applyOperator, denseLinks, setImage, subtractAt } from "../../dist/methods/galerkin/operator/product.js";
import { IndexSet } from "../../dist/probability/indices.js";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose, generator } from "../support/numbers.js";

test.each(VARIANTS)("the product is Σ K x G for seeded patterns and links, with $name kernels", async (variant) => {
  const ws = await workspace(variant);
  const random = generator(5);
  const below = (count) => Math.floor(count * random());
  const filled = (values) => values.set(values.map(() => random() - 0.5)) ?? values;
  for (let trial = 0; trial < 12; trial++) {
    const [rows, terms, trials, tests] = [30, 20, 20, 20].map((most) => 1 + below(most));
    const start = [0];
    for (let i = 0; i < rows; i++) start.push(start[i] + below(5));
    const blockSize = start[rows];
    const matrices = ws.hold({
      rows,
      blockSize,
      start: Int32Array.from(start),
      columns: Int32Array.from({ length: blockSize }, () => below(rows)),
      values: filled(new Float64Array(8 * Math.ceil(terms / 8) * blockSize)),
    });
    const x = modeMatrix(ws, rows, trials);
    filled(x.values);
    const links = Array.from({ length: below(150) }, () => ({
      term: below(terms),
      row: below(tests),
      column: below(trials),
      value: random(),
    }));
    const image = modeMatrix(ws, rows, tests);
    const full = Array.from({ length: terms }, () => ({
      rows: trials,
      columns: tests,
      values: new Float64Array(trials * tests),
    }));
    for (const { term, row, column, value } of links) {
      full[term].values[column * tests + row] += value;
      for (let i = 0; i < rows; i++) {
        for (let e = start[i]; e < start[i + 1]; e++) {
          const k = matrices.values[8 * ((term >> 3) * blockSize + e) + (term & 7)];
          image.values[i * image.columns + row] += value * k * x.values[matrices.columns[e] * x.columns + column];
        }
      }
    }
    const targets = ws.hold(Int32Array.from({ length: rows }, () => below(rows)));
    const scattered = new Float64Array(image.values.length);
    for (const [at, value] of image.values.entries())
      scattered[targets[Math.floor(at / image.columns)] * image.columns + (at % image.columns)] -= value;

    const couplings = { terms: full.map((_, t) => [t, 1]), matrices: full };
    for (const packed of [packLinks(ws, links), denseLinks(ws, couplings, new IndexSet())]) {
      const y = modeMatrix(ws, rows, tests);
      filled(y.values);
      setImage(ws, y, matrices, packed, x);
      expectAllClose(y.values, image.values, 1e-13);
      applyOperator(ws, y, matrices, packed, x, -1);
      subtractAt(ws, y, targets, matrices, packed, x);
      expectAllClose(y.values, scattered, 1e-13);
    }
  }
  ws.release();
});

test("the metric of a sheared tetrahedron is that of its inverse Jacobian", async () => {
  const ws = await workspace();
  // J = [2 1 0; 0 1 0; 0 0 3], so |det J| = 6 and the rows of J⁻¹ are (½, −½, 0), (0, 1, 0) and (0, 0, ⅓).
  const points = ws.hold(Float64Array.of(1, 1, 1, 3, 1, 1, 2, 2, 1, 1, 1, 4));
  const metric = (a, b) => {
    const out = ws.reals(6);
    ws.kernels.simplexMetrics(out, points, 3, ws.hold(Int32Array.of(0, 1, 2, 3)), 1, a, b);
    return out;
  };
  expectAllClose(metric(-1, -1), [3, -3, 6, 0, 0, 2 / 3], 1e-14);
  expectAllClose(metric(1, 0), [-3, 3, 0, 0, 0, 0], 1e-14);
  expectAllClose(metric(2, 1), [0, 0, 0, -1, 2, 0], 1e-14);
  expect(metric(2, 2)[5]).toBeCloseTo(2 / 3, 14);
  ws.release();
});

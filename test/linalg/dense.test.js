import { describe, expect, test } from "vitest";
import { matrix, orthonormalise, product, transposed, whitening } from "../../dist/linalg/dense.js";
import { symmetricEigen } from "../../dist/linalg/eigen.js";
import { orthonormalColumns } from "../../dist/linalg/subspace.js";
import { VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose } from "../support/numbers.js";

const ws = await workspace();
const tabulate = (rows, columns, entry) => ({
  rows,
  columns,
  values: ws.hold(new Float64Array(rows * columns).map((_, at) => entry(Math.floor(at / columns), at % columns))),
});
const times = (a, b) => product(ws, matrix(ws, a.rows, b.columns), a, b);
const expectIdentity = (a, relative) =>
  expectAllClose(a.values, tabulate(a.rows, a.rows, (i, j) => Number(i === j)).values, relative);

describe.each(VARIANTS)("eigenpairs on $name", async (variant) => {
  const own = await workspace(variant);
  const eigenvaluesOf = async (n, entry) => {
    const upper = Float64Array.from(tabulate(n, n, (i, j) => (i <= j ? entry(i, j) : Number.NaN)).values);
    const { values, vectors } = await symmetricEigen(own, { rows: n, columns: n, values: own.hold(upper) });
    const v = { rows: n, columns: n, values: ws.hold(vectors) };
    expectIdentity(times(v, transposed(ws, v)), 1e-13);
    expectAllClose(
      times(v, tabulate(n, n, entry)).values,
      vectors.map((x, at) => x * values[Math.floor(at / n)]),
      1e-13,
    );
    return values;
  };

  test.each([1, 2, 9, 40, 75])("those of min(i, j) with %i rows are the known ones", async (n) => {
    const values = await eigenvaluesOf(n, (i, j) => Math.min(i, j) + 1);
    expectAllClose(
      values,
      values.map((_, k) => 1 / (4 * Math.sin(((2 * (n - k) - 1) * Math.PI) / (4 * n + 2)) ** 2)),
      1e-13,
    );
  });

  test("equal eigenvalues and blocks that are apart get orthogonal vectors", async () => {
    const values = await eigenvaluesOf(70, (i, j) => Number(i === j) + Number(i < 35 === j < 35));
    expectAllClose(values, [...new Array(68).fill(1), 36, 36], 1e-13);
  });
});

test.each([
  ["well", (i, j) => Math.cos(((i + 0.5) * j * Math.PI) / 230) + 0.1 / (1 + i + j)],
  ["badly", (i, j) => 1 + 1e-8 * Math.cos(((i + 0.5) * j * Math.PI) / 230)],
])("%s conditioned columns get an orthonormal basis that holds them", async (_, entry) => {
  const q = matrix(ws, 230, 100);
  await orthonormalColumns(ws, q, tabulate(230, 100, entry));
  expectIdentity(times(transposed(ws, q), q), 1e-12);
  const a = tabulate(230, 100, entry);
  expectAllClose(times(q, times(transposed(ws, q), a)).values, a.values, 1e-12);
});

test("nearly dependent rows come out orthonormal", async () => {
  const rows = tabulate(70, 200, (i, j) => 1 / (i + j + 1));
  await orthonormalise(ws, rows);
  expectIdentity(times(rows, transposed(ws, rows)), 1e-12);
});

test("whitening finds the rank of a semidefinite matrix", () => {
  const t = tabulate(20, 20, (i, j) => 1 + Math.cos(i - j) + Math.cos(2 * (i - j)));
  const w = whitening(ws, t, 1e-12);
  expect(w.rows).toBe(5);
  expectIdentity(times(times(w, t), transposed(ws, w)), 1e-12);
});

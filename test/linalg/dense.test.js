import { expect, test } from "vitest";
import { matrix, orthonormalise, product, transposed, whitening } from "../../dist/linalg/dense.js";
import { symmetricEigen } from "../../dist/linalg/eigen.js";
import { workspace } from "../support/backends.js";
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

test("the eigenpairs of min(i, j) are the known ones", async () => {
  const n = 40;
  const entry = (i, j) => Math.min(i, j) + 1;
  const { values, vectors } = await symmetricEigen(ws, tabulate(n, n, entry));
  expectAllClose(
    values,
    values.map((_, k) => 1 / (4 * Math.sin(((2 * (n - k) - 1) * Math.PI) / (4 * n + 2)) ** 2)),
    1e-13,
  );
  const v = { rows: n, columns: n, values: ws.hold(vectors) };
  expectIdentity(times(v, transposed(ws, v)), 1e-13);
  expectAllClose(
    times(v, tabulate(n, n, entry)).values,
    vectors.map((x, at) => x * values[Math.floor(at / n)]),
    1e-13,
  );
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

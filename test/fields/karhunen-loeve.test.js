import { expect, test } from "vitest";
import { modesAt } from "../../dist/fields/field.js";
import { karhunenLoeve } from "../../dist/fields/karhunen-loeve.js";
import { nystromExpansion } from "../../dist/fields/nystrom.js";
import { randomField } from "../../dist/index.js";
import { cellCentres } from "../../dist/mesh/geometry.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { BACKENDS, workspace } from "../support/backends.js";
import { expectAllClose, expectClose, sum } from "../support/numbers.js";

const separable = (lengths) => ({ kernel: "separable-exponential", lengths, angle: 0, parameter: 0 });
const square = { shape: "rectangle", cells: 12 };

test("the analytic eigenvalues on [−1, 1] are the textbook's", async () => {
  const mesh = await compileMesh({ shape: "interval", x: [-1, 1], cells: 4 }, "P1");
  const { shares } = await karhunenLoeve(await workspace(), mesh, separable([1]), { captured: Infinity, modes: 3 });
  // λ = 2 / (1 + ω²), with ω tan ω = 1 and tan ω = −ω in turn.
  const roots = [0.8603335890193797, 2.028757838110434, 3.425618459481728];
  expectAllClose(
    shares,
    roots.map((omega) => 1 / (1 + omega ** 2)),
    1e-13,
  );
});

test.each([
  [{ shape: "interval", cells: 7 }, [0.3], 1e-3],
  [{ shape: "rectangle", x: [0, 2], cells: [9, 5] }, [1, 0.7], 0.02],
  [{ shape: "box", cells: 2 }, [1, 2, 1.5], 0.07],
])("numerical eigenvalues on %j lie just below the analytic ones", async (spec, lengths, tolerance) => {
  const [ws, mesh] = [await workspace(), await compileMesh(spec, "P1")];
  const exact = await karhunenLoeve(ws, mesh, separable(lengths), { captured: Infinity, modes: 8 });
  const { shares } = await nystromExpansion(ws, mesh, separable(lengths), 8);
  for (const [k, share] of shares.entries()) {
    expectClose(share, exact.shares[k], tolerance);
    expect(share).toBeLessThan(exact.shares[k] * 1.001);
  }
});

test.each(["separable-exponential", "exponential"])(
  "%s modes are orthogonal, with the shares reported",
  async (kernel) => {
    const [ws, mesh] = [await workspace(), await compileMesh(square, "P1")];
    const correlation = { ...separable([0.5, 0.3]), kernel };
    const { expansion, shares } = await karhunenLoeve(ws, mesh, correlation, { captured: Infinity, modes: 12 });
    const points = cellCentres(await compileMesh({ ...square, cells: 61 }, "P1"));
    const { values, rows } = await modesAt(ws, { dimension: 2, amplitude: 1, expansion }, points, 0, 12);
    for (let j = 0; j < 12; j++) {
      for (let k = 0; k <= j; k++) {
        let product = 0;
        for (let i = 0; i < rows; i++) product += (values[12 * i + j] * values[12 * i + k]) / rows;
        expectClose(product, j === k ? shares[j] : 0, 0, 3e-3 * Math.sqrt(shares[j] * shares[k]));
      }
    }
  },
);

test("a strongly graded mesh has the eigenvalues of an even one", async () => {
  const [ws, even] = [await workspace(), await compileMesh({ ...square, cells: 30 }, "P1")];
  const correlation = { kernel: "matern", lengths: [0.3, 0.3], angle: 0, parameter: 1.2 };
  const sharesOn = async (mesh) => (await nystromExpansion(ws, mesh, correlation, 20)).shares;
  const [graded, expected] = [
    await sharesOn({ ...even, points: even.points.map((x) => x ** 6) }),
    await sharesOn(even),
  ];
  for (const [k, share] of graded.entries()) expectClose(share, expected[k], 5e-3);
});

test.each([
  [square, { kernel: "exponential", modes: 30 }],
  [square, { kernel: "exponential", captured: 1 }],
  [
    { shape: "box", cells: 3 },
    { kernel: "gaussian", modes: 30 },
  ],
])("realisations on %j of %j ignore numbering, units, place and back end", async (spec, given) => {
  const field = { ...given, length: 0.4, std: 1 };
  const { mesh, realisations } = await randomField({ mesh: spec, field });
  const { points, cells, dimension } = mesh;
  const last = points.length / dimension - 1;
  const draw = async (request, options) => (await randomField(request, options)).realisations[0];
  const reversed = {
    dimension,
    points: points.map((_, at) => points[(last - Math.floor(at / dimension)) * dimension + (at % dimension)]),
    cells: cells.map((vertex) => last - vertex).reverse(),
  };
  expectAllClose((await draw({ mesh: reversed, field })).reverse(), realisations[0], 1e-7);
  const map = { dimension, cells, points: points.map((x) => 5e6 + 1000 * x) };
  expectAllClose(await draw({ mesh: map, field: { ...field, length: 400 } }), realisations[0], 1e-7);
  expectAllClose(await draw({ mesh: spec, field }, { backend: BACKENDS.at(-1) }), realisations[0], 1e-7);
});

test("the fewest modes that reach `captured` are kept", async () => {
  const field = { kernel: "matern", nu: 2.5, length: 0.5, std: 1 };
  const { modes, captured } = await randomField({ mesh: square, field: { ...field, captured: 0.99 } });
  expect(captured).toBeGreaterThanOrEqual(0.99);
  expect((await randomField({ mesh: square, field: { ...field, modes: modes - 1 } })).captured).toBeLessThan(0.99);
});

test("the Fourier expansion has the published weights", async () => {
  const field = { kernel: "gaussian", length: 0.2, std: 1, expansion: "fourier", modes: 13 };
  const lambda = (k) => (k ? 1 : 0.5) * 0.2 * Math.sqrt(Math.PI) * Math.exp(-((k * Math.PI * 0.2) ** 2) / 4);
  const { captured } = await randomField({ mesh: { shape: "interval", cells: 20 }, field });
  expectClose(captured, sum([0, 1, 2, 3, 4, 5, 6].map(lambda)), 1e-13);
});

test.each([
  [{ kernel: "separable-exponential", length: 0.05, captured: 0.6 }, /cannot resolve the correlation length/],
  [{ kernel: "separable-exponential", length: 0.2, modes: 2 }, /only 0\.\d+ of the variance is captured by 2 modes/],
  [{ kernel: "separable-exponential", length: 0.2, captured: 0.9999 }, /not the 0.9999 asked for/],
  [{ kernel: "gaussian", length: 5, modes: 60 }, /modes hold all the variance/],
  [{ kernel: "exponential", length: 8, captured: 1 }, /clipped 0\.0\d+ of the variance/],
])("%j is warned of", async (field, warning) => {
  const { warnings } = await randomField({ mesh: square, field: { ...field, std: 1 } });
  expect(warnings).toEqual([expect.stringMatching(warning)]);
});

test.each([
  [{ kernel: "matern" }, /nu: is missing/],
  [{ kernel: "gaussian", power: 1 }, /power: does not apply/],
  [{ kernel: "gaussian", length: [1, 2, 3] }, /length: expected one length or 2/],
  [{ kernel: "gaussian", modes: 3, captured: 0.5 }, /not both/],
  [{ kernel: "gaussian", spacing: 0.1 }, /spacing: does not apply/],
  [{ kernel: "gaussian", expansion: "fourier", angle: 10 }, /angle: does not apply/],
  [{ kernel: "powered-exponential", power: 1.5, expansion: "fourier" }, /no Fourier expansion/],
  [{ kernel: "gaussian", captured: 1, variables: "uniform" }, /needs normal variables/],
])("%j is refused", async (field, message) => {
  await expect(randomField({ mesh: square, field: { length: 1, std: 1, ...field } })).rejects.toThrow(message);
});

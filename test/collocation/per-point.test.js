import { expect, test } from "vitest";
import { layOut } from "../../dist/discrete/layout.js";
import { evaluateField, solve } from "../../dist/index.js";
import { MeshEstimator } from "../../dist/methods/collocation/mesh-error.js";
import { pointCorrections } from "../../dist/methods/collocation/point-error.js";
import { modelOf } from "../decomposition/batches.js";
import { workspace } from "../support/backends.js";
import { expectAllClose, expectClose, generator } from "../support/numbers.js";
import { uniform, ZERO } from "../support/problems.js";

const method = { name: "collocation", meshes: "per-point" };

/** u = exp(−25 (x − p)²) */
const bump = {
  mesh: { shape: "interval", x: [-2, 2], cells: 16 },
  random: { p: uniform(-0.5, 0.5) },
  equation: { conductivity: 1, source: "(50 - 2500 * (x - p)^2) * exp(-25 * (x - p)^2)" },
  boundary: ZERO,
  outputs: { mass: { integral: "u" } },
};

test("own meshes follow a moving bump with fewer unknowns, and the estimate is the true error", async () => {
  const run = (more, threads = 1) =>
    solve({ ...bump, method: { ...method, absoluteTolerance: 0.1, ...more } }, { threads });
  const [own, shared] = [await run(), await run({ meshes: "shared", nodes: "clenshaw-curtis" })];
  expect([own.summary.converged, own.summary.warnings]).toEqual([true, []]);
  expect(own.summary.cost.unknowns).toBeLessThan(shared.summary.cost.unknowns);
  expectClose(own.summary.outputs.mass.mean, Math.sqrt(Math.PI) / 5, 0, 2 * own.summary.outputs.mass.error);
  const { points, cells } = own.mesh;
  let squares = 0;
  for (let p = -0.49; p < 0.5; p += 0.02) {
    const u = evaluateField(own.surrogate, { p });
    for (let at = 0; at < cells.length; at += 2) {
      const [a, h] = [points[cells[at]], points[cells[at + 1]] - points[cells[at]]];
      for (const x of [a + 0.2113 * h - p, a + 0.7887 * h - p])
        squares += 0.01 * Math.abs(h) * ((u[cells[at + 1]] - u[cells[at]]) / h + 50 * x * Math.exp(-25 * x * x)) ** 2;
    }
  }
  expectClose(Math.sqrt(squares), own.summary.error.estimate, 0.4);
  expect((await run({}, 2)).variance).toEqual(own.variance);
});

test.each([
  [
    { shape: "rectangle", cells: [3, 4], x: [0, 2] },
    [
      ["2 + p", "x * p"],
      ["x * p", "3 + s"],
    ],
    {
      left: { value: "p * y^2" },
      top: { inflow: "x * p" },
      right: { transfer: "2 + p", ambient: "y" },
      bottom: { transfer: 1, ambient: "p" },
    },
  ],
  [{ shape: "interval", cells: 5 }, "exp(s + p)", { left: { value: "p" }, right: { inflow: 1 } }],
])(
  "one point's indicators are those that a batch finds on the halved mesh: %o",
  async (mesh, conductivity, boundary) => {
    const random = { p: uniform(-0.5, 0.5), s: { type: "series", term: "0.3 * cos(m * x)", terms: 2 } };
    const ws = await workspace();
    const model = await modelOf(ws, { mesh, random, equation: { conductivity, source: "x * p + 1" }, boundary });
    const [layout, germs] = [layOut(model), Float64Array.of(0.7, -0.4, 0.9)];
    const nodal = new Float64Array(layout.space.size).map(generator(1));
    const batch = await MeshEstimator.of(ws, model, layout.space);
    const { byEdge } = await batch.estimate([germs], [1], [nodal], new Float64Array(nodal.length));
    const corrections = await pointCorrections(ws, model, layout, germs, nodal);
    expectAllClose(corrections.map(Math.abs), byEdge.map(Math.sqrt), 1e-10);
    ws.release();
  },
);

test("own meshes stop at a limit, and are refused where they cannot be adapted", async () => {
  const square = {
    ...bump,
    mesh: { shape: "rectangle", cells: [6, 6] },
    equation: { conductivity: "1 + p * x", source: 1 },
  };
  const { summary } = await solve(
    { ...square, method: { ...method, tolerance: 0.02, maxUnknowns: 2000 } },
    { threads: 1 },
  );
  expect([summary.converged, summary.cost.unknowns <= 2000]).toEqual([false, true]);
  expect(summary.warnings.join()).toMatch(/maxUnknowns was reached/);
  await expect(solve({ ...square, method: { ...method, level: 2 } })).rejects.toThrow(/there is no tolerance/);
  await expect(solve({ ...square, element: "P2", method: { ...method, tolerance: 0.1 } })).rejects.toThrow(/P1/);
});

// Each hot kernel on one thread, with the factorisations beside CHOLMOD on the same matrix.
import { discretise } from "../../dist/discrete/system.js";
import { compile } from "../../dist/equations/diffusion/compile.js";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { openWorkspace } from "../../dist/kernels/workspace.js";
import { eliminate } from "../../dist/linalg/cholesky/elimination.js";
import { Cholesky, LaneCholesky } from "../../dist/linalg/cholesky/factor.js";
import { planCholesky } from "../../dist/linalg/cholesky/plan.js";
import { mirrored, multiply } from "../../dist/linalg/sparse.js";
import { ExpandedModel } from "../../dist/methods/galerkin/operator/equation.js";
import { modeMatrix } from "../../dist/methods/galerkin/operator/modes.js";
import { applyOperator } from "../../dist/methods/galerkin/operator/product.js";
import { MeshSystem } from "../../dist/methods/galerkin/operator/system.js";
import { indexFamily } from "../../dist/probability/index-families.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { cholmodSeconds, laplacian } from "../cholmod.mjs";
import { BACKENDS, bestSeconds, printTable } from "../support.mjs";

/** The dense product stands for the arithmetic peak, and a copy of 128 MB for the memory's. */
async function peaks(ws) {
  const n = 192;
  const [a, b, c] = [0, 1, 2].map(() => ws.reals(n * n).fill(0.5));
  const [from, to] = [0, 1].map(() => ws.reals(2 ** 24).fill(1));
  return {
    flops: (2 * n ** 3) / (await bestSeconds(() => ws.kernels.gemm(c, n, a, n, 1, b, n, n, n, n, 1, 0))),
    bytes: (2 * from.byteLength) / (await bestSeconds(() => ws.copy(to, from))),
  };
}

async function streams(ws, peak) {
  const { pattern, size, values } = await laplacian(ws, { shape: "rectangle", cells: 512 });
  const full = mirrored(ws, pattern, size, true);
  const matrix = { ...full, values: ws.hold(Float64Array.from(full.source, (e) => values[e])) };
  const [x, y, mean, m2] = [8, 8, 1, 1].map((width) => ws.reals(width * size).fill(0.5));
  const { kernels } = ws;
  const rows = [];
  for (const [kernel, bytes, action] of [
    ["sparse product, 8 columns", 2 * x.byteLength + 12 * full.columns.length, () => multiply(ws, y, matrix, x, 8)],
    ["exp", 2 * x.byteLength, () => kernels.exp(y, x, size)],
    ["normal variates", x.byteLength, () => [kernels.uniforms(y, size, 1, 1, 0), kernels.manyNormalQuantiles(y, size)]],
    ["streaming moments", x.byteLength + 4 * mean.byteLength, () => kernels.foldMoments(mean, m2, x, size, 8, 8)],
  ]) {
    const seconds = await bestSeconds(action);
    rows.push({
      kernel,
      "ns a value": (1e9 * seconds) / x.length,
      "% of copy speed": Math.round((100 * bytes) / seconds / peak.bytes),
    });
  }
  return rows;
}

/** The kernels that draw a field, assemble it, and apply the Galerkin operator, on 256² cells with 20 modes. */
async function operators(ws, peak) {
  const model = await compile(ws, lognormalSquare(256), () => {});
  const {
    pattern,
    matrix: {
      terms: [{ coefficient, form }],
    },
  } = await discretise(ws, model);
  const [points, modes, table] = [form.cells * form.terms, 20, coefficient.tables.get("g")];
  const [germs, field, target] = [modes, points, pattern.columns.length].map((packs) => ws.reals(8 * packs).fill(0.5));

  const equation = new ExpandedModel(
    ws,
    await compile(ws, { ...lognormalSquare(256), equation: { conductivity: "1 + g" } }, () => {}),
  );
  const system = await MeshSystem.create(ws, equation, equation.model.mesh);
  const indices = indexFamily({ family: "total-degree" }, 6, 2, Infinity);
  const { matrices, links } = await system.operator(ws, indices, indices);
  const [x, y] = [0, 1].map(() => modeMatrix(ws, system.size, indices.length));
  const { kernels } = ws;
  const bytesOf = (...arrays) => arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
  const rows = [];
  for (const [kernel, flops, bytes, action] of [
    [
      "field from its modes",
      16 * points * modes,
      bytesOf(table, field),
      () => kernels.gemm(field, 8, table, modes, 1, germs, 8, points, 8, modes, 1, 0),
    ],
    [
      "assembly",
      16 * form.weights.length,
      bytesOf(form.weights, form.slots, field, target, target),
      () => kernels.scatter(target, field, 1, form.weights, form.slots, form.cells, form.terms, form.width),
    ],
    [
      "Galerkin product",
      16 * matrices.blockSize * links.groups.reduce((sum, terms, at) => (at % 4 === 3 ? sum + terms : sum), 0),
      bytesOf(matrices.values, x.values, y.values, y.values),
      () => applyOperator(ws, y, matrices, links, x, 1),
    ],
  ]) {
    const seconds = await bestSeconds(action);
    rows.push({ kernel, ms: 1000 * seconds, ...shares(peak, flops, bytes, seconds) });
  }
  return rows;
}

const shares = (peak, flops, bytes, seconds) => ({
  "% of dense product": Math.round((100 * flops) / seconds / peak.flops),
  "% of copy speed": Math.round((100 * bytes) / seconds / peak.bytes),
});

async function factorisations(ws, peak, cells, peers) {
  const matrix = await laplacian(ws, { shape: "rectangle", cells });
  const { pattern, size, values } = matrix;
  peers[cells] ??= cholmodSeconds(matrix);
  const elimination = eliminate(ws, pattern, size);
  const [packs, x] = [ws.reals(8 * values.length), ws.reals(32 * size)];
  ws.kernels.broadcast(packs, values, values.length);
  const lanes = new LaneCholesky(ws, planCholesky(ws, elimination, "lanes"));
  const single = new Cholesky(ws, planCholesky(ws, elimination, "blocked"));
  const { flops, nonzeros } = elimination;
  return [
    ["eight matrices, each", peers[cells].one, flops, (await bestSeconds(() => lanes.factor(packs, x))) / 8],
    ["one matrix", peers[cells].one, flops, await bestSeconds(() => [single.factor(values), single.solve(x)])],
    ["32 right-hand sides", peers[cells].many, 128 * nonzeros, await bestSeconds(() => single.solve(x, 32))],
  ].map(([shape, peer, work, seconds]) => ({
    grid: `${cells}²`,
    shape,
    ms: 1000 * seconds,
    "× CHOLMOD": peer / seconds,
    // The factor is written once and read once; a solve reads it twice, and the right-hand sides as well.
    ...shares(peak, work, 16 * nonzeros + (work === flops ? 0 : 4 * x.byteLength), seconds),
  }));
}

export default async function () {
  const peers = {};
  for (const backend of BACKENDS) {
    const ws = await openWorkspace(chooseVariant(backend));
    const peak = await ws.scratch(peaks);
    console.log(
      `${backend} (${ws.variant.name}): dense product ${(peak.flops / 1e9).toFixed(0)} GFLOP/s, copy ${(peak.bytes / 1e9).toFixed(0)} GB/s\n`,
    );
    printTable(await ws.scratch((scratch) => streams(scratch, peak)));
    printTable(await ws.scratch((scratch) => operators(scratch, peak)));
    const rows = [];
    for (const cells of [64, 256])
      rows.push(...(await ws.scratch((scratch) => factorisations(scratch, peak, cells, peers))));
    printTable(rows);
  }
}

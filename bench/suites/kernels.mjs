// Each hot kernel on one thread, with the factorisations beside CHOLMOD on the same matrix.
import { chooseVariant } from "../../dist/kernels/backend.js";
import { openWorkspace } from "../../dist/kernels/workspace.js";
import { eliminate } from "../../dist/linalg/cholesky/elimination.js";
import { Cholesky, LaneCholesky } from "../../dist/linalg/cholesky/factor.js";
import { planCholesky } from "../../dist/linalg/cholesky/plan.js";
import { mirrored, multiply } from "../../dist/linalg/sparse.js";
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
    ["normal variates", x.byteLength, () => [kernels.uniforms(y, size, 1, 1, 0), kernels.normalQuantiles(y, y, size)]],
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
    "% of dense product": Math.round((100 * work) / seconds / peak.flops),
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
    const rows = [];
    for (const cells of [64, 256])
      rows.push(...(await ws.scratch((scratch) => factorisations(scratch, peak, cells, peers))));
    printTable(rows);
  }
}

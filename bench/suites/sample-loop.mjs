// Whole Monte Carlo runs in a new process, set-up included, beside CHOLMOD's bare refactorisation and solve.

import { workspace } from "../../test/support/backends.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { cholmodSeconds, laplacian } from "../cholmod.mjs";
import { gradedMesh } from "../graded-mesh.mjs";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const sampling = (mesh, samples) => ({
  ...lognormalSquare(1, { name: "monte-carlo", samples, solver: "direct" }),
  mesh,
});
const grid = (cells) => ({ shape: "rectangle", cells });

export default async function () {
  const ws = await workspace();
  const rows = [];
  for (const [name, mesh, samples] of [
    ["64²", grid(64), 4096],
    ["128²", grid(128), 640],
    ["256²", grid(256), 128],
    ["graded, unstructured", await gradedMesh(), 512],
    ["810²", grid(810), 128],
  ]) {
    const matrix = await laplacian(ws, mesh);
    const peer = cholmodSeconds(matrix, { large: matrix.size > 1e5 }).one;
    const row = { mesh: name, unknowns: matrix.size, samples, "CHOLMOD ms": 1000 * peer };
    ws.release();
    for (const backend of BACKENDS) {
      const { seconds, megabytes } = await coldRun(sampling(mesh, samples), { backend, repeats: 2 });
      Object.assign(row, {
        [`${backend} ms`]: (1000 * seconds) / samples,
        [`${backend} ×`]: (peer * samples) / seconds,
        MB: Math.round(megabytes),
      });
    }
    rows.push(row);
  }
  printTable(rows);

  // Two independent processes show what the two cores can give at all.
  const problem = sampling(grid(64), 20_000);
  const best = { one: Infinity, two: Infinity, pair: Infinity };
  for (let round = 0; round < 5; round++) {
    const once = async (threads) => (await coldRun(problem, { threads, repeats: 1 })).seconds;
    best.one = Math.min(best.one, await once(1));
    best.two = Math.min(best.two, await once(2));
    const [a, b] = await Promise.all([once(1), once(1)]);
    best.pair = Math.min(best.pair, 1 / (1 / a + 1 / b));
  }
  printTable([
    { "one thread, s": best.one, "two threads ×": best.one / best.two, "two processes ×": best.one / best.pair },
  ]);
}

// loeve/linalg as its callers see it: checks and copies included.
import { eliminate } from "../../dist/linalg/cholesky/elimination.js";
import { Cholesky } from "../../dist/linalg/cholesky/factor.js";
import { planCholesky } from "../../dist/linalg/cholesky/plan.js";
import { cholesky, conjugateGradients } from "../../dist/linalg/csr/index.js";
import { withRun } from "../../dist/session.js";
import { laplacian as laplacianOn } from "../cholmod.mjs";
import { BACKENDS, bestSeconds, printTable } from "../support.mjs";

const [SIDE, SYSTEMS] = [128, 8];

/** The lower triangle of the five-point Laplacian. */
function laplacian() {
  const [rowPointers, columns, values] = [[0], [], []];
  for (let i = 0; i < SIDE * SIDE; i++) {
    for (const j of [i - SIDE, i % SIDE ? i - 1 : -1, i].filter((j) => j >= 0)) {
      columns.push(j);
      values.push(j === i ? 4 : -1);
    }
    rowPointers.push(columns.length);
  }
  return { pattern: { rowPointers, columns }, values: Float64Array.from(values) };
}

export default async function run() {
  const { pattern, values } = laplacian();
  const sides = Array.from({ length: SYSTEMS }, (_, k) => new Float64Array(SIDE * SIDE).fill(k + 1));
  const systems = sides.map((rightSide) => ({ values, rightSide }));
  const rows = [];
  for (const backend of BACKENDS) {
    const solver = await cholesky(pattern, { backend });
    solver.factor(values);
    const actions = {
      solveEach: () => solver.solveEach(systems),
      solve: () => solver.solve(sides),
      jacobi: () => conjugateGradients(pattern, systems, { backend }),
      multigrid: () => conjugateGradients(pattern, systems, { backend, preconditioner: "multigrid" }),
    };
    const row = { backend };
    for (const [name, action] of Object.entries(actions))
      row[`${name}, ms a system`] = (1000 * (await bestSeconds(action, { time: 100, iterations: 3 }))) / SYSTEMS;
    rows.push(row);
    solver.close();
  }
  printTable(rows);
}

/** The numerical part of one large factorisation, on one thread and on two. */
export async function threads() {
  const rows = [];
  for (const mesh of [
    { shape: "rectangle", cells: 512 },
    { shape: "box", cells: 40 },
  ]) {
    for (const backend of BACKENDS) {
      const row = { mesh: `${mesh.shape} ${mesh.cells}`, backend };
      for (const count of [1, 2]) {
        await withRun({ backend, threads: count }, async ({ ws, pool }) => {
          pool.warmUp();
          const { pattern, size, values } = await laplacianOn(ws, mesh);
          const elimination = eliminate(ws, pattern, size);
          const factor = new Cholesky(ws, planCholesky(ws, elimination, "blocked"));
          const seconds = await bestSeconds(() => factor.factor(values), { iterations: 3 });
          row[`${count}: ms`] = 1000 * seconds;
          row[`${count}: GFLOP/s`] = elimination.flops / seconds / 1e9;
        });
      }
      rows.push(row);
    }
  }
  printTable(rows);
}

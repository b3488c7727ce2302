// loeve/linalg as its callers see it: checks and copies included.
import { cholesky, conjugateGradients } from "../../dist/linalg/csr/index.js";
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

// Whole runs on a cube with a million unknowns and a lognormal conductivity of 20 modes.
import { lognormalSquare } from "../../test/support/problems.js";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const SAMPLES = 8;
const base = lognormalSquare(1, { name: "monte-carlo", samples: SAMPLES });
const FIELDS = {
  series: base.random.g,
  "Karhunen–Loève": { type: "field", kernel: "matern", nu: 1.5, length: 0.5, std: 1, modes: 20 },
};

export async function measure(field, backend, cells = 101) {
  const problem = { ...base, mesh: { shape: "box", cells: [cells, cells, cells] }, random: { g: FIELDS[field] } };
  const { summary, seconds, megabytes } = await coldRun(problem, { backend, repeats: 1 });
  const { solver, meanIterations: iterations } = summary.diagnostics;
  const { unknowns } = summary.cost;
  return { field, backend, unknowns, solver, iterations, "s a sample": seconds / SAMPLES, MiB: Math.round(megabytes) };
}

export default async function run() {
  const rows = [await measure("series", BACKENDS[0], 41)];
  for (const field of Object.keys(FIELDS)) for (const backend of BACKENDS) rows.push(await measure(field, backend));
  printTable(rows);
}

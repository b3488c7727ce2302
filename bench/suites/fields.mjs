// Random fields in a whole run. Target: 200 modes on 100,000 cells in under 10 s and 1 GB.
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const problem = (mesh, field, samples) => ({
  mesh,
  random: { g: { type: "field", std: 1, ...field } },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: { all: { value: 0 } },
  method: { name: "monte-carlo", samples },
});
const exponential = { kernel: "exponential", length: 0.1 };
const CASES = {
  "200 modes, Matérn, L-shape": problem(
    { shape: "l-shape", cells: 130 },
    { kernel: "matern", nu: 1.2, length: 0.3, modes: 200 },
    8,
  ),
  "200 modes, exponential, square": problem(
    { shape: "rectangle", cells: 128 },
    { kernel: "separable-exponential", length: 0.1, modes: 200 },
    256,
  ),
  "not truncated, exponential, square": problem(
    { shape: "rectangle", cells: 128 },
    { ...exponential, captured: 1 },
    256,
  ),
};

export default async function fields() {
  const rows = [];
  for (const [field, given] of Object.entries(CASES)) {
    for (const backend of BACKENDS) {
      const { summary, seconds, megabytes } = await coldRun(given, { backend, repeats: 2 });
      rows.push({
        field,
        cells: summary.mesh.cells,
        samples: summary.cost.solves,
        backend,
        seconds,
        MB: Math.round(megabytes),
      });
    }
  }
  printTable(rows);
}

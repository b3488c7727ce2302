// Random fields in a whole run. Target: 200 modes on 100,000 cells in under 10 s and 1 GB.
import { missingPython, python } from "../../test/support/python.js";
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

/** OpenTURNS keeps 409 modes with this threshold. */
const OPENTURNS = `
import os, time
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENTURNS_NUM_THREADS="1")
import openturns as ot
mesh = ot.IntervalMesher([32, 32]).build(ot.Interval([0, 0], [1, 1]))
def seconds():
    start = time.perf_counter()
    ot.KarhunenLoeveP1Algorithm(mesh, ot.ExponentialModel([0.1, 0.1], [1.0]), 0.05).run()
    return time.perf_counter() - start
print(min(seconds(), seconds()))`;

/** 400 modes of a rough field on 32 × 32 cells, beside OpenTURNS if Python has it. */
export async function modes() {
  const given = problem({ shape: "rectangle", cells: 32 }, { ...exponential, modes: 400 }, 8);
  const rows = missingPython("openturns") ? [] : [{ by: "OpenTURNS", threads: 1, seconds: Number(python(OPENTURNS)) }];
  for (const backend of BACKENDS) {
    for (const threads of [1, 2]) {
      const { seconds } = await coldRun(given, { backend, threads, repeats: backend === "native" ? 2 : 1 });
      rows.push({ by: backend, threads, seconds });
    }
  }
  printTable(rows);
}

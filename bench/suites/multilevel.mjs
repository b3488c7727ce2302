// How time grows with the unknowns, over a tenfold range or more: runs in a new process on one thread.
// CASE=PATTERN picks rows by method and back end.
import { fourierSquare } from "../../test/support/problems.js";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const hats = {
  ...fourierSquare,
  mesh: { shape: "l-shape", cells: 2 },
  random: { s: { type: "series", family: "hat", amplitude: 0.1, decay: 0.5 } },
};
const perMode = (absoluteTolerance) => ({ name: "galerkin", meshes: "per-mode", absoluteTolerance });
const shared = (absoluteTolerance) => ({ name: "galerkin", absoluteTolerance });
const sparse = (level) => ({ name: "sparse-tensor", level });

const CASES = {
  "per-mode, Fourier": [fourierSquare, perMode(1.7e-3), perMode(4.8e-4)],
  "per-mode, hats": [hats, perMode(7e-3), perMode(3.2e-3)],
  "sparse-tensor, Fourier": [fourierSquare, sparse(4), sparse(6)],
  "shared P3, Fourier": [{ ...fourierSquare, element: "P3" }, shared(2e-4), shared(4e-5)],
};

export default async function () {
  const rows = [];
  for (const [name, [problem, ...methods]] of Object.entries(CASES)) {
    for (const backend of BACKENDS) {
      if (process.env.CASE && !`${name} ${backend}`.match(process.env.CASE)) continue;
      const runs = [];
      for (const method of methods) runs.push(await coldRun({ ...problem, method }, { backend, repeats: 2 }));
      const [n, N] = runs.map(({ summary }) => summary.cost.unknowns);
      const [t, T] = runs.map(({ seconds }) => seconds);
      rows.push({
        method: name,
        backend,
        unknowns: `${n} to ${N}`,
        estimate: runs.map(({ summary }) => summary.error.estimate.toExponential(1)).join(" to "),
        seconds: `${t.toFixed(2)} to ${T.toFixed(2)}`,
        "time grows": T / t,
        "N log N grows": (N * Math.log(N)) / (n * Math.log(n)),
        MB: Math.round(runs[1].megabytes),
      });
    }
  }
  printTable(rows);
}

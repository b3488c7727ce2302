// Tensor trains beside regression on the same problems, with the mesh kept.
import { affine, fourierSquare, lognormalSquare } from "../../test/support/problems.js";
import { coldRun, printTable } from "../support.mjs";

export default async function () {
  const rows = [];
  for (const [title, problem, tolerance] of [
    ["affine plate", affine, 1e-4],
    ["Fourier square", fourierSquare, 3e-3],
    ["lognormal square", lognormalSquare(16), 2e-2],
  ]) {
    for (const name of ["tensor-train", "regression"]) {
      const method = { name, tolerance, refineMesh: false };
      const { summary, seconds } = await coldRun({ ...problem, method }, { repeats: 2 });
      const { solves, unknowns } = summary.cost;
      rows.push({ problem: title, tolerance, method: name, solves, unknowns, seconds });
    }
  }
  printTable(rows);
}

// Adaptive runs in a new process on one thread, with their time by phase.
import { fourierSquare } from "../../test/support/problems.js";
import { gradedMesh } from "../graded-mesh.mjs";
import { BACKENDS, coldRun, printTable } from "../support.mjs";

const lShape = {
  ...fourierSquare,
  mesh: { shape: "l-shape", cells: 4 },
  random: {
    s: { ...fourierSquare.random.s, variables: { type: "truncated-normal", mean: 0, std: 1, min: -1, max: 1 } },
  },
  equation: { conductivity: "1 + s", source: "(1 - x)^(-0.4)" },
};

export default async function () {
  const rows = [];
  for (const [name, problem, absoluteTolerance, repeats] of [
    ["square, 1.1e-3", fourierSquare, 1.1e-3, 3],
    ["square, 5e-4", fourierSquare, 5e-4, 1],
    ["graded, unstructured, 1.5e-3", { ...fourierSquare, mesh: await gradedMesh() }, 1.5e-3, 1],
    ["L-shape, 3e-3", lShape, 3e-3, 1],
  ]) {
    for (const backend of BACKENDS) {
      const { summary, seconds, megabytes } = await coldRun(
        { ...problem, method: { name: "galerkin", absoluteTolerance } },
        { backend, repeats },
      );
      rows.push({
        problem: name,
        backend,
        unknowns: summary.cost.unknowns,
        seconds,
        MB: Math.round(megabytes),
        ...summary.cost.phases,
      });
    }
  }
  printTable(rows);
}

// Whole runs on graded unstructured meshes, with a lognormal conductivity of 20 modes: a tenth of a million unknowns,
// and a million.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeVtu } from "../../dist/formats/vtu-writer.js";
import { unstructuredCube } from "../../test/solvers/unstructured-cube.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { coldRun, printTable, scratch } from "../support.mjs";

const SAMPLES = 8;

export function unstructuredFile(cells) {
  const file = join(scratch, `unstructured-${cells}.vtu`);
  writeFileSync(file, writeVtu(unstructuredCube(cells), new Map()));
  return { file };
}

async function measure(backend) {
  const rows = [];
  for (const cells of [47, 101]) {
    const problem = { ...lognormalSquare(1, { name: "monte-carlo", samples: SAMPLES }), mesh: unstructuredFile(cells) };
    const { summary, seconds, megabytes } = await coldRun(problem, { backend, repeats: 1 });
    const { solver, meanIterations: iterations } = summary.diagnostics;
    rows.push({ unknowns: summary.cost.unknowns, solver, iterations, seconds, MiB: Math.round(megabytes) });
  }
  printTable(rows);
}

export default () => measure("auto");
export const wasm = () => measure("wasm");

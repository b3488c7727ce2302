// Whole samples in three dimensions beside hypre, which only solves one of their systems. Needs Debian's
// python3-petsc4py and python3-scipy.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Assembler } from "../../dist/discrete/assembler.js";
import { discretiseInChunks } from "../../dist/discrete/large.js";
import { layOut } from "../../dist/discrete/layout.js";
import { compile } from "../../dist/equations/diffusion/compile.js";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { laneOf } from "../../dist/kernels/packs.js";
import { withWorkspace } from "../../dist/kernels/workspace.js";
import { drawGerms } from "../../dist/probability/streams.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { BACKENDS, coldRun, printTable, scratch } from "../support.mjs";
import { unstructuredFile } from "./million.mjs";

const SAMPLES = 32;

function writeFirstSystem(problem) {
  return withWorkspace(chooseVariant(), undefined, async (ws) => {
    const model = await compile(ws, problem, () => {});
    const system = ws.hold(await discretiseInChunks(ws, model, layOut(model)));
    const assembler = new Assembler(ws, system);
    drawGerms(ws, assembler.lanes.germs, system.groups, 1, 0);
    await assembler.assemble();
    const { free, pattern } = system;
    const arrays = {
      start: pattern.start.slice(0, free + 1),
      columns: pattern.columns.slice(0, pattern.start[free]),
      values: laneOf(assembler.lower, 0).subarray(0, pattern.start[free]),
      load: laneOf(assembler.load, 0).subarray(0, free),
    };
    for (const [name, array] of Object.entries(arrays)) writeFileSync(join(scratch, name), array);
  });
}

async function hypre(problem) {
  await writeFirstSystem(problem);
  const script = fileURLToPath(new URL("../hypre.py", import.meta.url));
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1" };
  const [seconds, iterations] = String(execFileSync("/usr/bin/python3", [script, scratch], { env })).split(" ");
  return { seconds: Number(seconds), iterations: Number(iterations) };
}

export default async function run() {
  const base = lognormalSquare(1, { name: "monte-carlo", samples: SAMPLES, solver: "multigrid" });
  const meshes = { "64³ cells": { shape: "box", cells: 64 }, unstructured: unstructuredFile(47) };
  const rows = [];
  for (const [name, mesh] of Object.entries(meshes)) {
    const problem = { ...base, mesh };
    const peer = await hypre(problem);
    const row = { mesh: name, "hypre, s": peer.seconds, "its iterations": peer.iterations };
    for (const backend of BACKENDS) {
      const { summary, seconds } = await coldRun(problem, { backend, repeats: 1 });
      Object.assign(row, {
        unknowns: summary.cost.unknowns,
        iterations: summary.diagnostics.meanIterations,
        [`${backend}, s`]: seconds / SAMPLES,
        [`${backend} × hypre`]: (peer.seconds * SAMPLES) / seconds,
      });
    }
    rows.push(row);
  }
  printTable(rows);
}

// The solves of a chunk, on any thread.

import { openEvaluator } from "../../equations/table.js";
import { combinePacks } from "../../kernels/elementwise.js";
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { multiply, type SparseMatrix } from "../../linalg/sparse.js";
import type { Counters, Plan } from "../../model/evaluator.js";
import type { Task } from "../../parallel/task.js";
import { batchesOf, type Chunk, type ChunkResult, Recorder, type Solves } from "./chunk.js";
import { type ChunkRun, solveRun } from "./chunk-runs.js";
import { type Design, openDesign, variantCount } from "./design.js";

/** The solves on one mesh. `place` follows the sample's number in errors. */
function openMesh(ws: Workspace, plan: Plan, design: Design, place = "") {
  const { groups, outputs } = plan;
  const batch = openEvaluator(ws, plan);
  const draw = openDesign(ws, design, groups);
  const variants = variantCount(design, groups);
  const recorder = new Recorder(ws, design, batch, outputs, variants);
  let counters: Counters = {};
  return {
    batch,
    variants,
    begin(chunk: Chunk): void {
      counters = {};
      recorder.begin(chunk, counters);
    },
    /** The germs are drawn, unless they are given. */
    async solve(solves: Solves, germs?: Float64Array): Promise<void> {
      const { first, lanes, variant } = solves;
      if (germs) ws.copy(batch.germs, germs);
      else draw(batch.germs, first, variant);
      for (const [lane, fault] of (await batch.solve(lanes, counters)).entries()) {
        if (fault) throw fault(` in ${variant > 0 ? "a variation of " : ""}sample ${first + lane + 1}${place}`);
      }
      recorder.add(solves);
      await ws.pause();
    },
    finish: (): ChunkResult => recorder.finish(),
  };
}

export const sampleTask: Task<{ plan: Plan; design: Design }, ChunkRun, ChunkResult> = {
  name: "sample",
  sizesJobs: true,
  start(ws, { plan, design }) {
    const mesh = openMesh(ws, plan, design);
    const solve = async (chunk: Chunk): Promise<ChunkResult[]> => {
      mesh.begin(chunk);
      for (const solves of batchesOf(chunk, mesh.variants)) await mesh.solve(solves);
      return [mesh.finish()];
    };
    return async (run) => (await solveRun(run, solve))[0];
  },
};

export interface LevelSetup {
  design: Design;
  /** The fine mesh's, then the coarse one's unless this is level 0. */
  plans: Plan[];
  /** From each plan's solution to the fields at the fine vertices, if the change in the field is wanted. */
  toVertices?: SparseMatrix[];
}

/** The same samples on each mesh; then, if there are two, the change from the coarse to the fine. */
export const levelTask: Task<LevelSetup, ChunkRun, ChunkResult[]> = {
  name: "sample-level",
  sizesJobs: true,
  start(ws, { design, plans, toVertices }) {
    const meshes = plans.map((plan) => openMesh(ws, plan, design, ` of level ${design.level}`));
    const [fine, coarse] = meshes;
    const maps = ws.hold(toVertices ?? []);
    const { outputs } = plans[0];
    const packs = { solution: ws.reals(LANES * (maps[0]?.rows ?? 0)), outputs: ws.reals(LANES * outputs) };
    const change = new Recorder(ws, { ...design, sobol: false }, packs, outputs, 1);
    const solve = async (chunk: Chunk): Promise<ChunkResult[]> => {
      for (const part of [...meshes, change]) part.begin(chunk);
      for (const solves of batchesOf(chunk, fine.variants)) {
        await fine.solve(solves);
        await coarse?.solve(solves, fine.batch.germs);
        if (!coarse || solves.variant > 0) continue;
        for (const [k, map] of maps.entries())
          multiply(ws, packs.solution, map, meshes[k].batch.solution, LANES, k ? -1 : 1, k);
        combinePacks(ws, packs.outputs, fine.batch.outputs, "-", coarse.batch.outputs, outputs);
        change.add(solves);
      }
      return (coarse ? [fine, coarse, change] : [fine]).map((part) => part.finish());
    };
    return (run) => solveRun(run, solve);
  },
};

// The table of linear solvers for batches.
import type { Workspace } from "../kernels/workspace.js";
import { Batch, batchBytes } from "./batch.js";
import { type DirectPlan, directBytes, directSolver, planDirect } from "./direct.js";
import type { System } from "./system.js";

export const SOLVERS = ["direct"] as const;
export type SolverChoice = (typeof SOLVERS)[number];

/** All that a thread needs to solve batches. Plain data. */
export interface BatchPlan {
  system: System;
  solver: DirectPlan;
  /** Roughly what each thread allocates besides. */
  bytes: number;
}

export async function planBatches(ws: Workspace, system: System, _choice?: SolverChoice): Promise<BatchPlan> {
  await ws.pause();
  const solver = planDirect(ws, system);
  return { system, solver, bytes: batchBytes(system) + directBytes(solver) };
}

export function openBatch(ws: Workspace, plan: BatchPlan): Batch {
  const { system, solver } = ws.hold(plan);
  return new Batch(ws, system, directSolver(ws, system, solver));
}

import { layOut } from "../discrete/layout.js";
import { discretise, type System } from "../discrete/system.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Model } from "../problem/model.js";
import { DECOMPOSITION_SOLVERS } from "./decomposition/solvers.js";
import { direct } from "./direct.js";
import type { SolverChoice } from "./schema.js";
import type { BatchSolver, Counters, Solver } from "./solver.js";

const SOLVERS: Solver[] = [direct, ...DECOMPOSITION_SOLVERS];
const named = (name: string): Solver => SOLVERS.find((solver) => solver.name === name) as Solver;

/** All that a thread needs to solve batches. Plain data. */
export interface BatchPlan {
  system: System;
  solver: string;
  plan: unknown;
  /** Roughly what each thread allocates besides. */
  bytes: number;
}

export async function planBatches(ws: Workspace, model: Model, choice: SolverChoice = "direct"): Promise<BatchPlan> {
  const options = typeof choice === "string" ? { name: choice } : choice;
  const layout = layOut(model);
  const system = await discretise(ws, model, layout);
  await ws.pause();
  return {
    system,
    solver: options.name,
    ...(await named(options.name).plan(ws, { model, layout, system }, options as never)),
  };
}

export function openBatch(ws: Workspace, given: BatchPlan): BatchSolver {
  const { system, solver, plan } = ws.hold(given);
  return named(solver).open(ws, system, plan);
}

/** The solver's diagnostics after `solves` samples. */
export function reviewBatches(
  { solver, plan }: BatchPlan,
  counters: Counters,
  solves: number,
  warn: (message: string) => void,
): Record<string, unknown> {
  const { diagnostics, warnings = [] } = named(solver).review?.(plan, counters, solves) ?? {};
  for (const warning of warnings) warn(warning);
  return { solver, ...diagnostics };
}

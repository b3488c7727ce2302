import { layOut } from "../discrete/layout.js";
import { type System, systemOf } from "../discrete/system.js";
import { weakForm } from "../discrete/weak-form.js";
import { InputError } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Model } from "../problem/model.js";
import { planAutomatically } from "./automatic.js";
import { DECOMPOSITION_SOLVERS } from "./decomposition/solvers.js";
import { direct } from "./direct.js";
import { multigrid } from "./multigrid.js";
import type { SolverChoice } from "./schema.js";
import type { BatchSolver, Bias, Counters, Solver } from "./solver.js";

const SOLVERS: Solver[] = [direct, multigrid, ...DECOMPOSITION_SOLVERS];
const named = (name: string): Solver => SOLVERS.find((solver) => solver.name === name) as Solver;

/** All that a thread needs to solve batches. Plain data. */
export interface BatchPlan {
  system: System;
  solver: string;
  plan: unknown;
  /** Roughly what each thread allocates besides. */
  bytes: number;
  bias?: Bias;
}

export async function planBatches(ws: Workspace, model: Model, choice: SolverChoice = "auto"): Promise<BatchPlan> {
  const options = typeof choice === "string" ? { name: choice } : choice;
  const solver = options.name === "auto" ? undefined : named(options.name);
  const refusal = solver?.refusal?.(model, options as never);
  if (refusal !== undefined) {
    throw new InputError(`${options.name} cannot take this problem: ${refusal}. The solver direct can`, [
      "method",
      "solver",
    ]);
  }
  const layout = layOut(model);
  await ws.pause();
  const weak = weakForm(ws, model, layout);
  const system = await systemOf(ws, model, layout, weak);
  const problem = { model, layout, system, matrixTerms: [...weak.stiffness, ...weak.transfer] };
  await ws.pause();
  if (!solver) return { system, ...(await planAutomatically(ws, problem)) };
  return { system, solver: solver.name, ...(await solver.plan(ws, problem, options as never)) };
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

import { discretiseInChunks, storedBytes } from "../discrete/large.js";
import { layOut } from "../discrete/layout.js";
import { type System, systemOf } from "../discrete/system.js";
import { type Degrees, defaultDegrees, weakForm } from "../discrete/weak-form.js";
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

/** Weights and modes beyond this are not kept, if the solver can do without. */
const STORED_BYTES = 600 * 2 ** 20;

/** All that a thread needs to solve batches. Plain data. */
export interface BatchPlan {
  system: System;
  solver: string;
  plan: unknown;
  /** Roughly what each thread allocates besides. */
  bytes: number;
  bias?: Bias;
}

/**
 * `degrees` replace those of the default quadrature, unless the model is too large to be stored. Outflows balance to
 * rounding only with the default for `data`.
 */
export async function planBatches(
  ws: Workspace,
  model: Model,
  choice: SolverChoice = "auto",
  degrees?: Partial<Degrees>,
): Promise<BatchPlan> {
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
  const large = (solver?.streams ?? !solver) && storedBytes(model, layout) > STORED_BYTES;
  const weak = large ? undefined : weakForm(ws, model, layout, { ...defaultDegrees(layout), ...degrees });
  const system = await (weak ? systemOf(ws, model, layout, weak) : discretiseInChunks(ws, model, layout));
  const problem = { model, layout, system, matrixTerms: weak ? [...weak.stiffness, ...weak.transfer] : [] };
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
  const newton = counters.newtonSteps !== undefined && { meanNewtonSteps: counters.newtonSteps / solves };
  return { solver, ...diagnostics, ...newton };
}

// The linear solvers, and the choice among them. That depends on the problem alone, not on the machine.

import type { Workspace } from "../kernels/workspace.js";
import { eliminate } from "../linalg/cholesky/elimination.js";
import type { CholeskyPlan } from "../linalg/cholesky/plan.js";
import type { Counters } from "../model/evaluator.js";
import { direct, directBytes, factorBytes, planDirect } from "./direct.js";
import { type MultigridOptions, multigrid, sharesLevels } from "./multigrid.js";
import type { LaneSolver, LinearSolver, Review, Unknowns } from "./solver.js";

const LINEAR_SOLVERS: LinearSolver[] = [direct, multigrid];
const named = (name: string): LinearSolver => LINEAR_SOLVERS.find((solver) => solver.name === name) as LinearSolver;

/** By dimension, the unknowns beyond which not even the ordering is worth its time. */
const HOPELESS = [0, Infinity, 3e6, 4e5];
const FACTOR_BYTES = 1.5 * 2 ** 30;
/** The factorisation's operations that take as long as multigrid spends on one entry of the lower triangle. */
const FLOPS_PER_ENTRY = 1.5e4;
/** The same where samples in three dimensions share its levels, with a margin for rough fields. */
const SHARED_FLOPS_PER_ENTRY = 4e3;

function factorIsBetter(unknowns: Unknowns, nonzeros: number, flops: number): boolean {
  if (factorBytes(unknowns, nonzeros) > FACTOR_BYTES) return false;
  // One factor serves many steps in time, and all samples if only the loads are random.
  if (unknowns.stepped || (unknowns.sampled && !unknowns.varies)) return true;
  const perEntry = unknowns.dimension === 3 && sharesLevels(unknowns) ? SHARED_FLOPS_PER_ENTRY : FLOPS_PER_ENTRY;
  return flops < (unknowns.slowdown ?? 1) * perEntry * unknowns.pattern.start[unknowns.free];
}

export interface LinearOptions extends MultigridOptions {
  name: string;
}

/** A solver by name, with its plan. Plain data. */
export interface Chosen {
  solver: string;
  plan: unknown;
  bytes: number;
}

/** `reserved` is what the caller will allocate beside the solver, and is counted in `bytes`. */
export function planLinear(ws: Workspace, unknowns: Unknowns, options: LinearOptions, reserved = 0): Chosen {
  if (options.name !== "auto") {
    const { plan, bytes } = named(options.name).plan(ws, unknowns, options as never);
    return { solver: options.name, plan, bytes: reserved + bytes };
  }
  if (unknowns.free <= HOPELESS[unknowns.dimension]) {
    const plan = ws.scratch((scratch) => {
      const elimination = eliminate(scratch, unknowns.pattern, unknowns.free, unknowns.nodes);
      if (!factorIsBetter(unknowns, elimination.nonzeros, elimination.flops)) return undefined;
      return planDirect(ws, unknowns, undefined, elimination);
    });
    const bytes = plan ? reserved + directBytes(unknowns, plan) : Infinity;
    if (bytes < ws.available) return { solver: direct.name, plan, bytes };
  }
  return planLinear(ws, unknowns, { name: multigrid.name, fallBack: true }, reserved);
}

export function openLinear(ws: Workspace, unknowns: Unknowns, { solver, plan }: Chosen): LaneSolver {
  return named(solver).open(ws, unknowns, plan);
}

/** Whether it has room for the factor of one lane only, though the lanes' matrices differ. */
export function keepsOneFactor({ varies }: Unknowns, { solver, plan }: Chosen): boolean {
  return varies && solver === direct.name && (plan as CholeskyPlan).shape === "blocked";
}

export const reviewLinear = ({ solver }: Chosen, counters: Counters): Review | undefined =>
  named(solver).review?.(counters);

// The solver that is used unless the user names one. The choice depends on the problem alone, not on the machine.
import { matrixVaries, type System } from "../discrete/system.js";
import type { Workspace } from "../kernels/workspace.js";
import { eliminate } from "../linalg/cholesky/elimination.js";
import { direct, directBytes, factorBytes, planDirect } from "./direct.js";
import { multigrid } from "./multigrid.js";
import type { BatchSolver, Discretised, Planned, Solver } from "./solver.js";

/** By dimension, the unknowns beyond which not even the ordering is worth its time. */
const HOPELESS = [0, Infinity, 3e6, 4e5];
const FACTOR_BYTES = 1.5 * 2 ** 30;
/** The factorisation's operations that take as long as multigrid spends on one entry of the lower triangle. */
const FLOPS_PER_ENTRY = 1.5e4;

function factorIsBetter(system: System, nonzeros: number, flops: number): boolean {
  if (factorBytes(system, nonzeros) > FACTOR_BYTES) return false;
  // One factor serves all samples if only the loads are random.
  if (system.groups.length > 0 && !matrixVaries(system)) return true;
  return flops < FLOPS_PER_ENTRY * system.pattern.start[system.free];
}

export interface Chosen extends Planned {
  solver: string;
}

export async function planAutomatically(ws: Workspace, problem: Discretised): Promise<Chosen> {
  const { system } = problem;
  if (system.free <= HOPELESS[system.dimension]) {
    const plan = ws.scratch((scratch) => {
      const elimination = eliminate(scratch, system.pattern, system.free);
      if (!factorIsBetter(system, elimination.nonzeros, elimination.flops)) return undefined;
      return planDirect(ws, system, undefined, elimination);
    });
    if (plan && directBytes(system, plan) < ws.available)
      return { solver: "direct", plan, bytes: directBytes(system, plan) };
  }
  return { solver: multigrid.name, ...(await multigrid.plan(ws, problem, { fallBack: true })) };
}

export function openChosen(ws: Workspace, system: System, { solver, plan }: Chosen): BatchSolver {
  const chosen: Solver = solver === direct.name ? direct : multigrid;
  return chosen.open(ws, system, plan);
}

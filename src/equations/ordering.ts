import { batchBytes, planBatch } from "../discrete/batch.js";
import { type System, unknownsOf } from "../discrete/system.js";
import { remembered } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Chosen, LinearOptions } from "../solvers/table.js";

/** As `planBatch`, but a prepared problem keeps it. An ordering depends on the pattern, and on no distribution. */
export function keptBatchPlan(ws: Workspace, system: System, options?: LinearOptions): Promise<Chosen> {
  return remembered(ws, ["ordering", unknownsOf(system), batchBytes(system), options], () =>
    planBatch(ws, system, options),
  );
}

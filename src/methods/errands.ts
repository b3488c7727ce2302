// The budget's probes and the flux come after a method, and are mostly set-up that one thread must do. Neither needs
// the method's result for its solves, so a worker does them while this thread sets the method up.

import { equationOf } from "../equations/table.js";
import type { Workspace } from "../kernels/workspace.js";
import { cellCount } from "../mesh/mesh.js";
import type { Model } from "../model/model.js";
import { Pool } from "../parallel/pool.js";
import type { Task } from "../parallel/task.js";
import type { Solution } from "../result/result.js";
import { type Errand, type ErrandKind, errandsOf, type Notes, noteTakers } from "./errand-notes.js";
import type { Run } from "./method.js";

/** What a method knows at its start. It keeps the mesh of the `model`, and uses these `inputs`. */
export interface Outlook extends Pick<Model, "inputs"> {
  model: Model;
  /** If it is a number of samples that is fixed. */
  solves?: number;
}

/** Seconds of effort below which a run is over before a worker is ready; and the solves to reckon with if unknown. */
const LEAST_EFFORT = 0.15;
const USUAL_SOLVES = 256;
/** A finer mesh than this is not held twice. */
const MOST_CELLS = 2 ** 19;
/** With more threads, the flux of a long run is sooner had from all of them. */
const MOST_THREADS_FOR_FLUX = 32;

/** As much of the solution to come as decides which solves follow it. */
function expectedSolution({ model, inputs, solves = USUAL_SOLVES }: Outlook): Solution {
  const [mean, variance] = [new Float64Array(), new Float64Array()];
  const outputs = model.outputs.map(() => ({ mean: 0, std: 0 }));
  return { mesh: model.mesh, inputs, mean, variance, outputs, solves, unknowns: 0, converged: true, history: [] };
}

async function probe(ws: Workspace, outlook: Outlook, notes: Notes): Promise<void> {
  const [{ probesFor, SHARES }, { meshError }, { refinementsOf }] = await Promise.all([
    import("./accuracy/budget.js"),
    import("./accuracy/mesh-error.js"),
    import("../equations/finer.js"),
  ]);
  const solved = { model: outlook.model, solution: expectedSolution(outlook) };
  const probes = await probesFor(solved, ws, { least: 0, most: Infinity });
  noteTakers.set(ws.kernels, (key, values) => {
    notes.set(key, values);
    // The probes' own values stand in for the statistics that decide how far to refine.
    for (const [q, output] of probes.probing.outputs.entries()) {
      const own = (values as Float64Array[])[q];
      output.mean = own.reduce((sum, value) => sum + value, 0) / own.length;
      output.std = Math.hypot(...own.map((value) => value - output.mean)) / Math.sqrt(own.length);
      output.size = Math.hypot(output.mean, output.std);
      output.negligible = (0.2 * output.std) / Math.sqrt(solved.solution.solves);
    }
  });
  const refinement = refinementsOf(probes.probing.model).find(({ part }) => part === "mesh");
  if (refinement) await meshError(probes, refinement, SHARES.mesh * probes.allowance);
}

async function sampleFlux(ws: Workspace, outlook: Outlook, notes: Notes): Promise<void> {
  const { withCellFlux } = await import("./cell-flux.js");
  const ignore = (): void => {};
  const run = { ws, pool: new Pool(ws, 1, ignore), seconds: () => 0, report: ignore, warn: ignore };
  noteTakers.set(ws.kernels, (key, flux) => notes.set(key, flux));
  await withCellFlux(outlook.model, expectedSolution(outlook), run);
}

export const errandTask: Task<Outlook, ErrandKind, Notes> = {
  name: "errand",
  start: (ws, outlook) => async (kind) => {
    const notes: Notes = new Map();
    try {
      await (kind === "flux" ? sampleFlux : probe)(ws, outlook, notes);
    } finally {
      noteTakers.delete(ws.kernels);
    }
    return notes;
  },
};

const wishes = new WeakMap<Pool, { kinds: ErrandKind[]; started: Errand[] }>();

/** Runs `action`, in which a method may start errands of these kinds. */
export async function withErrands<T>({ ws, pool }: Run, kinds: ErrandKind[], action: () => Promise<T>): Promise<T> {
  const started: Errand[] = [];
  wishes.set(pool, { kinds, started });
  try {
    return await action();
  } finally {
    wishes.delete(pool);
    for (const errand of started) errandsOf(ws).delete(errand);
  }
}

/** A method calls this before its own set-up. Only the first call of a run counts. */
export function startErrands({ ws, pool, store, isLate }: Run, outlook: Outlook): void {
  const { model, solves } = outlook;
  const wish = wishes.get(pool);
  const kinds = wish?.kinds.splice(0) ?? [];
  if (!wish || pool.threads === 1 || store?.shard || cellCount(model.mesh) > MOST_CELLS) return;
  const effort = equationOf(model).effort?.(model);
  if (!effort || effort.setup + (solves ?? USUAL_SOLVES) * effort.sample < LEAST_EFFORT) return;
  if (outlook.inputs.some(({ endless }) => endless)) return;
  for (const kind of kinds) {
    const isOfUse = kind === "flux" ? solves && pool.threads <= MOST_THREADS_FOR_FLUX : model.outputs.length > 0;
    if (!isOfUse) continue;
    const result = pool.aside(errandTask, outlook, kind);
    const errand = { kind, notes: () => result(isLate) };
    wish.started.push(errand);
    errandsOf(ws).add(errand);
  }
}

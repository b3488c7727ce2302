// Solves a patch, or measures the exterior, for given global values, on any thread.

import { Assembler } from "../../discrete/assembler.js";
import { integrate, measure } from "../../discrete/measure.js";
import { Newton } from "../../discrete/newton.js";
import { type System, unknownsOf } from "../../discrete/system.js";
import { LANES } from "../../kernels/interface.js";
import { moveLane } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { CholeskyPlan } from "../../linalg/cholesky/plan.js";
import { multiply, type SparseMatrix } from "../../linalg/sparse.js";
import { gatherRows } from "../../mesh/mesh.js";
import { type Counters, loadGerms } from "../../model/evaluator.js";
import type { Task } from "../../parallel/task.js";
import { directSolver } from "../../solvers/direct.js";

export interface PartPlan {
  system: System;
  /** The exterior has none. */
  solver?: CholeskyPlan;
  /** From global values to those at the nodes `tied`. */
  trace: SparseMatrix;
  tied: Int32Array;
  normSketch: SparseMatrix;
}

/** At most one batch. `traces` has the global values, less the offset, for each point. */
export interface PartJob {
  part: number;
  points: Float64Array[];
  traces: Float64Array[];
}

export interface PartReading {
  /** The part's share of each output, then of the energy. */
  outputs: Float64Array;
  normSketch: Float64Array;
  /** Of a patch: what flows out of it at each global node, and its solution less the offset by vertex. */
  flux: Float64Array;
  state: Float64Array;
}

export interface PartResult {
  readings: PartReading[];
  counters: Counters;
}

function openPart(ws: Workspace, plan: PartPlan, offset: number): (job: PartJob) => Promise<PartResult> {
  const { system, solver, trace, tied, normSketch } = ws.hold(plan);
  const { size, pattern } = system;
  const { kernels } = ws;
  const assembler = new Assembler(ws, system);
  const { lanes, solution: w, diffusion } = assembler;
  const [residual, normSketches] = [ws.reals(LANES * size), ws.reals(LANES * normSketch.rows)];
  const outputs = ws.reals(LANES * (system.outputs.length + 1));
  const newton = solver && new Newton(ws, system, assembler, directSolver(ws, unknownsOf(system), solver), residual);
  const laneOf = (packs: Float64Array, lane: number): Float64Array => {
    const values = new Float64Array(packs.length / LANES);
    moveLane(packs, lane, values);
    return values;
  };
  const eachTie = (use: (at: number, source: number, weight: number) => void): void => {
    for (let r = 0; r < trace.rows; r++)
      for (let e = trace.start[r]; e < trace.start[r + 1]; e++) use(LANES * tied[r], trace.columns[e], trace.values[e]);
  };
  return async ({ points, traces }) => {
    const counters = {};
    const check = (): void => {
      const fault = lanes.faults.slice(0, points.length).find(Boolean);
      if (fault) throw fault(" for one of the inputs that the patches need");
    };
    loadGerms(lanes.germs, points);
    await assembler.assemble();
    check();
    for (let lane = 0; lane < LANES; lane++) {
      const values = traces[Math.min(lane, traces.length - 1)];
      for (const node of tied) w[LANES * node + lane] = offset - lanes.offset[lane];
      eachTie((at, source, weight) => {
        w[at + lane] += weight * values[source];
      });
    }
    if (newton) await newton.solve((1 << points.length) - 1, counters);
    else {
      ws.copy(residual, diffusion.load);
      kernels.laneSymmetricProduct(residual, pattern.start, pattern.columns, diffusion.lower, w, 0, size, -1);
    }
    for (const [i, output] of system.outputs.entries())
      measure(ws, lanes, outputs.subarray(LANES * i, LANES * (i + 1)), output, w, residual);
    const fluxes = traces.map(({ length }, lane) => {
      const flux = new Float64Array(newton ? length : 0);
      if (newton) {
        eachTie((at, source, weight) => {
          flux[source] += weight * residual[at + lane];
        });
      }
      return flux;
    });
    const energy = outputs.subarray(LANES * system.outputs.length);
    ws.clear(residual);
    kernels.laneSymmetricProduct(residual, pattern.start, pattern.columns, diffusion.lower, w, 0, size, 1);
    kernels.laneDot(energy, w, residual, size);
    integrate(ws, lanes, energy, system.transferEnergy, -1, w);
    check();
    for (let at = 0; at < w.length; at++) w[at] += lanes.offset[at % LANES] - offset;
    multiply(ws, normSketches, normSketch, w, LANES);
    const readings = fluxes.map((flux, lane) => ({
      outputs: laneOf(outputs, lane),
      normSketch: laneOf(normSketches, lane),
      flux,
      state: newton ? gatherRows(laneOf(w, lane), 1, system.vertexNodes) : new Float64Array(),
    }));
    return { readings, counters };
  };
}

export const partTask: Task<{ plans: PartPlan[]; offset: number }, PartJob, PartResult> = {
  name: "patches",
  journalled: true,
  start(ws, { plans, offset }) {
    const opened: ReturnType<typeof openPart>[] = [];
    return (job) => {
      opened[job.part] ??= openPart(ws, plans[job.part], offset);
      return opened[job.part](job);
    };
  },
};

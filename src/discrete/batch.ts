// Solves the model for eight values of its germs at once.

import { applyPack } from "../kernels/elementwise.js";
import { LANES } from "../kernels/interface.js";
import { lanesOf } from "../kernels/packs.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Counters, Evaluator, Fault } from "../model/evaluator.js";
import type { LaneSolver } from "../solvers/solver.js";
import { type Chosen, type LinearOptions, openLinear, planLinear } from "../solvers/table.js";
import { addProduct } from "./assemble.js";
import { Assembler } from "./assembler.js";
import { ColdStart } from "./cold-start.js";
import { Flux } from "./flux/flux.js";
import { measureSections, Tracker } from "./flux/outputs.js";
import type { Lanes } from "./lanes.js";
import { integrate, openMeasures } from "./measure.js";
import { Newton } from "./newton.js";
import { rebalance } from "./rebalance.js";
import { keptBytes } from "./stream.js";
import { Stresses, stressEntries } from "./stresses.js";
import { type System, unknownsOf } from "./system.js";

/** What a grid takes for each of its variables. */
const GRID_BYTES = 200;

export function batchBytes(system: System): number {
  const { pattern, size, groups, moving, reacting, nonlinear, stepped, streams, stresses } = system;
  const grids = groups.reduce((sum, { grid, count }) => sum + (grid ? GRID_BYTES * count : 0), 0);
  const [matrices, vectors] = nonlinear ? [6, 12] : moving || reacting ? [moving ? 3 : 2, 6] : [1, 3];
  const stepping = stepped ? (moving ? 6 : 3) * pattern.columns.length + 12 * size : 0;
  return (
    8 *
      LANES *
      (matrices * pattern.columns.length +
        (vectors + (streams ? 1 : 0)) * size +
        stepping +
        2 * stressEntries(stresses)) +
    grids +
    (streams ? keptBytes(streams, pattern) : 0)
  );
}

export class Batch implements Evaluator {
  /** After `solve`: a pack for each node. */
  readonly solution: Float64Array;
  /** After `solve`: a pack for each output, then one for the energy ∫K∇u·∇u. */
  readonly outputs: Float64Array;
  readonly lanes: Lanes;
  readonly assembler: Assembler;
  readonly newton?: Newton;
  /** F − A·w, which at a fixed node is what flows out there. */
  readonly residual: Float64Array;
  private readonly ws: Workspace;
  private readonly system: System;
  private readonly solver: LaneSolver;
  readonly stresses?: Stresses;
  readonly flux?: Flux;
  readonly tracker?: Tracker;
  private readonly coldStart?: ColdStart;
  private readonly measure: ReturnType<typeof openMeasures>;
  private readonly pack: Float64Array;

  /** The system must be on the heap. */
  constructor(ws: Workspace, system: System, solver: LaneSolver) {
    this.ws = ws;
    this.system = system;
    this.solver = solver;
    this.assembler = new Assembler(ws, system);
    this.lanes = this.assembler.lanes;
    this.solution = this.assembler.solution;
    this.residual = ws.reals(LANES * system.size);
    this.outputs = ws.reals(LANES * (system.outputs.length + 1));
    this.pack = ws.reals(LANES);
    this.stresses = system.stresses && new Stresses(ws, this.lanes, system.stresses);
    this.flux = system.flux && new Flux(ws, this.lanes, system.flux);
    if (this.flux && system.flux?.routes) this.tracker = new Tracker(system.flux, this.lanes, this.flux);
    this.measure = openMeasures(ws, this.lanes, system.outputs);
    if (!system.moving && !system.reacting && !system.nonlinear) return;
    this.newton = new Newton(ws, system, this.assembler, solver, this.residual);
    if (system.nonlinear || (system.reacting && system.initial))
      this.coldStart = new ColdStart(ws, system, this.assembler, this.newton);
  }

  /** Filled by the caller: a pack for each variable, group after group. */
  get germs(): Float64Array {
    return this.lanes.germs;
  }

  /** Solves the first `count` lanes, and returns the fault of each, if it has one. No lane spoils another. */
  async solve(count: number, counters: Counters = {}): Promise<(Fault | undefined)[]> {
    const { ws, lanes } = this;
    const wanted = (1 << count) - 1;
    await this.assembler.assemble();
    await this.solveSteady(wanted, counters);
    await this.measureOutputs(wanted);
    this.measureEnergy();
    applyPack(ws, this.solution, "+", lanes.offset, this.system.size);
    return lanes.faults.slice(0, count);
  }

  /** Solves the assembled system for w, in those lanes of the mask that have no fault. */
  async solveSteady(mask: number, counters: Counters): Promise<void> {
    this.checkAnchors();
    const wanted = mask & ~this.lanes.faulty;
    await (this.coldStart ?? this.newton)?.solve(wanted, counters);
    if (!this.newton) await this.solveDiffusion(wanted, counters);
    this.checkSolution();
  }

  checkSolution(): void {
    const { ws, system, lanes } = this;
    lanes.failAll(ws.kernels.lanesOutside(this.solution, -Infinity, system.size), "the solution overflows", [
      "equation",
    ]);
    for (const check of system.nonlinear?.checks ?? []) lanes.check(check);
  }

  /** From w and the residual. */
  async measureOutputs(mask: number): Promise<void> {
    const { ws, system, lanes, outputs, solution: w } = this;
    const wanted = mask & ~lanes.faulty;
    this.stresses?.recover(w);
    this.stresses?.writeFields(w.subarray(LANES * this.system.size));
    this.measure(outputs, w, this.residual);
    await this.assembler.streamer?.integrate(outputs, w);
    await this.flux?.update(w, this.residual, wanted);
    if (system.flux && this.flux) measureSections(ws, system.flux, this.flux, outputs);
    for (const lane of system.stepped ? [] : lanesOf(wanted)) {
      this.tracker?.release(lane);
      this.tracker?.finish(lane, outputs);
    }
  }

  private async solveDiffusion(wanted: number, counters: Counters): Promise<void> {
    const { ws, lanes, solution: w } = this;
    const { nodes, pattern, size } = this.system;
    const free = LANES * this.system.free;
    ws.clear(w.subarray(0, free));
    this.updateResidual();
    ws.copy(w, this.residual.subarray(0, free));
    const explain = (lane: number, reason: string): void => lanes.fail(lane, reason, ["method", "solver"]);
    const { values, load } = this.assembler;
    const solve = (x: Float64Array, mask: number): Promise<number> => this.solver(values, x, mask, counters, explain);
    const failed = await solve(w, wanted);
    this.updateResidual();
    const solved = { pattern, size, free: this.system.free, values, load, solution: w, residual: this.residual };
    lanes.failAll(
      failed | (await rebalance(ws, solved, nodes ? 0 : wanted & ~failed, solve)),
      `the matrix is singular to rounding, as ${nodes ? "stiffnesses" : "conductivities"} or cell sizes differ too widely`,
      ["equation", nodes ? "young" : "conductivity"],
    );
  }

  private checkAnchors(): void {
    const { ws, lanes, pack } = this;
    if (this.system.anchors.length === 0) return;
    integrate(ws, lanes, pack.fill(0), this.system.anchors, 1, this.solution);
    lanes.failAll(ws.kernels.lanesOutside(pack, 0, 1), "there is no fixed value, and no transfer either", ["boundary"]);
  }

  /** Only the fixed rows and columns of A act, which is all that lifting and outflows need. */
  private updateResidual(): void {
    this.ws.copy(this.residual, this.assembler.load);
    addProduct(this.ws, this.residual, this.system, this.assembler.diffusion, this.solution, -1, this.system.free);
  }

  /** With diffusion alone, wᵀAw is wᵀF less the work of the outflows at fixed nodes. */
  measureEnergy(): void {
    const energy = this.outputs.subarray(LANES * this.system.outputs.length);
    const { ws, residual, solution: w } = this;
    const { free, size, transferEnergy } = this.system;
    if (this.newton || this.system.stepped) {
      ws.scratch((scratch) => {
        const product = scratch.reals(LANES * size);
        addProduct(ws, product, this.system, this.assembler.diffusion, w, 1);
        ws.kernels.laneDot(energy, w, product, size);
      });
    } else {
      ws.kernels.laneDot(energy, w, this.assembler.load, size);
      ws.kernels.laneDot(this.pack, w.subarray(LANES * free), residual.subarray(LANES * free), size - free);
      applyPack(ws, energy, "-", this.pack, 1);
    }
    integrate(ws, this.lanes, energy, transferEnergy, -1, w);
  }
}

/** The plan of a linear solver for the system; its `bytes` include those of the batch. */
export function planBatch(ws: Workspace, system: System, options: LinearOptions = { name: "auto" }): Chosen {
  return planLinear(ws, unknownsOf(system), options, batchBytes(system));
}

/** System and plan are on the heap. */
export function openBatch(ws: Workspace, system: System, chosen: Chosen): Batch {
  return new Batch(ws, system, openLinear(ws, unknownsOf(system), chosen));
}

// The linear systems of a batch, over all nodes.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { AXES } from "../mesh/mesh.js";
import { stateName } from "../model/model.js";
import { addProduct, addTerms, assemble, fixValues } from "./assemble.js";
import { Lanes } from "./lanes.js";
import { type LinearSystem, LowerOrder } from "./lower-order.js";
import { openMove } from "./move.js";
import { addSlopes } from "./nonlinear.js";
import { Streamer } from "./stream.js";
import { stressEntries } from "./stresses.js";
import { isSymmetric, type System } from "./system.js";

export class Assembler implements LinearSystem {
  readonly lanes: Lanes;
  readonly streamer?: Streamer;
  readonly lowerOrder?: LowerOrder;
  /** w = u − offset, of which `assemble` fills the fixed rows. Any fields of stress follow it. */
  readonly solution: Float64Array;
  /** The symmetric system of diffusion and the boundary. */
  readonly diffusion: LinearSystem;
  /** The whole system; `values` is `lower`, followed by `upper` if there is one. */
  readonly values: Float64Array;
  readonly lower: Float64Array;
  readonly upper?: Float64Array;
  readonly load: Float64Array;
  private readonly ws: Workspace;
  private readonly move?: () => void;
  private readonly system: System;
  /** The part of `diffusion` whose data do not read u. */
  private readonly linear: LinearSystem;

  /** The system must be on the heap. */
  constructor(ws: Workspace, system: System) {
    const { pattern, streams, moving, reacting, nonlinear } = system;
    const [entries, nodes] = [LANES * pattern.columns.length, LANES * system.size];
    const symmetric = isSymmetric(system);
    const separate = moving || reacting || nonlinear;
    this.ws = ws;
    this.system = system;
    this.lanes = new Lanes(ws, system);
    this.move = system.move && openMove(ws, this.lanes, system.move);
    this.streamer = streams && new Streamer(ws, this.lanes, streams, pattern);
    this.solution = ws.reals(nodes + LANES * stressEntries(system.stresses));
    for (const axis of [undefined, ...AXES]) this.lanes.siteValues.set(stateName("", axis), this.solution);
    this.diffusion = { lower: ws.reals(entries), load: ws.reals(nodes) };
    this.linear = nonlinear ? { lower: ws.reals(entries), load: ws.reals(nodes) } : this.diffusion;
    this.lowerOrder = moving || reacting || system.lowerOrder.length > 0 ? new LowerOrder(ws, this.lanes) : undefined;
    this.values = separate ? ws.reals(symmetric ? entries : 2 * entries) : this.diffusion.lower;
    this.lower = this.values.subarray(0, entries);
    this.upper = symmetric ? undefined : this.values.subarray(entries);
    this.load = separate ? ws.reals(nodes) : this.diffusion.load;
    if (system.matrix.known.length > 0)
      assemble(ws, this.lanes, this.linear.lower, { known: system.matrix.known, terms: [] });
  }

  /** Takes up the germs in `lanes`. What depends on u is left out until `linearise`. */
  async assemble(): Promise<void> {
    const { ws, system, lanes, linear } = this;
    lanes.begin();
    this.move?.();
    fixValues(ws, lanes, system, this.solution);
    this.assembleMatrix();
    this.assembleLoad();
    await this.streamer?.assemble(linear.lower, linear.load);
    if (!system.reacting && !system.nonlinear) await this.linearise();
  }

  assembleMatrix(): void {
    const { ws, system, lanes } = this;
    if (system.matrix.terms.length > 0 || system.streams?.materials.length)
      assemble(ws, lanes, this.linear.lower, system.matrix);
    for (const check of system.checks) lanes.check(check);
  }

  assembleLoad(): void {
    assemble(this.ws, this.lanes, this.linear.load, this.system.load);
  }

  /**
   * The whole system, with the reaction linearised at `solution`, or without one left out. Other data that read u are
   * frozen at the assembler's own solution.
   */
  async linearise(solution?: Float64Array): Promise<void> {
    const { ws, lanes, lowerOrder, linear, diffusion, lower, upper, load } = this;
    if (this.values === diffusion.lower) return;
    const { nonlinear } = this.system;
    if (nonlinear) {
      ws.copy(diffusion.lower, linear.lower);
      ws.copy(diffusion.load, linear.load);
      lanes.unchecked(() => {
        addTerms(ws, lanes, diffusion.lower, nonlinear.stiffness);
        addTerms(ws, lanes, diffusion.load, nonlinear.loads);
      });
    }
    ws.copy(this.values, diffusion.lower);
    if (upper) ws.copy(upper, diffusion.lower);
    ws.copy(load, diffusion.load);
    if (!lowerOrder) return;
    const target = { lower, upper, load, solution };
    for (const term of this.system.lowerOrder) lowerOrder.add(term, target);
    await this.streamer?.eachLowerOrder((term) => lowerOrder.add(term, target));
  }

  /** After `linearise`, and once: makes the matrix the exact derivative of the residual. */
  differentiate(): void {
    addSlopes(this.ws, this.lanes, this, this.system.nonlinear?.slopes ?? []);
  }

  /** F − A·w of the system as it stands. */
  residual(out: Float64Array): void {
    this.ws.copy(out, this.load);
    addProduct(this.ws, out, this.system, this, this.solution, -1);
  }
}

// The coefficients of one batch of samples, and the faults found in them.

import { InputError, type KeyPath, shown } from "../errors.js";
import { CHUNK, FormulaEvaluator } from "../expression/evaluate.js";
import { mentions } from "../expression/tree.js";
import type { GridExpansion } from "../fields/field.js";
import { openGrid } from "../fields/grid.js";
import { applyPack, elementwise, type Packs } from "../kernels/elementwise.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { Fault } from "../model/evaluator.js";
import { scalarValue } from "../model/joint.js";
import { OWN, TIME, type Transform } from "../model/model.js";
import { packsByGroup, type VariableGroup, variableCount } from "../probability/streams.js";
import { valueAt } from "../probability/variable.js";
import type { Coefficient } from "./coefficient.js";
import { OFFSET, violation } from "./datum.js";

/** What the germs of a batch stand for. */
export interface Inputs {
  dimension: number;
  groups: (VariableGroup & { scalar: boolean; grid?: GridExpansion; transform?: Transform })[];
}

/** The solution as an integrand reads it. */
interface Probed {
  probes: Map<string, SparseMatrix>;
  excess: Float64Array;
}

/** From so many on, a field's packs take little memory beside its modes. */
const MANY_MODES = 8 * LANES;

export class Lanes {
  /** Filled by the caller: a pack for each variable, group after group. */
  readonly germs: Float64Array;
  readonly offset: Float64Array;
  readonly time: Float64Array;
  /** While it is set, the packs that stand for the solution at the points being read. */
  trial?: Float64Array;
  /** By lane, the first thing that went wrong. */
  readonly faults = new Array<Fault | undefined>(LANES).fill(undefined);
  /** By name, the fields that coefficients interpolate: a pack for each site. */
  readonly siteValues = new Map<string, Float64Array>();
  /** The lanes in which the last trial solution broke a requirement. */
  inadmissible = 0;
  private trying = false;
  private readonly kept = new Map<Coefficient, Float64Array>();
  /** By table of modes: the field, in packs for the first `known` points. */
  private readonly sums = new Map<Float64Array, { packs: Float64Array; known: number }>();
  /** By table, the batch that first read it. Only one that outlives its batch gets a sum, as streamed ones do not. */
  private readonly firstRead = new WeakMap<Float64Array, number>();
  private batches = 0;
  private readonly grids = new Map<string, ReturnType<typeof openGrid>>();
  private readonly ws: Workspace;
  private readonly system: Inputs;
  private readonly evaluator: FormulaEvaluator;
  /** For the data that read the solution. */
  private readonly iterated: FormulaEvaluator;
  /** Physical values by name. */
  private readonly values = new Map<string, Float64Array>();

  constructor(ws: Workspace, system: Inputs) {
    this.ws = ws;
    this.system = system;
    this.evaluator = new FormulaEvaluator(ws);
    this.iterated = new FormulaEvaluator(ws, true);
    this.time = ws.reals(LANES);
    this.germs = ws.reals(LANES * variableCount(system.groups));
    this.offset = ws.reals(LANES);
    for (const { name, count, grid } of system.groups) {
      const opened = grid && openGrid(ws, grid);
      if (opened) this.grids.set(name, opened);
      (opened ? this.siteValues : this.values).set(name, opened?.values ?? ws.reals(LANES * count));
    }
    this.values.set(OFFSET, this.offset).set(TIME, this.time);
  }

  /** A bit for each lane that has a fault. */
  get faulty(): number {
    let mask = 0;
    for (let lane = 0; lane < LANES; lane++) if (this.faults[lane]) mask |= 1 << lane;
    return mask;
  }

  /** Takes up new germs. */
  begin(): void {
    const { groups } = this.system;
    this.faults.fill(undefined);
    this.kept.clear();
    for (const sum of this.sums.values()) sum.known = 0;
    this.batches++;
    packsByGroup(groups, this.germs).forEach((germs, g) => {
      this.grids.get(groups[g].name)?.update(germs);
      const values = this.values.get(groups[g].name);
      if (!values) return;
      for (let at = 0; at < germs.length; at++) values[at] = valueAt(groups[g].variable, germs[at]);
    });
  }

  /** Passes the checked values at `count` points to `use`, in chunks of whole multiples of `unit`. */
  each(
    coefficient: Coefficient,
    count: number,
    use: (packs: Packs, from: number, n: number) => void,
    unit = 1,
    solution?: Probed,
  ): void {
    const uniform = coefficient.tables.size === 0 && !coefficient.interpolations && !solution;
    const chunk = uniform ? count : unit * Math.floor(CHUNK / unit);
    for (let from = 0; from < count; from += chunk) {
      const n = Math.min(chunk, count - from);
      use(this.at(coefficient, from, n, solution), from, n);
    }
  }

  /** The values at n ≤ CHUNK points, which hold until the next call. */
  at(coefficient: Coefficient, from: number, n: number, solution?: Probed, checked = true): Packs {
    const kept = this.kept.get(coefficient);
    if (kept) return { values: kept.subarray(LANES * from), step: 1 };
    const evaluator = coefficient.interpolations?.has(OWN) ? this.iterated : this.evaluator;
    const packs = evaluator.evaluate(coefficient.expr, n, (name, register) =>
      this.lookUp(name, register, coefficient, from, n, solution),
    );
    const bad =
      checked && this.ws.kernels.lanesOutside(packs.values, coefficient.requirement.lower, packs.step ? n : 1);
    if (bad && this.trying) this.inadmissible |= bad;
    else if (bad) this.recordViolations(coefficient, packs.values, from, bad);
    return packs;
  }

  /** Fills `values` with a pack for each point, and reads the coefficient from there until the next germs. */
  keep(coefficient: Coefficient, values: Float64Array): void {
    this.each(coefficient, values.length / LANES, (packs, from, n) => {
      const part = values.subarray(LANES * from, LANES * (from + n)).fill(0);
      elementwise(this.ws, part, "+", [packs, { values: part, step: 1 }], n);
    });
    this.kept.set(coefficient, values);
  }

  /** For a trial solution: values that break their requirement are no fault, but set a bit in `inadmissible`. */
  unchecked(action: () => void): void {
    this.inadmissible = 0;
    this.trying = true;
    action();
    this.trying = false;
  }

  /** Notes the values that break their requirement. */
  check(coefficient: Coefficient): void {
    this.each(coefficient, coefficient.points.length / this.system.dimension, () => {});
  }

  /** The physical values of a group's variables, in packs. */
  variables(name: string): Float64Array {
    return this.values.get(name) as Float64Array;
  }

  /** Notes a fault that is no single value's. */
  fail(lane: number, reason: string, path: KeyPath): void {
    const inputs = this.describe(lane, () => true);
    this.faults[lane] ??= (where) => new InputError(`${reason}${where}${inputs}`, path);
  }

  /** The same in each lane that `mask` has a bit for. */
  failAll(mask: number, reason: string, path: KeyPath): void {
    for (let lane = 0; mask >> lane; lane++) if ((mask >> lane) & 1) this.fail(lane, reason, path);
  }

  private lookUp(
    name: string,
    register: Float64Array,
    { tables, interpolations }: Coefficient,
    from: number,
    n: number,
    solution?: Probed,
  ): Packs {
    const { kernels } = this.ws;
    const values = this.values.get(name);
    const [table, interpolation] = [tables.get(name), interpolations?.get(name)];
    if (name === OWN && this.trial) return { values: this.trial, step: 1 };
    if (interpolation) {
      const packs = this.interpolate(register, interpolation, this.siteValues.get(name) as Float64Array, from, n);
      if (name === OWN) applyPack(this.ws, register, "+", this.offset, n);
      return packs;
    }
    if (values && !table) return { values, step: 0 };
    if (values && table) {
      return { values: this.sumModes(register, table, values, from, n), step: 1 };
    }
    if (table) kernels.broadcast(register, table.subarray(from), n);
    else {
      const { probes, excess } = solution as Probed;
      this.interpolate(register, probes.get(name) as SparseMatrix, excess, from, n);
      if (name === "u") applyPack(this.ws, register, "+", this.offset, n);
    }
    return { values: register, step: 1 };
  }

  /** A field at n points. A sum of many modes is kept until the next germs, as adjoints and iterations read it again. */
  private sumModes(register: Float64Array, table: Float64Array, weights: Float64Array, from: number, n: number) {
    const [{ ws, sums }, modes] = [this, weights.length / LANES];
    if (modes >= MANY_MODES && !sums.has(table)) {
      const first = this.firstRead.get(table) ?? this.batches;
      this.firstRead.set(table, first);
      if (first < this.batches) sums.set(table, { packs: ws.reals((LANES * table.length) / modes), known: 0 });
    }
    const sum = sums.get(table);
    const out = sum?.packs.subarray(LANES * from) ?? register;
    if (sum && from + n <= sum.known) return out;
    ws.kernels.gemm(out, LANES, table.subarray(from * modes), modes, 1, weights, LANES, n, LANES, modes, 1, 0);
    if (sum && from <= sum.known) sum.known = from + n;
    return out;
  }

  private interpolate(
    out: Float64Array,
    { start, columns, values }: SparseMatrix,
    sites: Float64Array,
    from: number,
    n: number,
  ): Packs {
    this.ws.kernels.sparseProduct(out, start.subarray(from), columns, values, sites, n, LANES, 1, 0);
    return { values: out, step: 1 };
  }

  private recordViolations(coefficient: Coefficient, values: Float64Array, from: number, bad: number): void {
    for (let lane = 0; lane < LANES; lane++) {
      if (!((bad >> lane) & 1) || this.faults[lane]) continue;
      let at = lane;
      while (values[at] > coefficient.requirement.lower && values[at] < Infinity) at += LANES;
      const [point, value] = [from + Math.floor(at / LANES), values[at]];
      const inputs = this.describe(lane, (name) => mentions(coefficient.expr, (other) => other === name));
      // The points of a streamed chunk are gone by the time that the fault is told.
      const d = this.system.dimension;
      const near = { ...coefficient, points: coefficient.points.slice(d * Math.max(0, point - 1), d * (point + 2)) };
      this.faults[lane] = (where) => violation(near, d, Math.min(point, 1), value, where + inputs);
    }
  }

  /** Names the values of the scalar inputs that are `wanted`. */
  describe(lane: number, wanted: (name: string) => boolean): string {
    const scalars = this.system.groups.filter(({ name, scalar }) => scalar && wanted(name)).slice(0, 8);
    const own = (name: string): number => this.values.get(name)?.[lane] ?? Number.NaN;
    const settings = scalars.map((scalar) => `${scalar.name} = ${shown(scalarValue(scalar, own), 6)}`);
    return settings.length > 0 ? `, where ${settings.join(", ")}` : "";
  }
}

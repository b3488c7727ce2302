// The stages in time of Σ G_α ⊗ (M_α d/dt + K_α) w = F, solved by conjugate gradients with the mean matrix as preconditioner.

import type { DiscreteTerm } from "../../../discrete/cell-terms.js";
import { type Datum, dataOn, knownValues, NOT_NEGATIVE, OFFSET } from "../../../discrete/datum.js";
import { type Layout, layOut } from "../../../discrete/layout.js";
import { type WeakForm, weakForm } from "../../../discrete/weak-form.js";
import { InputError } from "../../../errors.js";
import { type Expr, expressionKey, mentions, substitute } from "../../../expression/tree.js";
import { MatrixForms } from "../../../fem/forms.js";
import { ruleOn } from "../../../fem/integration.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { Cholesky } from "../../../linalg/cholesky/factor.js";
import type { Matrix } from "../../../linalg/dense.js";
import { type Operator, pcg } from "../../../linalg/pcg.js";
import { entryOf, mirrored, type Pattern, type SparseMatrix, selection } from "../../../linalg/sparse.js";
import { mapExpressions } from "../../../model/coupling.js";
import { isRandom, TIME } from "../../../model/model.js";
import { cellOwners, ownedBy } from "../../../model/ownership.js";
import { type FemModel, termsOf } from "../../../model/terms.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import { type PackedLinks, packLinks } from "../operator/coupling.js";
import { ExpandedModel } from "../operator/equation.js";
import { addFormLoad } from "../operator/loads.js";
import { assembleMatrices, type Matrices, termValues } from "../operator/matrices.js";
import { innerProduct, modeMatrix } from "../operator/modes.js";
import { applyOperator } from "../operator/product.js";

const MAX_ITERATIONS = 5000;
/** Of the solution, in the norm of the stage's matrix. */
const ACCURACY = 1e-11;

export const atTime = (expr: Expr, time: number, offset = 0): Expr =>
  substitute(expr, (name) => (name === TIME ? time : name === OFFSET ? offset : undefined));

export const modelAt = (model: FemModel, time: number): FemModel => ({
  ...model,
  ...mapExpressions({ terms: model.terms, outputs: model.outputs }, (expr) => atTime(expr, time)),
});

/** The same mass matrix as sampling has. */
function massTerms(
  ws: Workspace,
  model: FemModel,
  { space }: Layout,
  { lumped, pattern }: WeakForm,
): Omit<DiscreteTerm, "patch">[] {
  const capacities = termsOf(model, "capacity");
  if (lumped.length > 0 || capacities.length === 0) {
    return lumped.map(({ capacity: [datum], form }) => ({
      datum,
      form: { ...form, slots: ws.hold(form.slots.map((node) => entryOf(pattern, node, node))) },
    }));
  }
  const owners = cellOwners(model.mesh, capacities);
  return capacities.flatMap((capacity, entry) => {
    const patch = space.onCells(ownedBy(owners, entry));
    if (patch.count === 0) return [];
    const rule = ruleOn(patch, 2 * space.element.order);
    const form = new MatrixForms(ws, pattern).mass({ patch, rule, summed: false });
    return [{ datum: dataOn(model, patch, rule)(capacity, NOT_NEGATIVE), form }];
  });
}

interface Operators {
  ws: Workspace;
  stiffness: Matrices;
  mass: Matrices;
  /** K + M/γh, and the mean of that. */
  sum: Matrices;
  mean: Float64Array;
  links: PackedLinks;
}

export class GalerkinStages {
  readonly layout: Layout;
  /** u less the offset, and F − K·w − M·dw/dt, which at a fixed node is the outflow. */
  readonly w: Matrix;
  readonly residual: Matrix;
  offset = 0;
  iterations = 0;
  private readonly ws: Workspace;
  private readonly model: FemModel;
  private readonly indices: readonly MultiIndex[];
  private readonly weak: WeakForm;
  private readonly mass: Omit<DiscreteTerm, "patch">[];
  private readonly pattern: Pattern;
  private readonly mirror: SparseMatrix;
  private readonly factor: Cholesky;
  private readonly load: Matrix;
  private readonly fixed: Matrix;
  /** The formulas, at their time, from which each part was last made. */
  private readonly made = new Map<string, string>();
  private operators?: Operators;
  private rate?: number;

  constructor(ws: Workspace, model: FemModel, indices: readonly MultiIndex[]) {
    this.ws = ws;
    this.model = model;
    this.indices = indices;
    this.layout = layOut(model);
    this.weak = weakForm(ws, model, this.layout);
    this.mass = massTerms(ws, model, this.layout, this.weak);
    const { size, free } = this.layout.space;
    const full = mirrored(ws, this.weak.pattern, size, true);
    this.pattern = full;
    this.mirror = selection(ws, full.source);
    this.factor = Cholesky.analyse(ws, full, free);
    [this.w, this.residual, this.load, this.fixed] = Array.from({ length: 4 }, () =>
      modeMatrix(ws, size, indices.length),
    );
  }

  /** The state at t = 0. */
  async start(): Promise<void> {
    const { ws, w, weak, fixed } = this;
    const { free, size } = this.layout.space;
    await this.fix(0);
    const means = Array.from({ length: size - free }, (_, i) => fixed.values[(free + i) * fixed.columns]);
    if (means.length > 0)
      this.offset = Math.min(
        Math.max(
          0,
          means.reduce((a, b) => Math.min(a, b)),
        ),
        means.reduce((a, b) => Math.max(a, b)),
      );
    this.made.clear();
    if (weak.initial.length === 0) return this.solve(0, 0, w);
    await ws.scratch((scratch) => this.addLoads(scratch, w, weak.initial, 0));
    for (let node = 0; node < size; node++) w.values[node * w.columns] -= this.offset;
    this.updateResidual(await this.update(0, 0), w);
  }

  /** Solves rate · M (w − from) + K w = F at the time, starting from the present w. */
  async solve(time: number, rate: number, from: Matrix): Promise<void> {
    const { ws, w, residual, factor } = this;
    const { free } = this.layout.space;
    const operators = await this.update(time, rate);
    const { sum, links, mean } = operators;
    w.values.set(this.fixed.values.subarray(free * w.columns), free * w.columns);
    await ws.scratch(async (scratch) => {
      const shaped = (values: Float64Array): Matrix => ({ ...w, values });
      const image = modeMatrix(scratch, w.rows, w.columns);
      ws.kernels.sparseProduct(image.values, sum.start, sum.columns, mean, w.values, w.rows, w.columns, 1, 0);
      const absolute = ACCURACY * Math.sqrt(Math.abs(innerProduct(scratch, image, w)));
      const apply: Operator = (out, x) => {
        ws.clear(out);
        applyOperator(ws, shaped(out), { ...sum, rows: free }, links, shaped(x), 1);
      };
      const precondition: Operator = (out, r) => {
        ws.copy(out, r);
        factor.solve(out, w.columns);
      };
      this.updateResidual(operators, from);
      ws.clear(residual.values.subarray(free * w.columns));
      const options = { systems: 1, relative: ACCURACY, absolute, maxIterations: MAX_ITERATIONS } as const;
      const [{ status, iterations }] = await pcg(scratch, apply, precondition, w.values, residual.values, options);
      this.iterations += iterations;
      if (status !== "converged")
        throw new InputError(
          "the Galerkin system is not definite, or does not converge: the coefficients vary too much; lower the degree, or use collocation",
          ["method"],
        );
    });
    this.updateResidual(operators, from);
  }

  private updateResidual({ mass, sum, links }: Operators, from: Matrix): void {
    const { ws, residual, rate } = this;
    ws.copy(residual.values, this.load.values);
    if (rate) applyOperator(ws, residual, mass, links, from, rate);
    applyOperator(ws, residual, sum, links, this.w, -1);
  }

  /** Whether these data differ at this time from what the part was made of. */
  private isStale(part: string, terms: { datum: Datum }[], time: number): boolean {
    const timed = terms.filter(({ datum }) => mentions(datum.expr, (name) => name === TIME));
    const key = timed.map(({ datum }) => expressionKey(atTime(datum.expr, time))).join();
    const stale = this.made.get(part) !== key;
    this.made.set(part, key);
    return stale;
  }

  private async update(time: number, rate: number): Promise<Operators> {
    const { ws, weak, load } = this;
    await this.fix(time);
    if (this.isStale("load", weak.loads, time)) {
      ws.clear(load.values);
      await ws.scratch((scratch) => this.addLoads(scratch, load, weak.loads, time));
    }
    if (this.isStale("matrix", [...weak.stiffness, ...weak.transfer, ...this.mass], time)) {
      this.operators?.ws.release();
      this.operators = await this.assemble(ws.child(), time);
      this.rate = undefined;
    }
    const operators = this.operators as Operators;
    if (rate === this.rate) return operators;
    const { stiffness, mass, sum, mean } = operators;
    this.rate = rate;
    for (let at = 0; at < sum.values.length; at++) sum.values[at] = stiffness.values[at] + rate * mass.values[at];
    // A given start needs no solve, and without storage its matrix may be singular.
    if (this.factor.factor(termValues(sum, 0, mean)) >= 0 && (rate > 0 || weak.initial.length === 0))
      throw new InputError(
        "the mean matrix is singular to rounding, as conductivities or cell sizes differ too widely",
        ["equation"],
      );
    return operators;
  }

  private datumAt(ws: Workspace, datum: Datum, time: number): Datum {
    const now = { ...datum, expr: atTime(datum.expr, time, this.offset) };
    if (!isRandom(this.model, now.expr)) knownValues(ws, this.model, now);
    return now;
  }

  private expanded(ws: Workspace, time: number): ExpandedModel {
    return new ExpandedModel(ws, modelAt(this.model, time));
  }

  private async addLoads(ws: Workspace, target: Matrix, terms: DiscreteTerm[], time: number): Promise<void> {
    const equation = this.expanded(ws, time);
    for (const { datum, form } of terms)
      await addFormLoad(ws, equation, target, this.datumAt(ws, datum, time), form, this.indices);
  }

  private async fix(time: number): Promise<void> {
    const { fixed, weak } = this;
    if (!this.isStale("fixed", weak.fixed, time)) return;
    await this.ws.scratch(async (ws) => {
      const equation = this.expanded(ws, time);
      for (const { datum, nodes } of weak.fixed) {
        const now = this.datumAt(ws, datum, time);
        const { values, rows, columns } = await equation.expand(now).tabulate(ws, now, this.indices);
        nodes.forEach((node, i) => {
          fixed.values.set(values.subarray(rows > 1 ? i * columns : 0).subarray(0, columns), node * columns);
          fixed.values[node * columns] -= this.offset;
        });
      }
    });
  }

  private async assemble(ws: Workspace, time: number): Promise<Operators> {
    const { weak, indices, pattern, mirror } = this;
    const equation = this.expanded(ws, time);
    const { links, terms } = equation.links(indices, indices, new IndexSet([[]]));
    const matricesOf = (parts: Omit<DiscreteTerm, "patch">[]): Promise<Matrices> => {
      const stiffness = parts.map(({ datum, form }) => ({
        datum: this.datumAt(ws, datum, time),
        form,
      })) as DiscreteTerm[];
      return assembleMatrices(ws, equation, { ...weak, stiffness, transfer: [] }, pattern, mirror, terms.members);
    };
    const stiffness = await matricesOf([...weak.stiffness, ...weak.transfer]);
    const sum = { ...stiffness, values: ws.reals(stiffness.values.length) };
    return {
      ws,
      stiffness,
      mass: await matricesOf(this.mass),
      sum,
      mean: ws.reals(sum.blockSize),
      links: packLinks(ws, links),
    };
  }
}

// The equation on one mesh: its matrices, the factor of their mean, and residuals.

import { type Datum, knownValues } from "../../../discrete/datum.js";
import { type Degrees, defaultDegrees, type Layout, layOut } from "../../../discrete/layout.js";
import { type WeakForm, weakForm } from "../../../discrete/weak-form.js";
import { InputError } from "../../../errors.js";
import { nodalTests } from "../../../fem/detail.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { Cholesky } from "../../../linalg/cholesky/factor.js";
import { type Matrix, rowsOf } from "../../../linalg/dense.js";
import { entryOf, mirrored, type Pattern, type SparseMatrix } from "../../../linalg/sparse.js";
import { type Mesh, range } from "../../../mesh/mesh.js";
import { isRandom } from "../../../model/model.js";
import { type FemModel, withoutTerms } from "../../../model/terms.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import { type Basis, sizeOf } from "./basis.js";
import { MAX_PAIRS, packLinks } from "./coupling.js";
import { fullPattern, subtractDrift } from "./drift.js";
import type { ExpandedModel, Load } from "./equation.js";
import { addFormLoad, addLoad } from "./loads.js";
import { assembleMatrices, type Matrices, termValues } from "./matrices.js";
import { modeMatrix, rowSquares } from "./modes.js";
import { applyOperator, denseLinks, type OperatorLinks } from "./product.js";

/** A right-hand side. Fixed nodes take the model's values, or the entries of one row in the mean mode, or 0. */
export interface Data {
  loads: Load[];
  /** A further load in the mean mode, by node. */
  nodal?: SparseMatrix;
  fixed?: "model" | SparseMatrix;
}

/** The rules that sampling uses; finer ones on a coarse mesh, so that it sees the modes oscillate; or one degree for all. */
export type Quadrature = "sampling" | "adaptive" | number;

/** Data that are not affine need new matrices for every few rows: about one for each pair of indices. */
const MAX_ENTRIES = 2e9;

export class MeshSystem {
  readonly ws: Workspace;
  readonly equation: ExpandedModel;
  readonly model: FemModel;
  readonly layout: Layout;
  readonly degrees: Degrees;
  readonly weak: WeakForm;
  /** The solution is this constant plus the unknown w. */
  offset = 0;
  private readonly pattern: Pattern;
  private readonly mirror: SparseMatrix;
  /** The terms that `matrices` holds; the mean is first. */
  private terms = new IndexSet();
  private held?: { ws: Workspace; matrices: Matrices };
  private symmetricMean?: Float64Array;
  private mean?: { matrix: SparseMatrix; factor: Cholesky };

  /** Owns `ws`. */
  constructor(ws: Workspace, equation: ExpandedModel, mesh: Mesh, quadrature: Quadrature) {
    this.ws = ws;
    this.equation = equation;
    this.model = { ...equation.model, mesh };
    this.layout = layOut(this.model);
    this.degrees = defaultDegrees(this.layout);
    if (typeof quadrature === "number") this.degrees = { conductivity: quadrature, data: quadrature };
    else if (quadrature === "adaptive")
      this.degrees.conductivity = Math.max(
        this.degrees.conductivity,
        this.size < 2000 ? 4 : this.size < 10_000 ? 2 : 1,
      );
    // Loads are tested by `addLoad`, which serves the detail space too.
    this.weak = weakForm(ws, withoutTerms(this.model, "source"), this.layout, this.degrees);
    const full = mirrored(ws, this.weak.pattern, this.size, true);
    this.pattern = equation.drift ? fullPattern(ws, this.layout.space) : full;
    const { start, columns } = this.pattern;
    const rows = columns.length;
    this.mirror = {
      rows,
      start: ws.hold(range(rows + 1)),
      columns: equation.drift ? ws.ints(rows) : full.source,
      values: ws.reals(rows).fill(1),
    };
    for (let i = 0; i < this.size && equation.drift; i++) {
      for (let e = start[i]; e < start[i + 1]; e++) {
        const entry = entryOf(full, i, columns[e]);
        if (entry < 0) this.mirror.values[e] = 0;
        else this.mirror.columns[e] = full.source[entry];
      }
    }
  }

  static async create(
    parent: Workspace,
    equation: ExpandedModel,
    mesh: Mesh,
    quadrature: Quadrature = "sampling",
  ): Promise<MeshSystem> {
    const ws = parent.child();
    try {
      const system = new MeshSystem(ws, equation, mesh, quadrature);
      await system.chooseOffset();
      return system;
    } catch (error) {
      ws.release();
      throw error;
    }
  }

  get size(): number {
    return this.layout.space.size;
  }

  get free(): number {
    return this.layout.space.free;
  }

  get primal(): Data {
    const expansions = this.weak.expansions.map(({ patch, datum, form }) => ({ patch, formula: datum, form }));
    return { loads: [...this.equation.loads(this.layout, this.offset), ...expansions], fixed: "model" };
  }

  /** The mean matrix over all nodes, without any drift, and the factor of its free part. Call `prepare` first. */
  get meanOperator(): { matrix: SparseMatrix; factor: Cholesky } {
    if (this.mean) return this.mean;
    const values = this.symmetricMean as Float64Array;
    const factor = Cholesky.analyse(this.ws, this.pattern, this.free, this.layout.space.nodes);
    if (factor.factor(values) >= 0) {
      throw new InputError(
        "the mean matrix is singular to rounding, as conductivities or cell sizes differ too widely",
        ["equation", "conductivity"],
      );
    }
    this.mean = { matrix: { ...this.pattern, values }, factor };
    return this.mean;
  }

  /** The Frobenius norm of the mean matrix, which bounds its eigenvalues. */
  get meanNorm(): number {
    const { values } = this.meanOperator.matrix;
    return Math.sqrt(rowSquares(this.ws, { rows: 1, columns: values.length, values })[0]);
  }

  get matrices(): Matrices {
    return (this.held as { matrices: Matrices }).matrices;
  }

  /** Whether so many further rows can be linked to the columns in reasonable time. Call `prepare` first. */
  affords(rows: number, columns: number): boolean {
    const pairs = this.equation.coefficients.some(({ degree }) => degree > 1) ? rows * columns : 0;
    return pairs <= MAX_PAIRS && pairs * this.matrices.blockSize <= MAX_ENTRIES;
  }

  /** The terms whose matrices are at hand, in their order. */
  get prepared(): readonly MultiIndex[] {
    return this.terms.members;
  }

  /** Assembles the matrices that link `columns` to `rows`, unless they are at hand; returns the numbering of their terms. */
  async prepare(rows: readonly MultiIndex[], columns: readonly MultiIndex[]): Promise<IndexSet> {
    return this.prepareTerms(this.equation.links(rows, columns).terms.members);
  }

  async prepareTerms(wanted: readonly MultiIndex[]): Promise<IndexSet> {
    const terms = new IndexSet([[], ...this.terms.members, ...wanted]);
    if (terms.size > this.terms.size) {
      this.equation.fillPack(terms);
      this.held?.ws.release();
      [this.held, this.terms] = [undefined, new IndexSet()];
      const ws = this.ws.child();
      this.held = { ws, matrices: await this.assemble(ws, terms.members) };
      this.terms = terms;
    }
    return this.terms;
  }

  async assemble(ws: Workspace, terms: readonly MultiIndex[]): Promise<Matrices> {
    const matrices = await assembleMatrices(ws, this.equation, this.weak, this.pattern, this.mirror, terms);
    if (terms[0]?.length === 0) this.symmetricMean ??= termValues(matrices, 0, this.ws.reals(matrices.blockSize));
    if (this.equation.drift) await subtractDrift(ws, this.equation, this.layout.space, matrices, terms);
    return matrices;
  }

  /** The operator from `columns` to `rows`: on the prepared matrices if they suffice, else on new ones in `ws`. */
  async operator(
    ws: Workspace,
    rows: Basis,
    columns: readonly MultiIndex[],
  ): Promise<{ matrices: Matrices; links: OperatorLinks }> {
    if (rows.couplings) {
      const links = denseLinks(ws, rows.couplings, await this.prepareTerms(rows.couplings.terms));
      return { matrices: this.matrices, links };
    }
    const prepared = this.equation.links(rows, columns, new IndexSet(this.terms.members));
    if (this.held && prepared.terms.size === this.terms.size)
      return { matrices: this.matrices, links: packLinks(ws, prepared.links) };
    const { links, terms } = this.equation.links(rows, columns, new IndexSet());
    return { matrices: await this.assemble(ws, terms.members), links: packLinks(ws, links) };
  }

  async load(ws: Workspace, { loads, nodal }: Data, indices: Basis): Promise<Matrix> {
    const load = modeMatrix(ws, this.size, sizeOf(indices));
    for (const item of loads) {
      if (item.form) await addFormLoad(ws, this.equation, load, item.formula as Datum, item.form, indices);
      else await addLoad(ws, this.equation, load, item, nodalTests(item.patch), indices, this.degrees.data);
    }
    if (nodal && indices[0].length === 0)
      for (const [e, node] of nodal.columns.entries()) load.values[node * load.columns] += nodal.values[e];
    return load;
  }

  /** F − A·w at every node, tested with the polynomials `rows`. At a fixed node it is the outflow there. */
  async residual(
    ws: Workspace,
    data: Data,
    w: Matrix,
    indices: readonly MultiIndex[],
    rows: Basis = indices,
  ): Promise<Matrix> {
    const residual = await this.load(ws, data, rows);
    await ws.scratch(async (scratch) => {
      const { matrices, links } = await this.operator(scratch, rows, indices);
      applyOperator(ws, residual, matrices, links, w, -1);
    });
    return residual;
  }

  /** The coefficients of a fixed value, less the offset, by point. */
  async fixedValues(ws: Workspace, datum: Datum, indices: readonly MultiIndex[]): Promise<Matrix> {
    const table = await this.equation.expand(datum).tabulate(ws, datum, indices);
    const mean = indices.findIndex((index) => index.length === 0);
    if (mean >= 0) for (let at = mean; at < table.values.length; at += table.columns) table.values[at] -= this.offset;
    return table;
  }

  /** Sets the fixed rows of w. */
  async fix(w: Matrix, { fixed }: Data, indices: readonly MultiIndex[]): Promise<void> {
    const { columns, values } = w;
    values.fill(0, this.free * columns);
    if (typeof fixed === "object" && indices[0].length === 0)
      for (const [e, node] of fixed.columns.entries()) values[node * columns] = fixed.values[e];
    if (fixed !== "model") return;
    for (const { datum, nodes } of this.weak.fixed) {
      await this.ws.scratch(async (scratch) => {
        const table = await this.fixedValues(scratch, datum, indices);
        nodes.forEach((node, i) => {
          const row = table.rows > 1 ? i : 0;
          values.set(rowsOf(table, row, row + 1).values, node * columns);
        });
      });
    }
  }

  /** As in sampling: the point nearest 0 in the range of the mean fixed values, or else of the ambient ones. */
  private async chooseOffset(): Promise<void> {
    const { weak, model, ws } = this;
    for (const datum of [...[...weak.stiffness, ...weak.transfer].map((term) => term.datum), ...weak.checks]) {
      if (!isRandom(model, datum.expr)) knownValues(ws, model, datum);
    }
    if (this.layout.space.components > 1) return;
    let [low, high] = [Infinity, -Infinity];
    for (const datum of weak.fixed.length > 0 ? weak.fixed.map((entry) => entry.datum) : weak.ambient) {
      await ws.scratch(async (scratch) => {
        const { values, columns } = await this.fixedValues(scratch, datum, [[]]);
        for (let at = 0; at < values.length; at += columns)
          [low, high] = [Math.min(low, values[at]), Math.max(high, values[at])];
      });
    }
    this.offset = Math.min(Math.max(0, low), high);
  }
}

// The reduced system Σ R_dᵀ (Vᵀ A_d V) R_d of a batch. Its factorisation eliminates interiors and interface alike.
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { LaneCholesky } from "../../../linalg/cholesky/factor.js";
import type { CholeskyPlan } from "../../../linalg/cholesky/plan.js";
import type { LocalChaos, LocalPolynomials } from "../chaos/evaluate.js";
import type { Cliques } from "../cliques.js";
import { largest } from "../condensation.js";
import { failedLanes } from "../interface.js";
import type { LocalOperator } from "./operators.js";

export interface ReducedModel {
  cliques: Cliques;
  /** Of the free unknowns, which come first. */
  analysis: CholeskyPlan;
  chaos: LocalChaos;
  operators: LocalOperator[];
}

export class ReducedSystem {
  /** The caller sets its fixed rows, and clears the others. */
  readonly solution: Float64Array;
  /** Set by the caller. After `solve` its fixed rows are the residual. */
  readonly load: Float64Array;
  private readonly ws: Workspace;
  private readonly model: ReducedModel;
  private readonly polynomials: LocalPolynomials;
  private readonly diffusion: Float64Array;
  private readonly block: Float64Array;
  private readonly work: Float64Array;
  private readonly factors: LaneCholesky;

  constructor(ws: Workspace, model: ReducedModel, polynomials: LocalPolynomials) {
    const { pattern, slots } = model.cliques;
    this.ws = ws;
    this.model = model;
    this.polynomials = polynomials;
    [this.solution, this.load, this.work] = [0, 1, 2].map(() => ws.reals(LANES * pattern.rows));
    this.diffusion = ws.reals(LANES * pattern.columns.length);
    this.block = ws.reals(LANES * largest(slots, ({ length }) => length));
    this.factors = new LaneCholesky(ws, model.analysis);
  }

  /** Returns a bit for each lane in which the fitted matrix is indefinite, or the solution is not finite. */
  async solve(): Promise<number> {
    const { ws, solution, load, work } = this;
    const { size: free } = this.model.analysis;
    const { rows } = this.model.cliques.pattern;
    await this.evaluate(this.diffusion, ({ diffusion }) => diffusion);
    ws.copy(work, load);
    this.addProduct(work, free, -1);
    ws.copy(solution, work.subarray(0, LANES * free));
    const failed = failedLanes(this.factors.factor(this.diffusion, solution));
    this.addProduct(load, free, -1);
    return failed | ws.kernels.lanesOutside(solution, -Infinity, rows);
  }

  /** One pack: wᵀAw, for the part of A that is diffusion and transfer. */
  energy(out: Float64Array): void {
    this.ws.clear(this.work);
    this.addProduct(this.work, 0, 1);
    this.ws.kernels.laneDot(out, this.work, this.solution, this.model.cliques.pattern.rows);
  }

  private async evaluate(target: Float64Array, part: (operator: LocalOperator) => Float64Array): Promise<void> {
    const { ws, block } = this;
    ws.clear(target);
    for (const [d, slots] of this.model.cliques.slots.entries()) {
      this.polynomials.evaluate(block, d, part(this.model.operators[d]));
      ws.kernels.addToRows(target, block, slots, slots.length);
      await ws.pause();
    }
  }

  /** y += alpha·A·solution, for the rows and columns of A from `from` on. */
  private addProduct(y: Float64Array, from: number, alpha: number): void {
    const { start, columns, rows } = this.model.cliques.pattern;
    this.ws.kernels.laneSymmetricProduct(y, start, columns, this.diffusion, this.solution, from, rows, alpha);
  }
}

// The error of a surrogate, measured at random points that had no part in making it.
import { BLOCK, ChaosBasis } from "../../probability/chaos.js";
import { IndexSet, type MultiIndex, stepped, variablesOf } from "../../probability/indices.js";
import { Draws } from "./draws.js";
import type { Expansion, Study } from "./study.js";

export const DEFAULT_CHECKS = 24;

export class Checks {
  private readonly study: Study;
  private draws: Draws;
  private rows: Float64Array[] = [];

  constructor(study: Study) {
    this.study = study;
    this.draws = new Draws(study.run.ws, study.variables, study.response.seed);
  }

  /** Points drawn before more variables came into play no longer count. */
  get count(): number {
    return this.draws.size === this.study.variables.size ? this.rows.length : 0;
  }

  /** A quarter of the new points are plain; the others go where the polynomials just beyond the expansion are large. */
  async add(count: number, expansion: Expansion): Promise<void> {
    const { study } = this;
    if (this.count === 0) [this.draws, this.rows] = [new Draws(study.run.ws, study.variables, study.response.seed), []];
    const beyond = this.likelyErrors(expansion, count - Math.ceil(count / 4));
    const draws = this.draws.propose(Array.from({ length: count }, (_, l) => beyond[l] ?? []));
    const rows = await study.read(
      draws.map(({ point }) => point),
      true,
    );
    this.draws.keep(draws);
    for (const row of rows) this.rows.push(row.slice(0, study.brief));
  }

  /** Root mean squares by quantity. */
  errors({ indices, rows }: Expansion): Float64Array {
    const { brief, variables, run } = this.study;
    const { points, weights } = this.draws;
    const basis = new ChaosBasis(variables.germs, indices);
    return run.ws.scratch((ws) => {
      const [terms, values] = [indices.length, ws.reals(indices.length * BLOCK)];
      const [coefficients, misses] = [ws.reals(terms * brief), ws.reals(points.length * brief)];
      for (const [term, row] of rows.entries()) coefficients.set(row, term * brief);
      for (const [l, row] of this.rows.entries()) misses.set(row, l * brief);
      for (let from = 0; from < points.length; from += BLOCK) {
        const count = Math.min(BLOCK, points.length - from);
        basis.evaluate(count, (v, l) => points[from + l][variables.place(v)]);
        values.set(basis.values.subarray(0, values.length));
        const out = misses.subarray(from * brief);
        ws.kernels.gemm(out, brief, values, 1, BLOCK, coefficients, brief, count, brief, terms, -1, 1);
      }
      const byPoint = points.map((_, l) => misses.subarray(l * brief, (l + 1) * brief));
      return this.study.squares(byPoint, weights).map(Math.sqrt);
    });
  }

  /** Forward neighbours of the outermost terms, picked in proportion to those terms' size. */
  private likelyErrors({ indices, rows }: Expansion, count: number): MultiIndex[] {
    const { study } = this;
    const set = new IndexSet(indices);
    const variances = study.squares(rows.slice(1));
    const candidates = indices.flatMap((index, term) => {
      const beyond = variablesOf(index)
        .map((v) => stepped(index, v, 1))
        .filter((next) => set.find(next) < 0);
      if (beyond.length === 0) return [];
      const share = study.squares([rows[term]]).reduce((sum, square, q) => sum + (square && square / variances[q]), 0);
      return beyond.map((next) => ({ next, size: Math.sqrt(share) + 1e-100 }));
    });
    const stride = candidates.reduce((sum, { size }) => sum + size, 0) / count;
    const picked: MultiIndex[] = [];
    let reached = 0;
    for (const { next, size } of candidates) {
      reached += size;
      while (picked.length < count && (picked.length + 0.5) * stride <= reached) picked.push(next);
    }
    return picked;
  }
}

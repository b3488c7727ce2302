// The error of a surrogate, measured at random points that had no part in making it.

import { listed } from "../../linalg/rows.js";
import { valueCount } from "../../probability/germ.js";
import { degreeIn, IndexSet, type MultiIndex, stepped, variablesOf } from "../../probability/indices.js";
import { missesOfTerms, Sample } from "./sample.js";
import type { Expansion, Study } from "./study.js";

export const DEFAULT_CHECKS = 24;

export class Checks {
  private readonly study: Study;
  private sample: Sample;

  constructor(study: Study) {
    this.study = study;
    this.sample = new Sample(study, 0, true);
  }

  /** Points drawn before more variables came into play no longer count. */
  get count(): number {
    return this.sample.outgrown ? 0 : this.sample.count;
  }

  /** A quarter of the new points are plain; the others go where the polynomials just beyond the expansion are large. Only the first checks are made in spite of `maxSeconds`. */
  async add(count: number, expansion: Expansion): Promise<void> {
    if (this.sample.outgrown) this.sample = new Sample(this.study, 0, true);
    const beyond = this.likelyErrors(expansion, count - Math.ceil(count / 4));
    await this.sample.add(
      Array.from({ length: count }, (_, l) => beyond[l] ?? []),
      this.count === 0,
    );
  }

  /** Root mean squares by quantity. */
  errors(expansion: Expansion): Float64Array {
    const [{ study }, { snapshots }] = [this, this.sample];
    return study.run.ws.scratch((ws) =>
      study.squares(listed(missesOfTerms(ws, expansion, snapshots, study.brief)), snapshots.weights).map(Math.sqrt),
    );
  }

  /** Forward neighbours of the outermost terms, picked in proportion to those terms' size. */
  private likelyErrors({ indices, rows }: Expansion, count: number): MultiIndex[] {
    const { study } = this;
    const set = new IndexSet(indices);
    const variances = study.squares(rows.slice(1));
    const candidates = indices.flatMap((index, term) => {
      const beyond = variablesOf(index)
        .filter((v) => degreeIn(index, v) + 1 < valueCount(study.variables.germs[v]))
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

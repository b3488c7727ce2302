// Sobol indices by pick and freeze. With a the sample's output, b its copy's and d_g the change in a when group g takes
// the copy's variables, group g alone explains Cov(b, d_g) (Saltelli et al. 2010) and is involved in E d_g² / 2
// (Jansen 1999).
import { type Moments, pooledMoments } from "../../probability/moments.js";
import type { SobolIndices } from "../../result/summary.js";

/** From outputs by variant: a, b, then d_g and b + d_g for each group, whose variances give the covariance. */
export function pickFreezeTerms(readings: Float64Array, outputs: number): Float64Array {
  const terms = new Float64Array(2 * (readings.length - outputs));
  terms.set(readings.subarray(0, 2 * outputs));
  for (let from = 2 * outputs, to = from; from < readings.length; from += outputs, to += 2 * outputs) {
    for (let i = 0; i < outputs; i++) {
      terms[to + i] = readings[from + i] - readings[i];
      terms[to + outputs + i] = readings[outputs + i] + terms[to + i];
    }
  }
  return terms;
}

/** The terms' moments by replicate. A multilevel estimate adds and subtracts several. */
export interface SignedReplicates {
  sign: number;
  replicates: Moments[];
}

/** A spread that is only rounding has no indices. The errors are the jackknife's, over the replicates. */
export function sobolIndices(
  parts: SignedReplicates[],
  names: string[],
  outputs: number,
): (SobolIndices | undefined)[] {
  const used = parts[0].replicates.filter(({ count }) => count > 0).length;
  // Entry r leaves replicate r out, and the last leaves out none.
  const pooled = Array.from({ length: used + 1 }, (_, r) =>
    parts.map(({ replicates }) => pooledMoments(replicates.filter((_, other) => other !== r))),
  );
  return Array.from({ length: outputs }, (_, i) => {
    const estimates = (of: (squares: (term: number) => number, moments: Moments) => number): number[] =>
      pooled.map((levels) =>
        levels.reduce(
          (sum, moments, l) =>
            sum + parts[l].sign * of((term) => moments.m2[term * outputs + i] / moments.count, moments),
          0,
        ),
      );
    const variances = estimates((squares) => (squares(0) + squares(1)) / 2);
    if (!variances.every((variance) => Math.sqrt(variance) > 1e-14 * Math.abs(pooled[used][0].mean[i])))
      return undefined;
    const shares = (of: (g: number) => number[]): Record<string, number>[] => {
      const rows = names.map((_, g) => {
        const ratios = of(g).map((part, r) => part / variances[r]);
        const all = ratios.pop() as number;
        const squares = ratios.reduce((sum, ratio) => sum + (ratio - all) ** 2, 0);
        return [Math.min(1, Math.max(0, all)), Math.sqrt((squares * (used - 1)) / used)];
      });
      return [0, 1].map((k) => Object.fromEntries(names.map((name, g) => [name, rows[g][k]])));
    };
    const first = shares((g) => estimates((squares) => (squares(3 + 2 * g) - squares(1) - squares(2 + 2 * g)) / 2));
    const total = shares((g) =>
      estimates((squares, { mean }) => (squares(2 + 2 * g) + mean[(2 + 2 * g) * outputs + i] ** 2) / 2),
    );
    return { first: first[0], total: total[0], error: { first: first[1], total: total[1] } };
  });
}

// The probability of one threshold: design points, then importance sampling, with subset simulation where those fail.

import { lengthOf } from "../../linalg/vectors.js";
import type { VariableGroup } from "../../probability/streams.js";
import { explore } from "./design-points.js";
import { sampleByImportance } from "./importance.js";
import type { Estimate, LimitState } from "./limit-state.js";
import { sampleBySubsets, subsetVariance } from "./subset.js";

export interface Analysis extends Estimate {
  sampler: "importance" | "subset";
  /** Nearest first. One that no gradient confirms is `approximate`. */
  designPoints: { scores: Float64Array; approximate?: true }[];
}

/** `hear` is given each estimate on the way, which stands if the rest is broken off. */
export async function analyse(
  state: LimitState,
  groups: readonly VariableGroup[],
  tolerance: number,
  hear: (analysis: Analysis) => void,
): Promise<Analysis> {
  const found = await explore(state, groups);
  const nearest = Math.min(...found.designPoints.map(lengthOf));
  const rough = found.others.filter((scores) => lengthOf(scores) < nearest).slice(0, 1);
  const designPoints = [
    ...rough.map((scores) => ({ scores, approximate: true as const })),
    ...found.designPoints.map((scores) => ({ scores })),
  ];
  const weighted = await sampleByImportance(state, groups, found, {
    tolerance,
    rival: subsetVariance,
    hear: (estimate) => hear({ ...estimate, sampler: "importance", designPoints }),
  });
  if (weighted) return { ...weighted, sampler: "importance", designPoints };
  const bySubsets = (estimate: Estimate): Analysis => ({ ...estimate, sampler: "subset", designPoints });
  return bySubsets(await sampleBySubsets(state, tolerance, (estimate) => hear(bySubsets(estimate))));
}

// How far an adaptive loop's next step should go, and whether it may be taken.

import { shown } from "../../errors.js";
import { isOutOfTime, type Limits, type Run } from "../method.js";
import { reasonOf, type Stop } from "./stop.js";

/** The last step aims at this share of the allowed error. */
const AIM = 0.96;

/** The sum of indicators to mark so as to reach the target, if each takes `yielded` times itself off the squared estimate. */
export function enoughToMark(estimate: number, target: number, yielded: number): number {
  return yielded > 0 ? (estimate ** 2 - (AIM * target) ** 2) / yielded : Infinity;
}

/** Why a step to this many unknowns, which will last about this long, may not be taken. */
export function limitOnStep(unknowns: number, seconds: number, limits: Limits, run: Run): Stop | undefined {
  const { maxUnknowns = Infinity, maxSeconds = Infinity } = limits;
  if (isOutOfTime(run, limits)) return { stop: "maxSeconds" };
  if (unknowns > maxUnknowns) return { stop: "stepPastUnknowns" };
  return run.seconds() + seconds > maxSeconds ? { stop: "stepPastSeconds" } : undefined;
}

export function warnOfLimit(run: Run, estimate: number, limit: Stop): void {
  run.warn(`the tolerance was missed: the error estimate is ${shown(estimate, 2)}, and ${reasonOf(limit)}`);
}

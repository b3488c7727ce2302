// What a budget warns of: a part that is unknown, and one that is over the tolerance.
import { mayLock } from "../../equations/elasticity/locking.js";
import { listed, shown } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { BUDGET_PARTS, CAUSES } from "../../result/budget.js";
import type { Solution } from "../../result/result.js";
import { allowedError, hasTolerance, type Tolerances } from "../method.js";
import { DEFAULT_TOLERANCE } from "../sampling/sample.js";
import type { Assessment } from "./budget.js";
import { errorOfMean, isKnown } from "./shift.js";

const namesOf = ({ outputs }: Model, numbers: number[]): string[] => [
  ...new Set(
    numbers.map((q) =>
      outputs[q].exit === undefined
        ? (outputs[q].entry?.of ?? outputs[q].missed ?? outputs[q].name)
        : `the exits of ${outputs[q].entry?.of}`,
    ),
  ),
];

export function unknownParts(model: Model, { parts }: Assessment): string[] {
  return BUDGET_PARTS.flatMap((part) => {
    const reasons = parts[part].map((estimate) => (isKnown(estimate) ? undefined : estimate.unknown));
    return [...new Set(reasons)].flatMap((reason) => {
      const which = [...reasons.keys()].filter((q) => reasons[q] === reason);
      return reason
        ? `${listed(namesOf(model, which))}: the error from ${CAUSES[part].cause} is unknown, as ${reason}`
        : [];
    });
  });
}

/** One warning for each part that is over the tolerance, and over the method's own error, in some output. */
export function dominantParts(
  model: Model,
  solution: Solution,
  { parts, outputs, unresolved }: Assessment,
  given: Tolerances,
): string[] {
  const allowed = outputs.map(({ size }) => allowedError(hasTolerance(given) ? given : DEFAULT_TOLERANCE, size));
  return BUDGET_PARTS.flatMap((part) => {
    const errors = parts[part].map((estimate) => (isKnown(estimate) ? errorOfMean(estimate) : 0));
    const own = (q: number): number => (part === "method" ? 0 : (solution.outputs[q].budget?.method ?? 0));
    const over = [...errors.keys()]
      .filter((q) => errors[q] > Math.max(allowed[q], own(q)))
      .sort((a, b) => errors[b] / allowed[b] - errors[a] / allowed[a]);
    if (over.length === 0) return [];
    const [worst, ...others] = namesOf(model, over);
    const { cause, remedy } = CAUSES[part];
    const locking = part === "mesh" && mayLock(model) ? ", or choose P2, as P1 locks near a Poisson ratio of 0.5" : "";
    const hint = part === "mesh" && unresolved.length > 0 ? ` at the jumps or peaks of ${listed(unresolved)}` : "";
    const where = model.outputs[over[0]].repeats ? " at one point of its series" : "";
    return (
      `${worst}: ${cause} causes an error of about ${shown(errors[over[0]], 2)}${where}, where the tolerance is ` +
      `${shown(allowed[over[0]], 2)}${others.length > 0 ? ` (also over it: ${listed(others)})` : ""}; ${remedy}${hint}${locking}`
    );
  });
}

// Gives the outputs of a solution their errors, or solves a problem until those are as small as the problem asks.
import { InputError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import type { Solution } from "../../result/result.js";
import { withinTime } from "../deadline.js";
import { isOutOfTime, type Run } from "../method.js";
import { withCornersChecked } from "../surrogate/corners.js";
import { assess, probesFor, type Solved, withBudgets } from "./budget.js";
import type { AccuracySpec } from "./options.js";
import type { Attempt, MethodSpec } from "./reach.js";
import type { Reexpand } from "./truncation.js";
import { dominantParts, unknownParts } from "./warnings.js";

/** Seconds of effort for the budget of a run that has used up its `maxSeconds`, and their share of those. */
const OVERTIME = { least: 0.1, share: 0.1 };

/** Warnings about the modes and cells of a problem as it was given, which `accuracy` goes on to choose. */
const OUTDATED = /^random\..*: (only .* of the variance|the mesh cannot resolve)/;

/** A validated problem, and how to compile it with some keys replaced. */
export interface Posed {
  spec: {
    budget?: boolean;
    accuracy?: AccuracySpec;
    method?: string | MethodSpec;
    element?: string;
    random?: Record<string, object>;
  };
  compile?(run: Pick<Run, "ws" | "warn">, whole?: boolean, replaced?: object): Promise<Model>;
}

const methodOf = ({ spec: { method = "auto" } }: Posed): MethodSpec =>
  typeof method === "string" ? { name: method } : method;

function reexpander({ spec, compile }: Posed, { ws }: Run): Reexpand {
  return async (fields) => {
    const random = Object.entries(spec.random ?? {}).map(([name, input]) => [
      name,
      fields.has(name) ? { ...input, modes: undefined, captured: undefined, ...fields.get(name) } : input,
    ]);
    try {
      return (await compile?.({ ws, warn: () => {} }, false, { random: Object.fromEntries(random) }))?.inputs;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return undefined;
    }
  };
}

/** A shard has none: the run that merges the shards makes it. */
export async function withBudget(posed: Posed, solved: Solved, run: Run): Promise<Solution> {
  const { budget = true } = posed.spec;
  const options = methodOf(posed);
  if (!budget || solved.model.outputs.length === 0 || run.store?.shard || run.isStopped?.()) return solved.solution;
  const overtime = isOutOfTime(run, options)
    ? Math.max(OVERTIME.least, OVERTIME.share * (options.maxSeconds ?? 0))
    : Infinity;
  const budgeted = async (ws: Run["ws"]): Promise<Solution> => {
    const probes = await probesFor(solved, ws, {
      least: 0,
      most: overtime,
      timed: (solves) => withinTime(run, options, solves),
    });
    const { model } = probes.probing;
    if (probes.allowance > 0 && probes.effortOf(model, probes.leastCount(model)) > overtime) {
      if (solved.solution.converged) run.warn("maxSeconds left no time for the error budget");
      return solved.solution;
    }
    const assessment = await assess(solved, probes, reexpander(posed, { ...run, ws }));
    const solution = await withCornersChecked(withBudgets(solved, assessment), probes);
    for (const warning of unknownParts(solved.model, assessment)) run.warn(warning);
    // A method that missed its tolerance has said so, and that comes first.
    if (solution.converged)
      for (const warning of dominantParts(solved.model, solution, assessment, options)) run.warn(warning);
    return solution;
  };
  return (await run.ws.scratch((ws) => ws.until(run.isStopped, budgeted))) ?? solved.solution;
}

/** For a problem with an `accuracy`. `start` compiles its first model. */
export async function toAccuracy<S extends Solved>(
  posed: Posed,
  start: (run: Run) => Promise<Model>,
  attempt: Attempt<S>,
  run: Run,
): Promise<S> {
  const { accuracy, budget, element } = posed.spec;
  if (budget === false) throw new InputError("is judged by the budget, so budget cannot be false", ["accuracy"]);
  const { reachAccuracy } = await import("./reach.js");
  const request = {
    accuracy: accuracy as AccuracySpec,
    method: methodOf(posed),
    elementGiven: element !== undefined,
    reexpand: reexpander(posed, run),
  };
  const model = await start({ ...run, warn: (text) => void (OUTDATED.test(text) || run.warn(text)) });
  return reachAccuracy(model, request, attempt, run);
}

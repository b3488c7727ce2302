// From the coefficients of whole rows to a surrogate and its statistics.
import type { MultiIndex } from "../../probability/indices.js";
import type { Surrogate } from "../../result/surrogate.js";
import { outputStatistics } from "../../result/surrogate-statistics.js";
import type { Judge, Verdict } from "./judge.js";
import type { Fit } from "./response.js";
import type { Study } from "./study.js";

export interface Outcome {
  indices: readonly MultiIndex[];
  /** By entry of a row, then index. */
  coefficients: Float64Array;
  /** Absent if the error was not measured. */
  verdict?: Verdict;
  /** What ended the work early. */
  limit?: string;
  /** Points or terms. */
  size: number;
  diagnostics: Record<string, unknown>;
}

export async function fitOf(study: Study, judge: Judge, outcome: Outcome): Promise<Fit> {
  const { coefficients, verdict, limit, size, diagnostics } = outcome;
  const { origin, response, run, brief } = study;
  const { inputs, indices } = study.variables.compact(outcome.indices);
  const terms = indices.length;
  for (let entry = 0; entry < origin.length; entry++) coefficients[entry * terms] += origin[entry];
  const named = response.outputs.length;
  const surrogate: Surrogate = {
    kind: "chaos",
    inputs,
    indices,
    outputs: response.outputs.map(({ name }, q) => ({
      name,
      coefficients: coefficients.slice(q * terms, (q + 1) * terms),
    })),
    ...(origin.length > brief && { field: { terms, coefficients: coefficients.slice(brief * terms) } }),
  };
  const thresholds = response.outputs.map(({ exceeds }) => exceeds);
  const { outputs, samples } = await outputStatistics(run.ws, surrogate, thresholds, response.seed);
  if (!verdict && limit) run.warn(`${limit}, so the surrogate is smaller than was asked for`);
  return {
    converged: verdict ? judge.conclude(verdict, limit) : !limit,
    outputs: outputs.map(({ mean, std, ...rest }, q) => ({
      mean,
      std,
      ...(verdict && { error: verdict.errors[q] }),
      ...rest,
    })),
    samples,
    unnamed: Array.from({ length: study.outputs - named }, (_, k) => coefficients[(named + k) * terms]),
    ...(verdict && {
      error: { estimate: Math.max(...judge.bound.map((q) => verdict.errors[q])), covers: ["parameters"] },
    }),
    unknowns: size * study.unknowns,
    solves: study.solves,
    inputs,
    surrogate,
    history: judge.history,
    diagnostics: { ...diagnostics, terms },
  };
}

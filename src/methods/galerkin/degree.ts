// The degree for a lognormal coefficient when none is given: the least, from 3 on, whose error is small.

import { InputError, shown, unlessOutOfMemory } from "../../errors.js";
import { total } from "../../linalg/vectors.js";
import type { MultiIndex } from "../../probability/indices.js";
import { variableCount } from "../../probability/streams.js";
import { adapt } from "../adaptive/driver.js";
import type { Phases } from "../adaptive/phases.js";
import { limitOnStep } from "../adaptive/steps.js";
import { reasonOf, type Stop } from "../adaptive/stop.js";
import { buildIndexSet } from "../index-set.js";
import type { Run } from "../method.js";
import type { GalerkinResult, Settings } from "./adapt.js";
import { nodalError } from "./estimators/nodal-error.js";
import { solveFixed } from "./fixed.js";
import { MAX_INDICES } from "./format.js";
import type { ExpandedModel } from "./operator/equation.js";
import { energyNorm } from "./outputs/linear.js";

export const FIRST_DEGREE = 3;
const MOST_DEGREE = 20;
/** Pairs of polynomials times nodes: a solve of this size takes some seconds. */
const MOST_WORK = 5e7;
/** A relative error above which a result that a limit ended is not converged. */
const UNRESOLVED = 0.1;

interface State extends GalerkinResult {
  degree: number;
  seconds: number;
  /** The parametric error over the solution's energy norm, and whether it and the outputs' errors are small enough. */
  relative: number;
  isDone: boolean;
}

/** Raises the total degree until the relative parametric error is below `tolerance`, or the next solve is too large. */
export async function solveToDegree(
  equation: ExpandedModel,
  first: MultiIndex[],
  settings: Settings,
  tolerance: number,
  run: Run,
  phases: Phases,
): Promise<GalerkinResult> {
  const solved = async (degree: number, indices: MultiIndex[], own: Run, before?: State): Promise<State> => {
    const started = run.seconds();
    const result = await solveFixed(equation, indices, settings, own, phases);
    const { system, estimate, approximation } = result;
    const [w] = approximation.solutions;
    const error = estimate ? Math.sqrt(total(estimate.indicators[0].parametric)) : 0;
    const relative = error && error / (await energyNorm(system, w, indices));
    const isChecked = estimate && relative <= tolerance && !equation.drift;
    const nodal = isChecked
      ? await nodalError(system, w, indices, estimate.candidates, tolerance).catch(unlessOutOfMemory)
      : undefined;
    return {
      ...result,
      history: [
        ...(before?.history ?? []),
        ...result.history.map((step) => ({ ...step, solves: step.solves + (before?.solves ?? 0) })),
      ],
      solves: result.solves + (before?.solves ?? 0),
      degree,
      seconds: run.seconds() - started,
      relative,
      isDone: relative <= tolerance && !nodal?.missed.length,
    };
  };
  const variables = variableCount(equation.model.inputs);
  const { state, limit } = await adapt(
    await solved(FIRST_DEGREE, first, run),
    async (last): Promise<State | Stop | undefined> => {
      if (last.isDone) return undefined;
      const { system, approximation } = last;
      const degree = last.degree + 1;
      const count = (approximation.indices.length * (variables + degree)) / degree;
      if (degree > MOST_DEGREE || count ** 2 * Math.max(system.size, 100) > MOST_WORK) return { stop: "dearDegree" };
      const stop = limitOnStep(system.free * count, 3 * last.seconds, settings, run);
      if (stop) return stop;
      const indices = buildIndexSet(undefined, equation.model.inputs, degree, MAX_INDICES);
      const next = await solved(degree, indices, { ...run, warn: () => {} }, last).catch((error) => {
        if (!(error instanceof InputError)) throw error;
      });
      if (!next?.estimate) return { stop: "dearDegree" };
      system.ws.release();
      approximation.ws.release();
      return next;
    },
  );
  if (limit && state.relative > tolerance && state.relative <= UNRESOLVED) {
    run.warn(
      `degree ${state.degree} leaves an error of about ${shown(100 * state.relative, 2)}% in the solution, and ${reasonOf(limit)}; ` +
        "give a degree, or use collocation",
    );
  }
  return { ...state, limit: state.relative > UNRESOLVED ? limit : undefined };
}

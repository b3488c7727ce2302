// Adaptive sparse least squares on any response (after Nouy and Pled 2018, section 4.3).

import { InputError } from "../../errors.js";
import { padded } from "../../kernels/interface.js";
import type { Model } from "../../model/model.js";
import { type MultiIndex, totalDegree } from "../../probability/indices.js";
import type { Stop } from "../adaptive/stop.js";
import { buildIndexSet, INDEX_SET } from "../index-set.js";
import { endlessInput, hasTolerance, type Run } from "../method.js";
import { fitOf } from "../surrogate/fit.js";
import type { Fit, Response } from "../surrogate/response.js";
import { Sample, type Snapshots } from "../surrogate/sample.js";
import {
  type Assessment,
  DEFAULT_TOLERANCE,
  StoppingCriterion,
  weighed,
  weighedErrors,
} from "../surrogate/stopping.js";
import { Study } from "../surrogate/study.js";
import { nextDensityIndices } from "./design.js";
import { chooseTerms, rankMargin } from "./enrichment.js";
import { coefficientsOf, type LeastSquares, leastSquares } from "./least-squares.js";
import type { RegressionOptions } from "./options.js";

/** Where a run to a tolerance gives up, unless `samples` says otherwise. */
const DEFAULT_SAMPLES = 10_000;
const FIRST_SAMPLES = 32;
/** The dense solves grow with the cube of this. */
const MAX_TERMS = 2000;
const MAX_FIXED_TERMS = 5000;
/** Samples for each term: the least, the default for a fixed set, and so many that more would not help. */
const [SCARCE, USUAL, PLENTY] = [2, 4, 6];
/** A step that keeps more than this of the squared error has stagnated. */
const STAGNANT = 0.8;
const SAMPLE_GROWTH = 0.2;

interface Attempt {
  fit: LeastSquares;
  assessment: Assessment;
  samples: Snapshots;
}

export function regressionRefusal(
  { inputs }: Pick<Model, "inputs">,
  { degree }: RegressionOptions,
): string | undefined {
  return degree === undefined ? undefined : endlessInput({ inputs });
}

function extend(
  design: Sample,
  { sampling }: RegressionOptions,
  count: number,
  indices: readonly MultiIndex[],
  needed = false,
): Promise<boolean> {
  return design.add(nextDensityIndices(design, count, sampling === "plain" ? [] : indices), needed);
}

async function attempt(
  study: Study,
  criterion: StoppingCriterion,
  design: Sample,
  indices: readonly MultiIndex[],
): Promise<Attempt | undefined> {
  const samples = design.snapshots;
  if (design.count === 0) return undefined;
  const fit = await leastSquares(study.run.ws, samples, indices, samples.rows, study.brief);
  if (!fit) return undefined;
  const assessment = criterion.assess(fit, study.squares(fit.residuals, fit.factors).map(Math.sqrt));
  return { fit, assessment, samples };
}

async function finish(
  study: Study,
  criterion: StoppingCriterion,
  { fit, assessment, samples }: Attempt,
  limit?: Stop,
): Promise<Fit> {
  const [{ indices }, { rows }] = [fit, samples];
  const coefficients = await coefficientsOf(study.run.ws, samples, indices, rows);
  const degree = indices.reduce((most, index) => Math.max(most, totalDegree(index)), 0);
  const diagnostics = { samples: rows.length, degree };
  return fitOf(study, criterion, { indices, coefficients, assessment, limit, size: indices.length, diagnostics });
}

async function fixedBasis(study: Study, options: RegressionOptions, degree: number): Promise<Fit> {
  const criterion = new StoppingCriterion(study, options);
  const setOf = (level: number): MultiIndex[] =>
    buildIndexSet(options.indexSet, study.response.inputs, level, MAX_FIXED_TERMS);
  let indices = setOf(degree);
  const { samples = padded(USUAL * indices.length + FIRST_SAMPLES) } = options;
  if (samples <= indices.length)
    throw new InputError(`expected more than the ${indices.length} terms, but found ${samples}`, ["method", "samples"]);
  if (samples > study.capacity())
    throw new InputError(`the solutions of ${samples} samples do not fit in memory`, ["method"]);
  let limit = study.obstacle(indices.length);
  while (study.obstacle(indices.length)) indices = setOf(--degree);
  const design = new Sample(study);
  await extend(design, options, Math.min(samples, 8), indices, true);
  await extend(design, options, samples - design.count, indices);
  if (design.count < samples) {
    limit = { stop: "maxSeconds" };
    while (SCARCE * indices.length > design.count) indices = setOf(--degree);
  }
  const result = await attempt(study, criterion, design, indices);
  if (!result) throw new InputError(`these are too few to determine ${indices.length} terms`, ["method", "samples"]);
  criterion.record(result.assessment, indices.length, "terms");
  return finish(study, criterion, result, limit);
}

/** Terms are added while that lowers the leave-one-out error, and samples when it no longer does. */
async function adaptiveBasis(study: Study, options: RegressionOptions): Promise<Fit> {
  const criterion = new StoppingCriterion(study, options);
  const { run, variables } = study;
  const { samples: budget = DEFAULT_SAMPLES } = options;
  let design = new Sample(study);
  await extend(design, options, Math.min(budget, FIRST_SAMPLES), [], true);
  let best = (await attempt(study, criterion, design, [[]])) as Attempt;
  /** Whether samples were added since the fit first passed: choosing flatters the estimate. */
  let confirmed = true;
  for (;;) {
    const { fit, assessment } = best;
    const terms = fit.indices.length;
    criterion.record(assessment, terms, "terms");
    const spare = Math.min(budget - study.solves, study.capacity() - design.count);
    if (assessment.done && (confirmed || spare <= 0)) return finish(study, criterion, best);
    if (study.late) return finish(study, criterion, best, { stop: "maxSeconds" });

    const sizeOf = (row: Float64Array): number => weighed(study.squares([row]), assessment.weights);
    const ranked = await rankMargin(run.ws, best.samples, fit, variables.onOffer, sizeOf);
    const most = Math.min(MAX_TERMS, Math.floor((options.maxUnknowns ?? Infinity) / study.unknowns));
    const capacity = Math.min(most, Math.floor(design.count / SCARCE), terms + Math.ceil(terms / 2) + 2) - terms;
    // With plenty of samples, stagnation means that the useful terms lie behind useless ones, as for an even function.
    const plenty = design.count >= PLENTY * terms;
    if (!assessment.done && capacity > 0 && ranked.length > 0) {
      const chosen = chooseTerms(ranked, capacity, plenty ? Math.ceil(terms / 16) : 0);
      const next = chosen.length > 0 ? await attempt(study, criterion, design, [...fit.indices, ...chosen]) : undefined;
      const kept = next
        ? weighedErrors(next.assessment.errors, assessment.weights) /
          weighedErrors(assessment.errors, assessment.weights)
        : Infinity;
      if (next && (kept < 1 || (plenty && kept < 4))) {
        [best, confirmed] = [next, false];
        variables.use(chosen);
        if (design.outgrown) {
          const count = padded(USUAL * next.fit.indices.length);
          if (count > spare) return finish(study, criterion, best, limitOnSamples());
          design = new Sample(study);
          await extend(design, options, count, next.fit.indices);
          best = (await attempt(study, criterion, design, next.fit.indices)) ?? best;
          continue;
        }
        if (kept < STAGNANT || plenty) continue;
      }
    }
    if (!assessment.done && plenty && (terms >= most || ranked.length === 0))
      return finish(study, criterion, best, study.obstacle(terms + 1) ?? { stop: "limit", on: "terms" });
    if (spare <= 0) return finish(study, criterion, best, limitOnSamples());
    const promising = ranked.slice(0, Math.ceil(terms / 4)).map(({ index }) => index);
    const count = Math.max(16, padded((assessment.done ? 0.5 : 1) * SAMPLE_GROWTH * design.count));
    // Samples that are to confirm a fit go where its error should be.
    const aims = assessment.done && promising.length > 0 ? promising : [...best.fit.indices, ...promising];
    await extend(design, options, Math.min(spare, count), aims);
    best = (await attempt(study, criterion, design, best.fit.indices)) ?? best;
    confirmed = assessment.done;
  }

  /** Without a tolerance, the samples were meant to be used up. */
  function limitOnSamples(): Stop | undefined {
    if (design.count >= study.capacity()) return { stop: "memory" };
    return hasTolerance(options) ? { stop: "limit", on: "samples", at: budget } : undefined;
  }
}

export function regress(response: Response, options: RegressionOptions, run: Run): Promise<Fit> {
  const { degree, samples, indexSet } = options;
  const study = new Study(response, options, run);
  if (degree !== undefined) return fixedBasis(study, options, degree);
  if (indexSet) throw new InputError("needs a degree; without one, regression chooses its own terms", INDEX_SET);
  return adaptiveBasis(study, samples || hasTolerance(options) ? options : { ...options, ...DEFAULT_TOLERANCE });
}

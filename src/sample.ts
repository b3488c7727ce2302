// One sample of a run, solved alone.

import { openInputs } from "./equations/function/equation.js";
import type { SolverChoice } from "./equations/solver-schema.js";
import { openEvaluator, planModel } from "./equations/table.js";
import { InputError } from "./errors.js";
import { LANES } from "./kernels/interface.js";
import { laneOf } from "./kernels/packs.js";
import { snapped } from "./mesh/curves.js";
import { drawsWholeFields, isSampling } from "./methods/dispatch.js";
import { asDrawn, type Foreseen, foresee } from "./methods/foresee.js";
import { splitObservations, withNoisesUsed } from "./methods/inversion/detect.js";
import type { Run } from "./methods/method.js";
import { openDesign } from "./methods/sampling/design.js";
import { designOf } from "./methods/sampling/sample.js";
import { certainSolution, energyNormOf, withFields } from "./methods/solution.js";
import type { MethodChoice } from "./methods/table.js";
import { loadGerms } from "./model/evaluator.js";
import { type Model, withEnds } from "./model/model.js";
import { withAllModes } from "./problem/whole-fields.js";
import type { AnyProblem } from "./problem-types.js";
import { type Result, resultOf } from "./result/result.js";
import { parseProblem, solutionShape } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";

export interface SampleOptions extends RunOptions {
  /** The `summary.method` of the run, which under `auto` may not be the method that is tried first. */
  method?: string;
}

const MOST_SAMPLES = 1e8;
/** Of an input without end, of which a surrogate uses as many variables as it needs. */
const ENDLESS_MODES = 256;

async function modelOf(foreseen: Foreseen, run: Run): Promise<Model> {
  const { model, options } = foreseen;
  if (!drawsWholeFields(model, options))
    return withEnds(await withAllModes(run.ws, model, () => false, run.warn), ENDLESS_MODES);
  const drawn = await asDrawn(foreseen, run);
  return options.name === "multilevel-monte-carlo" ? { ...drawn, mesh: snapped(drawn.mesh) } : drawn;
}

/**
 * Solves the sample with this number, counted from 1, on the problem's mesh. The draws from a surrogate are those of
 * plain Monte Carlo. The result has the random fields under `maps`, and the scalars in `summary.diagnostics.inputs`.
 */
export async function solveSample(problem: AnyProblem, number: number, options: SampleOptions = {}): Promise<Result> {
  if (!(Number.isInteger(number) && number >= 1 && number <= MOST_SAMPLES))
    throw new InputError(`a sample's number must be a whole number from 1 to ${MOST_SAMPLES}, not ${number}`);
  const { forward, observations } = splitObservations(problem);
  const { spec, compile } = await parseProblem(forward, solutionShape, options.directory);
  return withRun(options, async (run, warnings) => {
    const { ws } = run;
    const ended = options.method === "deterministic" ? undefined : options.method;
    // With an accuracy, `auto` chooses by a tolerance that the problem does not state.
    const isAuto = (typeof spec.method === "object" ? spec.method.name : (spec.method ?? "auto")) === "auto";
    const method = (spec.accuracy !== undefined && isAuto && (ended as MethodChoice)) || spec.method;
    const foreseen = await foresee({ spec: { ...spec, method }, compile }, withNoisesUsed(run, observations), ended);
    const { options: chosen, model: given } = foreseen;
    if (given.inputs.length === 0) throw new InputError("nothing is random, so there are no samples", ["random"]);
    if (spec.accuracy !== undefined && given.inputs.some(({ field }) => field))
      throw new InputError("chooses the modes of fields as it goes, so its samples cannot be drawn alone", [
        "accuracy",
      ]);
    const model = await modelOf(foreseen, run);
    const { solver } = (isSampling(chosen) ? chosen : {}) as { solver?: SolverChoice };
    const { plan, reported, review } = await planModel(ws, model, { solver });
    const evaluator = openEvaluator(ws, plan);
    const design = designOf(model, chosen.name === "quasi-monte-carlo" ? chosen : { name: "monte-carlo" });
    const lane = (number - 1) % LANES;
    openDesign(ws, design, model.inputs)(evaluator.germs, number - 1 - lane, 0);
    const point = laneOf(evaluator.germs, lane);
    loadGerms(evaluator.germs, [point]);
    const counters = {};
    const [fault] = await evaluator.solve(1, counters);
    if (fault) throw fault(` in sample ${number}`);

    const { germs, inputsOf } = await openInputs(ws, model);
    loadGerms(germs, [point]);
    const quantities = Object.entries(inputsOf(1)[0]);
    const scalars = Object.fromEntries(quantities.filter(([, value]) => typeof value === "number"));
    const fields = quantities.filter((entry): entry is [string, Float64Array] => typeof entry[1] !== "number");
    const outputs = laneOf(evaluator.outputs, 0);
    const solution = withFields(model, {
      ...certainSolution(model, laneOf(evaluator.solution, 0, reported), outputs),
      ...energyNormOf(model, outputs[plan.outputs]),
      ...(fields.length > 0 && {
        maps: Object.fromEntries(fields.map(([name, values]) => [`${name}_sample`, values])),
      }),
      inputs: [],
      converged: true,
      unknowns: plan.unknowns,
      solves: 1,
      diagnostics: { sample: number, sampleOf: chosen.name, inputs: scalars, ...review(counters, 1, run.warn) },
    });
    return resultOf(model, solution, { ws, problem: spec, method: "deterministic", seconds: run.seconds(), warnings });
  });
}

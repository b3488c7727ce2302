import type { z } from "zod";
import type { Equation } from "./equations/equation.js";
import { callersFunction, openInputs } from "./equations/function/equation.js";
import { vertexCount } from "./mesh/mesh.js";
import { toAccuracy, withBudget } from "./methods/accuracy/index.js";
import { withNoisesUsed } from "./methods/inversion/detect.js";
import type { InversionKeys, InversionSpec } from "./methods/inversion/schema.js";
import type { Source } from "./methods/inversion/sensors.js";
import type { Run } from "./methods/method.js";
import { germsAtScores, scoreMaps } from "./methods/scores.js";
import { withFields } from "./methods/solution.js";
import { loadGerms } from "./model/evaluator.js";
import { type Model, withEnds } from "./model/model.js";
import { variableCount } from "./probability/streams.js";
import { keys } from "./problem/schema/parts.js";
import { validate } from "./problem/schema/validate.js";
import type { Written } from "./problem/schema/written.js";
import { onGrids } from "./problem/whole-fields.js";
import type { AnyProblem } from "./problem-types.js";
import { openFunction, type PropagationRequest, propagationSchema, type Random } from "./propagate.js";
import type { InversionResult } from "./result/posterior.js";
import { resultOf } from "./result/result.js";
import { parseProblem } from "./schema.js";
import { limitedBy, type RunOptions, unlessStopped, withRun } from "./session.js";

/** The caller's own function in place of an equation. Only its outputs can be observed. */
export type CalibrationRequest<R extends Random = Random> = Omit<PropagationRequest<R>, "method" | "budget"> &
  Pick<Written<z.input<InversionKeys>>, "method" | "observations">;

/** Plain data that survives `structuredClone`. */
export interface Calibration extends Pick<InversionResult, "samples" | "history" | "fields" | "posterior"> {
  summary: Omit<InversionResult["summary"], "mesh" | "field">;
}

type Spec = InversionSpec & { title?: string | number };

async function inferFrom(given: Model, spec: Spec, run: Run, source: Source) {
  const { compileInversion, infer } = await import("./methods/inversion/index.js");
  const inversion = await compileInversion(given, spec, run, source);
  const inference = await infer(inversion, spec, run);
  return { ...inversion, ...inference, solution: withFields(inversion.model, inference.solution) };
}

async function inversionResult(
  { model, method, solution, summaries, posterior, worth }: Awaited<ReturnType<typeof inferFrom>>,
  spec: Spec,
  run: Run,
  warnings: string[],
): Promise<InversionResult> {
  const result = await resultOf(model, unlessStopped(solution, run, warnings), {
    ws: run.ws,
    problem: spec,
    method,
    seconds: run.seconds(),
    warnings,
  });
  return { ...result, summary: { ...result.summary, posterior: summaries, ...(worth && { worth }) }, posterior };
}

/** Inversion for the caller's own function. */
export async function calibrate(request: unknown, options: RunOptions = {}): Promise<Calibration> {
  const { inversionShape } = await import("./methods/inversion/schema.js");
  const { method, observations } = inversionShape(callersFunction as Equation);
  // A function has no mesh for an error budget to refine.
  const { budget: _budget, ...shared } = (await propagationSchema({})).shape;
  const spec = validate(keys({ ...shared, method, observations }), request);
  return withRun(limitedBy(spec.method, options), async (run, warnings) => {
    const { caller, compile, learnOutputs } = await openFunction(spec, run, options.directory);
    const model = await compile(run);
    const drawn = withEnds(await onGrids(run.ws, model, () => {}), 1);
    const { germs, inputsOf } = await openInputs(run.ws, drawn);
    loadGerms(germs, [germsAtScores(scoreMaps(drawn.inputs), new Float64Array(variableCount(drawn.inputs)))]);
    await learnOutputs(inputsOf(1)[0]);
    const solved = await inferFrom(model, spec, run, {});
    const none = new Float64Array(vertexCount(model.mesh));
    const solution = { ...solved.solution, mean: none, variance: none };
    const {
      summary: whole,
      samples,
      history,
      fields,
      posterior,
    } = await inversionResult({ ...solved, solution }, spec, run, warnings);
    const { mesh: _mesh, field: _field, ...summary } = whole;
    if (caller.unused) summary.cost.solves++;
    return { summary, samples, history, fields, posterior };
  });
}

/** Samples the posterior of a problem's random inputs, given its observations. */
export async function invert(problem: AnyProblem, options: RunOptions = {}): Promise<InversionResult> {
  const { inversionShape } = await import("./methods/inversion/schema.js");
  const { spec, compile } = await parseProblem(problem, inversionShape, options.directory);
  return withRun(limitedBy(spec.method, options), async (whole, warnings) => {
    const run = withNoisesUsed(whole, spec.observations);
    const posed = { spec, compile };
    const attempt = (given: Model, choice: unknown, part: Run) =>
      inferFrom(given, { ...spec, method: choice as typeof spec.method }, part, { ...options, compile });
    if (spec.accuracy !== undefined)
      return inversionResult(await toAccuracy(posed, compile, attempt, run), spec, run, warnings);
    const solved = await attempt(await compile(run), spec.method, run);
    return inversionResult({ ...solved, solution: await withBudget(posed, solved, run) }, spec, run, warnings);
  });
}

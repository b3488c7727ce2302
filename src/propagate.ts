import { z } from "zod";
import type { Equation } from "./equations/equation.js";
import { Caller, type ModelInputs, type ModelValue, type UserModel } from "./equations/function/calls.js";
import { callersFunction, type FunctionModel, openInputs } from "./equations/function/equation.js";
import { InputError, unknownName } from "./errors.js";
import type { Workspace } from "./kernels/workspace.js";
import { vertexCount } from "./mesh/mesh.js";
import { withBudget } from "./methods/accuracy/index.js";
import { accuracyShape } from "./methods/accuracy/options.js";
import { choicesForFields, chooseMethods, isSampling, runMethod } from "./methods/dispatch.js";
import type { Run } from "./methods/method.js";
import { checkSampleRows, sampleInputsOf } from "./methods/sample-inputs.js";
import { openDesign } from "./methods/sampling/design.js";
import type { SamplingOptions } from "./methods/sampling/options.js";
import { designOf } from "./methods/sampling/sample.js";
import { type MethodChoice, methodSchema, validMethodName } from "./methods/table.js";
import { loadGerms } from "./model/evaluator.js";
import { type Model, type NamedOutput, withEnds } from "./model/model.js";
import { germsOf } from "./probability/chaos.js";
import { centreOf } from "./probability/polynomials.js";
import { compileMesh } from "./problem/domain.js";
import { compileInputs } from "./problem/inputs.js";
import { readRandom } from "./problem/joint.js";
import { mesh } from "./problem/schema/mesh.js";
import { count, either, keys } from "./problem/schema/parts.js";
import { problemShape } from "./problem/schema/problem.js";
import { random } from "./problem/schema/random.js";
import { validate } from "./problem/schema/validate.js";
import type { Written } from "./problem/schema/written.js";
import { Scope } from "./problem/scope.js";
import { onGrids } from "./problem/whole-fields.js";
import { type Result, resultOf } from "./result/result.js";
import type { Summary } from "./result/summary.js";
import { limitedBy, type RunOptions, unlessStopped, withRun } from "./session.js";

/** One for all outputs, or by name. */
const thresholds = either("a number, or a map from output to number", [
  z.number(),
  z.record(z.string(), z.number()),
]).optional();

const requestKeys = (method: z.ZodType<MethodChoice, MethodChoice>) =>
  keys({
    random,
    correlations: problemShape.correlations,
    model: z.custom<UserModel>((value) => typeof value === "function", { error: "expected a function" }),
    method: method.optional(),
    exceeds: thresholds,
    below: thresholds,
    /** Calls of an asynchronous model that may run at once. Default 1. */
    concurrency: count.max(100_000).optional(),
    /** Fields and series are given to the model at its vertices. */
    mesh: mesh.optional(),
    seed: problemShape.seed,
    budget: accuracyShape.budget,
  });

type RequestKeys = ReturnType<typeof requestKeys>;

/** For requests with the same method as this one; without one, for all. */
export async function propagationSchema(request?: unknown): Promise<RequestKeys> {
  const equation = callersFunction as Equation;
  const name = request === undefined ? undefined : await validMethodName(equation, request);
  return requestKeys(await methodSchema(equation, name));
}

export type Random = Written<z.input<typeof random>>;
type ValueOf<Spec> = Spec extends { type: "field" | "series" } ? Float64Array : number;

export interface PropagationRequest<R extends Random = Random>
  extends Omit<Written<z.input<RequestKeys>>, "random" | "model"> {
  random: R;
  /** A single number is the output `value`. */
  model(
    inputs: { [Name in keyof R]: ValueOf<R[Name]> },
    call: { signal?: AbortSignal },
  ): ModelValue | PromiseLike<ModelValue>;
}

/** Plain data that survives `structuredClone`. */
export interface Propagation
  extends Pick<Result, "samples" | "history" | "surrogate" | "modes" | "maps" | "sampleInputs"> {
  summary: Omit<Summary, "mesh" | "field">;
}

/** A threshold for a vector holds for each of its entries. */
function withThresholds(
  outputs: NamedOutput[],
  key: "exceeds" | "below",
  given: z.output<typeof thresholds> = {},
): NamedOutput[] {
  if (typeof given === "number") return outputs.map((output) => ({ ...output, [key]: given }));
  const byName = new Map(Object.entries(given));
  const names = outputs.map(({ name, entry }) => entry?.of ?? name);
  const stray = [...byName.keys()].find((name) => !names.includes(name));
  if (stray !== undefined) throw new InputError(unknownName("output", stray, [...new Set(names)]), [key]);
  return outputs.map((output, q) => ({ ...output, [key]: byName.get(names[q]) }));
}

/** The inputs at which the method will start: its first sample, or the centre of every germ. */
function firstInputs(parent: Workspace, given: Model, method?: MethodChoice): Promise<ModelInputs> {
  return parent.scratch(async (ws) => {
    const isRare = (typeof method === "object" ? method.name : method) === "rare-event"; // it starts with plain samples
    const [{ options }] = await chooseMethods(ws, given, isRare ? "monte-carlo" : method);
    const model = isSampling(options) ? await onGrids(ws, given, () => {}) : withEnds(given, 1);
    const { germs, inputsOf } = await openInputs(ws, model);
    if (isSampling(options)) openDesign(ws, designOf(model, options as SamplingOptions), model.inputs)(germs, 0, 0);
    else loadGerms(germs, [Float64Array.from(germsOf(model.inputs), centreOf)]);
    return inputsOf(1)[0];
  });
}

/** How to compile the caller's function to a model. That has its outputs once `learnOutputs` has made a first call. */
export async function openFunction(
  { model: userModel, ...spec }: Omit<z.output<RequestKeys>, "method">,
  { ws, signal }: Run,
  directory?: string,
) {
  const { concurrency = 1, seed = 0 } = spec;
  if (Object.keys(spec.random).length === 0) throw new InputError("expected at least one random quantity", ["random"]);
  const spatial = Object.entries(spec.random).find(([, { type }]) => type === "field" || type === "series");
  if (spatial && !spec.mesh)
    throw new InputError(`is missing; the ${spatial[1].type} ${spatial[0]} needs it`, ["mesh"]);
  const domain = await compileMesh(spec.mesh ?? { shape: "interval", cells: 1 }, "P1", directory);
  const scope = new Scope({ axes: domain.axes }, []);
  const caller = new Caller(userModel, signal);
  const call = caller.call.bind(caller);
  // Every model shares this list, which is filled in once the function has been called.
  const outputs: Model["outputs"] = [{ name: "value" }];
  const compile = async ({ warn }: Pick<Run, "warn">, _?: boolean, replaced?: object): Promise<FunctionModel> => {
    const context = { ws, mesh: domain, order: 1, scope, warn, directory };
    const inputs = await compileInputs(context, await readRandom(context, { ...spec, ...replaced }));
    return { kind: "function", mesh: domain, element: "P1", inputs, outputs, fields: [], seed, concurrency, call };
  };
  const learnOutputs = async (inputs: ModelInputs): Promise<void> => {
    await caller.learnOutputs(inputs);
    outputs.splice(
      0,
      1,
      ...withThresholds(withThresholds(caller.outputs, "exceeds", spec.exceeds), "below", spec.below),
    );
  };
  return { caller, compile, learnOutputs };
}

/** The statistics of the caller's own function of random inputs. Rejects with a `ModelError` if a call of it fails. */
export async function propagate<R extends Random>(
  request: PropagationRequest<R>,
  options: RunOptions = {},
): Promise<Propagation> {
  const spec = validate(await propagationSchema(request), request);
  const { method = "auto" } = spec;
  const rows = checkSampleRows(options.sampleRows);
  return withRun(limitedBy(spec.method, options), async (run, warnings) => {
    const { ws } = run;
    const { caller, compile, learnOutputs } = await openFunction(spec, run, options.directory);
    const choices = await choicesForFields({ spec, compile }, run);
    const model = choices?.[0].compiled.model ?? (await compile(run));
    await learnOutputs(await firstInputs(ws, model, choices?.[0].options ?? method));
    const solved = await runMethod(model, method, true, run, choices);

    const none = new Float64Array(vertexCount(model.mesh));
    const solves = solved.solution.solves + (caller.unused ? 1 : 0);
    const {
      summary: whole,
      samples,
      history,
      surrogate,
      modes,
      maps,
    } = await resultOf(
      solved.model,
      { ...unlessStopped(await withBudget({ spec }, solved, run), run, warnings), mean: none, variance: none, solves },
      { ws, problem: {}, method: solved.method, seconds: run.seconds(), warnings },
    );
    const { mesh: _mesh, field: _field, ...summary } = whole;
    const inputs = await sampleInputsOf(solved.model, solved.solution, rows, run);
    return { summary, samples, history, ...inputs, ...(surrogate && { surrogate, modes }), ...(maps && { maps }) };
  });
}

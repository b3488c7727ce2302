// From the problem's `method` to a solution.

import { ModelError } from "../equations/function/calls.js";
import { equationOf } from "../equations/table.js";
import { InputError } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import { largestMagnitude } from "../linalg/vectors.js";
import type { Model } from "../model/model.js";
import { isExtreme } from "../model/outputs.js";
import { hasTerms } from "../model/terms.js";
import { withAllModes } from "../problem/whole-fields.js";
import type { Solution } from "../result/result.js";
import type { Proposal } from "./auto/choose.js";
import { type Compilable, type Compiled, truncationsOf } from "./auto/default-fields.js";
import { mustSample, OtherProblemError } from "./checkpoints.js";
import { warnOfContrast } from "./contrast.js";
import { TimeLimitError, withinTime } from "./deadline.js";
import { solveOnce } from "./deterministic.js";
import { isOutOfTime, type Run } from "./method.js";
import { withFields } from "./solution.js";
import { isUnresolved } from "./surrogate/stopping.js";
import { type MethodChoice, type MethodOptions, methodNamed, methodsFor, refusalOf, refusals } from "./table.js";

/** `compiled` is the model to run it on, if that is not the same for all choices. */
type Choice = Omit<Proposal, "reason"> & { reason?: string; compiled?: Compiled };

const optionsOf = (given: MethodChoice): MethodOptions =>
  (typeof given === "string" ? { name: given } : given) as MethodOptions;

/** The method that was named, or those that `auto` would try in turn. Throws if none can take the problem. */
export async function chooseMethods(
  ws: Workspace,
  model: Model,
  given: MethodChoice = "auto",
  samplesOnly = false,
): Promise<Choice[]> {
  const asked = optionsOf(given);
  const choices: Choice[] =
    asked.name === "auto"
      ? await (await import("./auto/choose.js")).proposals(ws, model, asked, samplesOnly)
      : [{ options: asked }];
  await methodsFor(
    equationOf(model),
    choices.map(({ options }) => options.name),
  );
  const reasons = choices.map(({ options }) => refusalOf(model, options));
  const able = choices.filter((_, at) => reasons[at] === undefined);
  if (able.length > 0) return able;
  const { name } = choices[0].options;
  const others = (await refusals(model)).flatMap(([other, reason]) =>
    reason === undefined && other !== name ? [other] : [],
  );
  const alternatives = others.length > 0 ? `. Methods that can: ${others.join(", ")}` : "";
  throw new InputError(`${name} cannot take this problem: ${reasons[0]}${alternatives}`, ["method"]);
}

export const isSampling = ({ name }: MethodOptions): boolean => name.endsWith("monte-carlo");

/** Whether the method puts untruncated fields on a grid, and so needs none of their modes. */
export const drawsWholeFields = (model: Model, options: MethodOptions): boolean =>
  isSampling(options) || methodNamed(model, options.name).onGrids === true;

interface Solved {
  model: Model;
  method: string;
  solution: Solution;
}

async function solvedOnce(model: Model, options: MethodOptions, run: Run): Promise<Solved> {
  const solution = await withinTime(run, options, (timed) => solveOnce(model, options, timed));
  return { model, method: "deterministic", solution };
}

async function runChoice(given: Model, options: MethodOptions, run: Run): Promise<Solved> {
  const method = methodNamed(given, options.name);
  if (!isSampling(options) && mustSample(run)) {
    const lack = run.store?.shard
      ? "has no shards; monte-carlo and quasi-monte-carlo do"
      : "cannot go on from stored samples";
    throw new InputError(`${options.name} ${lack}`, ["method"]);
  }
  const isLate = (): boolean => isOutOfTime(run, options);
  const model = drawsWholeFields(given, options) ? given : await withAllModes(run.ws, given, isLate, run.warn);
  if (model.inputs.length === 0 && !method.refinesMesh?.(options)) return solvedOnce(model, options, run);
  const solution = await withinTime(run, options, (timed) => method.run(model, options, { ...timed, isLate }));
  return { model, method: options.name, solution };
}

/** Why a sparse grid that `auto` has on trial should give way to the next method, if it should. */
function whyGiveWay({ model, solution: { converged, outputs, mean } }: Solved): string | undefined {
  const size = largestMagnitude(mean);
  // A minimum or maximum has a kink where it moves to another place, which polynomials may not follow.
  const missesExtreme =
    hasTerms(model) &&
    outputs.some(
      ({ error = 0, std }, q) =>
        (isExtreme(model.outputs[q]) || ["min", "max"].includes(model.outputs[q].during ?? "")) &&
        isUnresolved(error, std, size),
    );
  if (!converged || missesExtreme) return "a sparse grid did not converge";
  // Without a solution to go by, a few dozen points say little of an output that flags a rare event.
  const flat = model.fields.length === 0 && model.outputs.find((_, q) => outputs[q].std === 0);
  return flat ? `${flat.name} did not vary over a sparse grid` : undefined;
}

async function runChoices(
  model: Model,
  asked: MethodOptions,
  elementGiven: boolean,
  run: Run,
  given?: Choice[],
): Promise<Solved> {
  if (asked.name === "auto" && model.inputs.length === 0 && !(asked.refineMesh && hasTerms(model)))
    return solvedOnce(model, asked, run);
  const choices = given ?? (await chooseMethods(run.ws, model, asked, mustSample(run)));
  let gaveWay: string | undefined;
  for (let at = 0, spent = 0; ; at++) {
    const { options, element, compiled = { model, warnings: [] } } = choices[at];
    const reason = (isSampling(options) ? gaveWay : undefined) ?? choices[at].reason;
    if (reason === undefined) return runChoice(model, options, run);
    const raised = elementGiven ? undefined : element;
    const warnings = [...compiled.warnings];
    const last = at === choices.length - 1;
    const attempt = { ...run, ws: run.ws.child(), warn: (message: string) => void warnings.push(message) };
    const solved = await runChoice({ ...compiled.model, element: raised ?? model.element }, options, attempt).catch(
      (error) => {
        if (last || !(error instanceof InputError) || error instanceof ModelError || error instanceof TimeLimitError)
          throw error;
      },
    );
    // Only a trial gives way; a limit that the user set stands.
    gaveWay = solved && !last && "maxSolves" in options && !isOutOfTime(run, options) ? whyGiveWay(solved) : undefined;
    if (!solved || gaveWay) {
      spent += solved?.solution.solves ?? 0;
      attempt.ws.release();
      continue;
    }
    for (const warning of warnings) run.warn(warning);
    const diagnostics = {
      reason: raised ? `${reason}, which is fastest with ${raised} elements` : reason,
      ...solved.solution.diagnostics,
    };
    return { ...solved, solution: { ...solved.solution, solves: solved.solution.solves + spent, diagnostics } };
  }
}

/** `elementGiven` keeps `auto` from choosing a higher order. */
export async function runMethod(
  model: Model,
  given: MethodChoice = "auto",
  elementGiven: boolean,
  run: Run,
  choices?: Choice[],
): Promise<Solved> {
  const options = optionsOf(given);
  const solved = await runChoices(model, options, elementGiven, run, choices);
  warnOfContrast(solved.model, solved.method, run);
  const signed = solved.solution.surrogate
    ? await (await import("./surrogate/positive-outputs.js")).withSignsKept(solved.model, solved.solution, {
        ...run,
        isLate: () => isOutOfTime(run, options),
      })
    : solved.solution;
  // A number of samples, and a part of a long run, set what the run may cost.
  const isFree = options.name === "auto" && options.samples === undefined && !mustSample(run);
  const solution = isFree
    ? await (await import("./rare-events/method.js")).withTailsResolved(solved.model, signed, options, run)
    : signed;
  return { ...solved, solution: withFields(solved.model, solution) };
}

export type Posed = Compilable & { spec: { method?: MethodChoice; element?: string } };

/** Under `auto`, what to try in turn for a problem whose fields have no stated truncation. Otherwise nothing. */
export async function choicesForFields(posed: Posed, run: Run) {
  const asked = optionsOf(posed.spec.method ?? "auto");
  if (asked.name !== "auto") return undefined;
  const { DEFAULT_TOLERANCE } = await import("./auto/choose.js");
  const truncations = await truncationsOf(posed, run.ws, asked.tolerance ?? DEFAULT_TOLERANCE);
  if (!truncations) return undefined;
  const choicesOn = async (compiled: Compiled) =>
    (await chooseMethods(run.ws, compiled.model, asked, mustSample(run))).map((choice) => ({ ...choice, compiled }));
  // The usual cut decides whether there is a surrogate, and stands in for more modes if those prove too many.
  const usual = truncations.forSurrogates ? await choicesOn(await truncations.usual()) : [];
  const sampler = usual.findIndex(({ options }) => isSampling(options));
  const surrogates = sampler < 0 ? usual : usual.slice(0, sampler);
  const compiled = surrogates.length > 0 && (await truncations.forSurrogates?.());
  const longer = compiled ? surrogates.map((choice) => ({ ...choice, compiled })) : [];
  // A solution feels the finer modes far more than its outputs do.
  const forOutputs = longer
    .filter(({ options, compiled: { model } }) => "trial" in options && hasTerms(model) && model.outputs.length > 0)
    .map((choice) => ({ ...choice, options: { ...choice.options, bindsOutputs: true } }));
  const last = await choicesOn(await truncations.forSampling());
  const samplers = last.filter(({ options }) => isSampling(options));
  return [...longer, ...forOutputs, ...surrogates, ...(samplers.length > 0 ? samplers : last)];
}

/** Compiles a problem, and solves it by the method that it names. */
export async function runProblem(posed: Posed, run: Run): Promise<Solved> {
  const { method, element } = posed.spec;
  const choices = await choicesForFields(posed, run);
  try {
    if (choices) return await runMethod(choices[0].compiled.model, method, element !== undefined, run, choices);
  } catch (error) {
    // The first release cut such fields, and its checkpoints and shards go on that way.
    if (!(error instanceof OtherProblemError)) throw error;
  }
  return runMethod(await posed.compile(run), method, element !== undefined, run);
}

// Inference from observations: the checks of a problem, and the choice of its method.

import { equationOf } from "../../equations/table.js";
import { InputError } from "../../errors.js";
import { shownVariable } from "../../model/joint.js";
import type { Model } from "../../model/model.js";
import type { FemModel } from "../../model/terms.js";
import { variableCount } from "../../probability/streams.js";
import { onGrids, samplingRefusal } from "../../problem/whole-fields.js";
import { withinTime } from "../deadline.js";
import { endlessInput, hasTolerance, type Run } from "../method.js";
import { runChains, type Sampled, samplerFor } from "./chains.js";
import { conclude, type Inference } from "./conclude.js";
import { decomposedRefusal, invertDecomposed } from "./decomposed/method.js";
import { INVERSION_METHODS } from "./detect.js";
import { runLaplace } from "./laplace.js";
import { allOf, type Observations, sensorsOf } from "./measured.js";
import { readObservations } from "./observations.js";
import type { DecomposedOptions, InversionOptions, InversionSpec } from "./schema.js";
import { compileSensors, type Source } from "./sensors.js";
import { runSmoother } from "./smoother.js";
import { hasGrid, type Target, targetOf } from "./target.js";

export { inversionShape } from "./schema.js";
export { targetOf } from "./target.js";

/** Of truncated inputs. Beyond this not even the shortest trace fits in memory. */
const MAX_VARIABLES = 20_000;

type MethodName = (typeof INVERSION_METHODS)[number];

export interface Inversion {
  /** Whole fields are on their grids. */
  model: Model;
  observations: Observations;
  options: InversionOptions;
  method: MethodName;
  /** Each method, with why it cannot take the problem. */
  refusals: [name: string, refusal: string | undefined][];
}

function checkOptions(model: Model, observations: Observations, options: InversionOptions): void {
  if (options.name === "laplace" || options.name === "ensemble-smoother") return;
  const { step = 0 } = options;
  const sampler = samplerFor(model, options);
  if (step > 1 && sampler !== "random-walk")
    throw new InputError(`expected at most 1 for the sampler ${sampler}, but found ${step}`, ["method", "step"]);
  if (options.name === "decomposed-mcmc" || !options.surrogate) return;
  if (step > 0)
    throw new InputError("a surrogate is fitted round the mode, which a fixed step does not seek", ["method", "step"]);
  if (hasTolerance(options))
    throw new InputError("a tolerance needs exact solves in the chains; give samples", ["method", "surrogate"]);
  if (hasGrid(model) || hasUnknownNoise(observations) || sampler === "hamiltonian")
    throw new InputError("a surrogate takes no whole field, no random noise and no hamiltonian sampler", [
      "method",
      "surrogate",
    ]);
}

const hasUnknownNoise = (observations: Observations): boolean =>
  allOf(observations).some(({ noise }) => typeof noise === "string");

function refusalOf(method: MethodName, model: Model, observations: Observations): string | undefined {
  if (method === "decomposed-mcmc") return decomposedRefusal(model, observations);
  if (method === "mcmc") return undefined;
  const discrete = model.inputs.find((input) => shownVariable(input).germ.type === "discrete");
  if (method === "laplace") return discrete && `${discrete.name} is discrete, and so has no derivative`;
  return hasUnknownNoise(observations) ? "it needs each noise as a number" : undefined;
}

/** The model with its whole fields on their grids. */
export async function withFiniteInputs(model: Model, { ws, warn }: Pick<Run, "ws" | "warn">): Promise<Model> {
  if (model.inputs.length === 0)
    throw new InputError("is missing; it is the prior, and names what is to be inferred", ["random"]);
  const endless = equationOf(model).offers.includes("endless") ? samplingRefusal(model) : endlessInput(model);
  if (endless) throw new InputError(`inference needs a finite number of variables, but ${endless}`, ["random"]);
  const truncated = variableCount(model.inputs.filter(({ field }) => !field?.whole));
  if (truncated > MAX_VARIABLES)
    throw new InputError(
      `inference takes at most ${MAX_VARIABLES} variables beside those of whole fields, not ${truncated}`,
      ["random"],
    );
  return onGrids(ws, model, warn);
}

export async function compileInversion(
  given: Model,
  spec: InversionSpec,
  run: Run,
  source: Source,
): Promise<Inversion> {
  const model = await withFiniteInputs(given, run);
  const observations = await readObservations(model, spec.observations, run.warn, source.directory);
  await compileSensors(run.ws, model, sensorsOf(observations), source);
  if (allOf(observations).length === 0)
    throw new InputError("none is made yet; loeve run, or solve(), gives the worth of those that are proposed", [
      "observations",
    ]);
  const { method: named = "auto" } = spec;
  const options = (typeof named === "string" ? { name: named } : named) as InversionOptions;
  const method = options.name === "auto" ? "mcmc" : options.name;
  const refusals = INVERSION_METHODS.map((name): [string, string | undefined] => [
    name,
    refusalOf(name, model, observations),
  ]);
  const refusal = refusalOf(method, model, observations);
  if (refusal) {
    const able = refusals.flatMap(([name, reason]) => (reason ? [] : [name]));
    throw new InputError(`${method} cannot take this problem: ${refusal}. Methods that can: ${able.join(", ")}`, [
      "method",
    ]);
  }
  checkOptions(model, observations, options);
  return { model, observations, options, method, refusals };
}

async function sample(
  target: Target,
  options: Exclude<InversionOptions, DecomposedOptions>,
  run: Run,
): Promise<Sampled> {
  if (options.name === "laplace") return runLaplace(target, options, run);
  return options.name === "ensemble-smoother" ? runSmoother(target, options, run) : runChains(target, options, run);
}

export async function infer(
  { model, observations, options }: Inversion,
  spec: InversionSpec,
  run: Run,
): Promise<Inference> {
  if (options.name === "decomposed-mcmc")
    return withinTime(run, options, (timed) =>
      invertDecomposed(model as FemModel, observations, spec.random ?? {}, options, timed),
    );
  return withinTime(run, options, async (timed) => {
    const target = await targetOf(run.ws, model, observations, options);
    return conclude(target, await sample(target, options, timed), options, timed);
  });
}

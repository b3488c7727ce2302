// The model and method that a run of a problem starts with, found without solving.

import { InputError } from "../errors.js";
import type { Model } from "../model/model.js";
import { onGrids } from "../problem/whole-fields.js";
import { choicesForFields, chooseMethods, drawsWholeFields, type Posed } from "./dispatch.js";
import type { Run } from "./method.js";
import type { MethodOptions } from "./table.js";

export interface Foreseen {
  /** As it is handed to the method. */
  model: Model;
  options: MethodOptions;
}

/** `auto` may go on to a later choice; `ended` names the method with which a run is known to have ended. */
export async function foresee(posed: Posed, run: Run, ended?: string): Promise<Foreseen> {
  const forFields = await choicesForFields(posed, run);
  const plain = forFields ? undefined : await posed.compile(run);
  const choices = forFields ?? (await chooseMethods(run.ws, plain as Model, posed.spec.method));
  const choice = ended === undefined ? choices[0] : choices.find(({ options }) => options.name === ended);
  if (!choice) throw new InputError(`the earlier run was by ${ended}, which this problem does not use`, ["method"]);
  const { options, compiled = { model: plain as Model, warnings: [] } } = choice;
  for (const warning of compiled.warnings) run.warn(warning);
  return { model: compiled.model, options };
}

/** With its untruncated fields on grids, if that is how the method draws them. */
export async function asDrawn({ model, options }: Foreseen, { ws, warn }: Run): Promise<Model> {
  return drawsWholeFields(model, options) ? onGrids(ws, model, warn, options.name !== "multilevel-monte-carlo") : model;
}

// What the schema cannot say about the options.
import { InputError, type KeyPath } from "../../errors.js";
import { gridOf } from "../../fields/grid.js";
import type { Model } from "../../problem/model.js";

export const optionPath = (key: string): KeyPath => ["method", "solver", key];

/** An option that would do nothing is an error. */
export function refuseUnused(options: object, keys: readonly string[], reason: string): void {
  const given = Object.entries(options).find(([key, value]) => value !== undefined && keys.includes(key));
  if (given) throw new InputError(reason, optionPath(given[0]));
}

/** Local modes are those of a field's expansion, so it must have an end. */
export function endlessField({ inputs }: Model): string | undefined {
  const input = inputs.find(({ endless, field }) => endless || (field && gridOf(field)));
  return input && `its local expansions need the field ${input.name} to be truncated, by modes or a captured below 1`;
}

export const CHAOS_KEYS = ["localModes", "localCaptured", "degree", "indexSet"];

// The option `indexSet`: which polynomials or grids a method of fixed size uses.
import { z } from "zod";
import { atKey, InputError, type KeyPath, unknownName } from "../errors.js";
import { FAMILIES, type IndexFamily, indexFamily } from "../probability/index-families.js";
import type { MultiIndex } from "../probability/indices.js";
import { type VariableGroup, variableCount } from "../probability/streams.js";
import { either, keys, positive } from "../problem/schema/parts.js";

export const INDEX_SET: KeyPath = ["method", "indexSet"];

export const weightForms = [
  z.array(positive).min(1),
  z.record(z.string(), either("a weight, or a list of one for each variable", [positive, z.array(positive).min(1)])),
] as const;
export type Weights = z.output<(typeof weightForms)[number]>;

export const indexSetSchema = either("a family's name, or a map with family and weights", [
  z.enum(FAMILIES),
  keys({
    family: z.enum(FAMILIES).optional(),
    weights: either("a list of weights, or a map from random name to weights", weightForms).optional(),
  }),
]);
export type IndexSetChoice = z.output<typeof indexSetSchema>;

/** A weight for each variable. */
export function weightsByVariable(weights: Weights, inputs: readonly VariableGroup[]): number[] {
  const path = [...INDEX_SET, "weights"];
  const counted = (given: number[], count: number, at: KeyPath): number[] => {
    if (given.length === count) return given;
    throw new InputError(`expected ${count}, one for each random variable, but found ${given.length}`, at);
  };
  if (Array.isArray(weights)) return counted(weights, variableCount(inputs), path);
  const names = inputs.map(({ name }) => name);
  const stray = Object.keys(weights).find((name) => !names.includes(name));
  if (stray !== undefined) throw new InputError(unknownName("random name", stray, names), path);
  return inputs.flatMap(({ name, count }) => {
    if (!Object.hasOwn(weights, name)) throw new InputError("is missing", [...path, name]);
    const given = weights[name];
    return typeof given === "number" ? new Array<number>(count).fill(given) : counted(given, count, [...path, name]);
  });
}

export function familyOf(choice: IndexSetChoice, inputs: readonly VariableGroup[]): IndexFamily {
  const { family = "total-degree", weights } = typeof choice === "string" ? { family: choice } : choice;
  if (weights) return { family, weights: weightsByVariable(weights, inputs) };
  if (family === "quasi-optimal" || family === "factorial")
    throw new InputError(`is missing; the family ${family} needs each variable's rate of decay`, [
      ...INDEX_SET,
      "weights",
    ]);
  return { family };
}

/** The polynomials in which the leading variable reaches `degree`, with the zero index first. Default: total degree. */
export function buildIndexSet(
  choice: IndexSetChoice | undefined,
  inputs: readonly VariableGroup[],
  degree: number,
  limit: number,
): MultiIndex[] {
  const family = familyOf(choice ?? "total-degree", inputs);
  return atKey(["method"], () => indexFamily(family, variableCount(inputs), degree, limit));
}

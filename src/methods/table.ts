// Every method, and the choice among them.
import { z } from "zod";
import { InputError } from "../errors.js";
import type { Model } from "../problem/model.js";
import { count, either, keys, tagged } from "../problem/schema/parts.js";
import { solverSchema } from "../solvers/schema.js";
import { COLLOCATION_METHODS } from "./collocation/methods.js";
import { galerkin } from "./galerkin/method.js";
import { limitOptions, type Method, toleranceOptions } from "./method.js";
import { SAMPLING_METHODS } from "./sampling/methods.js";
import { sparseTensor } from "./sparse-tensor/method.js";
import { taylor } from "./taylor/method.js";

const METHODS = [...SAMPLING_METHODS, galerkin, sparseTensor, taylor, ...COLLOCATION_METHODS] as const;

const auto = keys({
  name: z.literal("auto"),
  samples: count.min(2).optional(),
  ...toleranceOptions,
  solver: solverSchema.optional(),
  ...limitOptions,
});

type Schemas<Methods> = { [I in keyof Methods]: Methods[I] extends { schema: infer Schema } ? Schema : never };
const options = tagged("name", "method", [
  auto,
  ...(METHODS.map(({ schema }) => schema) as unknown as Schemas<typeof METHODS>),
]);
export type MethodOptions = z.output<typeof options>;

const byName = new Map(
  METHODS.map((method) => [method.schema.shape.name.value as MethodOptions["name"], method as Method]),
);

export const methodSchema = either("a method's name, or a map with name and options", [
  z.enum(["auto", ...byName.keys()] as MethodOptions["name"][]),
  options,
]);

/** Each method with why it cannot take the problem on its default options, if it cannot. */
export function refusals(model: Model): [name: string, refusal: string | undefined][] {
  return [...byName].map(([name, method]) => [name, method.refusal(model, { name })]);
}

export function chooseMethod(
  model: Model,
  given: z.output<typeof methodSchema> = "auto",
): { method: Method; options: MethodOptions } {
  const asked = (typeof given === "string" ? { name: given } : given) as MethodOptions;
  const chosen: MethodOptions = asked.name === "auto" ? { ...asked, name: "monte-carlo" } : asked;
  const method = byName.get(chosen.name) as Method;
  const refusal = method.refusal(model, chosen);
  if (refusal === undefined) return { method, options: chosen };
  const able = refusals(model).flatMap(([name, reason]) =>
    reason === undefined && name !== chosen.name ? [name] : [],
  );
  const alternatives = able.length > 0 ? `. Methods that can: ${able.join(", ")}` : "";
  throw new InputError(`${chosen.name} cannot take this problem: ${refusal}${alternatives}`, ["method"]);
}

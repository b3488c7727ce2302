// Every method.
import { z } from "zod";
import type { Model } from "../problem/model.js";
import { either, tagged } from "../problem/schema/parts.js";
import { autoSchema } from "./auto/choose.js";
import { COLLOCATION_METHODS } from "./collocation/methods.js";
import { galerkin } from "./galerkin/method.js";
import type { Method } from "./method.js";
import { patches } from "./patches/method.js";
import { SAMPLING_METHODS } from "./sampling/methods.js";
import { sparseTensor } from "./sparse-tensor/method.js";
import { taylor } from "./taylor/method.js";
import { tensorTrain } from "./tensor-train/method.js";

const METHODS = [
  ...SAMPLING_METHODS,
  galerkin,
  sparseTensor,
  taylor,
  ...COLLOCATION_METHODS,
  tensorTrain,
  patches,
] as const;

type Schemas<Methods> = { [I in keyof Methods]: Methods[I] extends { schema: infer Schema } ? Schema : never };
const options = tagged("name", "method", [
  autoSchema,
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

export const methodNamed = (name: MethodOptions["name"]): Method => byName.get(name) as Method;

// Every method, and which of them an equation has.

import { z } from "zod";
import type { Capability, Equation } from "../equations/equation.js";
import { equationOf } from "../equations/table.js";
import type { Model } from "../model/model.js";
import { type FemModel, termRefusal } from "../model/terms.js";
import { either, keys, tagged } from "../problem/schema/parts.js";
import { autoSchema } from "./auto/options.js";
import { endlessInput, type Method } from "./method.js";

/** A method's code and schema are loaded when it is first named, since all of them take longer than a small run. */
const METHODS = [
  { name: "monte-carlo", load: async () => (await import("./sampling/monte-carlo.js")).monteCarlo },
  { name: "quasi-monte-carlo", load: async () => (await import("./sampling/monte-carlo.js")).quasiMonteCarlo },
  { name: "multilevel-monte-carlo", load: async () => (await import("./sampling/multilevel.js")).multilevelMonteCarlo },
  { name: "rare-event", load: async () => (await import("./rare-events/method.js")).rareEvent },
  { name: "galerkin", load: async () => (await import("./galerkin/method.js")).galerkin },
  { name: "sparse-tensor", load: async () => (await import("./sparse-tensor/method.js")).sparseTensor },
  { name: "taylor", load: async () => (await import("./taylor/method.js")).taylor },
  { name: "collocation", load: async () => (await import("./collocation/method.js")).collocation },
  { name: "regression", load: async () => (await import("./regression/method.js")).regression },
  { name: "tensor-train", load: async () => (await import("./tensor-train/method.js")).tensorTrain },
  { name: "patches", load: async () => (await import("./patches/method.js")).patches },
  { name: "galerkin", load: async () => (await import("./flow/methods.js")).flowGalerkin, solvesCertain: true },
  { name: "low-rank", load: async () => (await import("./flow/methods.js")).lowRank },
] as const;

type Row = (typeof METHODS)[number];
type OptionsSchema = typeof autoSchema | Awaited<ReturnType<Row["load"]>>["schema"];
export type MethodOptions = z.output<OptionsSchema>;
export type MethodChoice = MethodOptions | MethodOptions["name"];

const loaded = new Map<Row, Method>();

/** Options that a method loses for an equation that does not offer what they need. */
const OPTION_NEEDS: Record<string, Capability> = {
  refineMesh: "mesh",
  solver: "terms",
  meshes: "terms",
  meshFraction: "terms",
  balance: "terms",
  estimator: "terms",
};

const nameOf = ({ schema }: Pick<Method, "schema">): MethodOptions["name"] => schema.shape.name.value;

const isOffered = ({ offers }: Equation, { needs }: Method): boolean => !needs || offers.includes(needs);

async function load(equation: Equation, rows: readonly Row[]): Promise<Method[]> {
  for (const row of rows) if (!loaded.has(row)) loaded.set(row, (await row.load()) as Method);
  return rows.map((row) => loaded.get(row) as Method).filter((method) => isOffered(equation, method));
}

/** Loads the equation's methods: all, or those with these names. */
export function methodsFor(equation: Equation, names?: readonly unknown[]): Promise<Method[]> {
  return load(
    equation,
    METHODS.filter(({ name }) => !names || names.includes(name)),
  );
}

/** The equation's method with a `solveCertain`, if it has one. */
export async function methodForCertain(equation: Equation): Promise<Method | undefined> {
  const rows = METHODS.filter((row) => "solvesCertain" in row);
  return (await load(equation, rows))[0];
}

/** For a method of the model's equation that was loaded, as validating or choosing it does. */
export function methodNamed(model: Model, name: MethodOptions["name"]): Method {
  const method = [...loaded.values()].find((own) => nameOf(own) === name && isOffered(equationOf(model), own));
  if (!method) throw new Error(`the method ${name} is not loaded`);
  return method;
}

/** The schema of a method's options, less those that mean nothing for the equation. */
export function optionsFor<Schema extends z.ZodObject>({ offers }: Equation, schema: Schema): Schema {
  const kept = Object.entries(schema.shape).filter(([key]) => !OPTION_NEEDS[key] || offers.includes(OPTION_NEEDS[key]));
  return keys(Object.fromEntries(kept)) as z.ZodObject as Schema;
}

/** The name under `method` in a problem that is not yet validated, if the equation has that method. */
export async function validMethodName(equation: Equation, problem: unknown): Promise<string | undefined> {
  const { method = "auto" } = Object(problem) as { method?: unknown };
  const name = typeof method === "string" ? method : (method as { name?: unknown } | null)?.name;
  return name === "auto" || (await methodsFor(equation, [name])).length > 0 ? (name as string) : undefined;
}

/** With a valid `name`, for problems that have this method. Without, it knows every one and can suggest it. */
export async function methodSchema(equation: Equation, name?: string): Promise<z.ZodType<MethodChoice, MethodChoice>> {
  const auto = name === undefined || name === "auto" ? [{ schema: autoSchema }] : [];
  const methods = [...auto, ...(await methodsFor(equation, name === undefined ? undefined : [name]))];
  const forms = methods.map(({ schema }) => optionsFor(equation, schema)) as [OptionsSchema];
  return either("a method's name, or a map with name and options", [
    z.enum(methods.map(nameOf)),
    tagged("name", "method", forms),
  ]);
}

/** Why the method that the options name cannot take the model, if it cannot. */
export function refusalOf(model: Model, options: MethodOptions): string | undefined {
  const { accepts, refusal } = methodNamed(model, options.name);
  const endless = equationOf(model).offers.includes("endless") ? undefined : endlessInput(model);
  return endless ?? (accepts && termRefusal(model as FemModel, accepts)) ?? refusal(model, options);
}

/** Each method of the equation, with why it cannot take the model on its default options, if it cannot. */
export async function refusals(model: Model): Promise<[name: string, refusal: string | undefined][]> {
  const names = (await methodsFor(equationOf(model))).map(nameOf);
  return names.map((name) => [name, refusalOf(model, { name } as MethodOptions)]);
}

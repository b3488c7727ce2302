// Every equation, and the way from a model to its evaluator.

import { InputError, unknownValue } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Discretisation, Evaluator, Plan } from "../model/evaluator.js";
import { outputFormulas, withFormulas } from "../model/formula-outputs.js";
import type { Model } from "../model/model.js";
import { diffusion } from "./diffusion/equation.js";
import { elasticity } from "./elasticity/equation.js";
import type { Equation, Settings, Syntax } from "./equation.js";
import { flow } from "./flow/equation.js";
import { callersFunction } from "./function/equation.js";
import { requireMemory } from "./memory.js";

/** The first is that of a problem that names no type. */
export const EQUATIONS = [diffusion, flow, elasticity, callersFunction] as Equation[];

export const equationOf = ({ kind }: Pick<Model, "kind">): Equation =>
  EQUATIONS.find(({ name }) => name === kind) as Equation;

/** The equation of a problem that is not yet validated. */
export function equationFor(problem: unknown): Equation {
  const type = (problem as { equation?: { type?: unknown } } | null | undefined)?.equation?.type;
  const equation = type === undefined ? EQUATIONS[0] : EQUATIONS.find(({ types }) => types.includes(type as string));
  if (equation) return equation;
  const known = EQUATIONS.flatMap(({ types }) => types);
  throw new InputError(unknownValue("equation type", type, known), ["equation", "type"]);
}

/** For an equation that has `types`. */
export const syntaxOf = (equation: Equation): Promise<Syntax> => equation.syntax?.() as Promise<Syntax>;

export async function planModel(ws: Workspace, model: Model, settings: Settings = {}): Promise<Discretisation> {
  const equation = equationOf(model);
  requireMemory(equation.memory?.(model) ?? 0);
  const discretisation = await equation.discretise(ws, model, settings);
  const formulas = outputFormulas(model.outputs);
  if (formulas.length > 0) discretisation.plan.formulas = formulas;
  return discretisation;
}

export const openEvaluator = (ws: Workspace, plan: Plan): Evaluator =>
  withFormulas(ws, plan, equationOf(plan).open(ws, plan));

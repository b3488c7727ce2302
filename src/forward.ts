// A problem as a function from the values of its random inputs to its outputs.

import { platform } from "#platform";
import { openEvaluator, planModel } from "./equations/table.js";
import { InputError } from "./errors.js";
import { LANES } from "./kernels/interface.js";
import type { Workspace } from "./kernels/workspace.js";
import { endlessInput } from "./methods/method.js";
import { loadGerms } from "./model/evaluator.js";
import { type Model, variableNames } from "./model/model.js";
import { exactGerms } from "./model/named-inputs.js";
import { parseProblem, solutionShape } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";

export interface Forward {
  inputs: string[];
  outputs: string[];
  warnings: string[];
  /** Takes physical values, as `evaluate` does. Calls that wait at the same time are solved in one batch. */
  evaluate(values: number[]): Promise<number[]>;
}

async function forwardOf(ws: Workspace, model: Model, warnings: string[]): Promise<Forward> {
  const { inputs, outputs } = model;
  const endless = endlessInput(model);
  if (endless) throw new InputError(`a model needs a fixed number of inputs, but ${endless}`, ["random"]);
  if (inputs.length === 0) throw new InputError("a model needs at least one random input", ["random"]);
  if (outputs.length === 0) throw new InputError("a model needs at least one output", ["outputs"]);
  const { plan } = await planModel(ws, model);
  const evaluator = openEvaluator(ws, plan);
  const lanes = plan.sequential ? 1 : LANES;
  const solve = async (points: Float64Array[]): Promise<(number[] | Error)[]> => {
    loadGerms(evaluator.germs, points);
    const faults = await evaluator.solve(points.length, {});
    return faults.map(
      (fault, lane) => fault?.(" for these inputs") ?? outputs.map((_, i) => evaluator.outputs[LANES * i + lane]),
    );
  };
  const germsOf = exactGerms(inputs);

  const waiting: { germs: Float64Array; settle(outcome: number[] | Error): void }[] = [];
  let busy = false;
  const drain = async (): Promise<void> => {
    while (waiting.length > 0) {
      await platform.yieldTurn(); // lets the batch fill
      const calls = waiting.splice(0, lanes);
      const outcomes = await solve(calls.map(({ germs }) => germs)).catch((error: Error) => calls.map(() => error));
      for (const [k, { settle }] of calls.entries()) settle(outcomes[k]);
    }
    busy = false;
  };
  const evaluate = (values: number[]): Promise<number[]> =>
    new Promise((resolve, reject) => {
      const settle = (outcome: number[] | Error): void =>
        outcome instanceof Error ? reject(outcome) : resolve(outcome);
      waiting.push({ germs: germsOf(values), settle });
      if (busy) return;
      busy = true;
      drain();
    });
  return { inputs: variableNames(inputs), outputs: outputs.map(({ name }) => name), warnings, evaluate };
}

/** The function can be called until `action` ends. */
export async function withForward<T>(
  problem: unknown,
  options: RunOptions,
  action: (forward: Forward) => Promise<T>,
): Promise<T> {
  const { compile } = await parseProblem(problem, solutionShape, options.directory);
  return withRun(options, async (run, warnings) => action(await forwardOf(run.ws, await compile(run), warnings)));
}

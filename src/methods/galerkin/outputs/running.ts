import { isLinear } from "../../../discrete/functionals.js";
import type { Matrix } from "../../../linalg/dense.js";
import type { Progress } from "../../../model/evaluator.js";
import { chaosVariance } from "../../../probability/chaos.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { Run } from "../../method.js";
import { runningOutputs } from "../../running-outputs.js";
import type { MeshSystem } from "../operator/system.js";
import { linearOutput } from "./linear.js";

/** The `outputs` of a step's report. Only those that are linear in the solution are known before the end. */
export async function runningLinearOutputs(
  run: Run,
  system: MeshSystem,
  w: Matrix,
  indices: readonly MultiIndex[],
): Promise<Progress["outputs"]> {
  if (!run.isWatched) return undefined;
  const { model } = system;
  const outputs = model.outputs.filter((output) => !output.formula && isLinear(model, output));
  const statistics: { mean: number; std: number }[] = [];
  for (const output of outputs) {
    const coefficients = await linearOutput(system, output, w, indices);
    statistics.push({ mean: coefficients[0], std: Math.sqrt(chaosVariance(coefficients)) });
  }
  return runningOutputs(run, outputs, () => statistics);
}

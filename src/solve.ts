import { InputError } from "./errors.js";
import { solveOnce } from "./methods/deterministic.js";
import { isFlowProblem } from "./methods/flow/detect.js";
import { isInversion } from "./methods/inversion/detect.js";
import { chooseMethod } from "./methods/table.js";
import { compile } from "./problem/compile.js";
import { validate } from "./problem/schema/validate.js";
import { withAllModes } from "./problem/whole-fields.js";
import { type Result, resultOf } from "./result/result.js";
import { type Problem, problemSchema } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";

/** Solves a problem by the method it names. Rejects with an `InputError` if the problem is wrong. */
export async function solve(problem: Problem, options: RunOptions = {}): Promise<Result> {
  if (isInversion(problem))
    throw new InputError("use loeve invert, or invert(), to learn from observations", ["observations"]);
  if (isFlowProblem(problem)) {
    const { flowSchema, solveFlow } = await import("./methods/flow/index.js");
    const spec = validate(flowSchema, problem);
    return withRun(options, async (run, warnings) => {
      const { model, solution, method } = await solveFlow(spec, run);
      return resultOf(model, solution, { ws: run.ws, problem: spec, method, seconds: run.seconds(), warnings });
    });
  }
  const spec = validate(problemSchema, problem);
  return withRun(options, async (run, warnings) => {
    const compiled = await compile(run.ws, spec, run.warn, options.directory);
    const { method, options: settings } = chooseMethod(compiled, spec.method);
    const sampling = settings.name.endsWith("monte-carlo");
    if (!sampling && (run.ledger?.shard || run.ledger?.states.length)) {
      throw new InputError(`${settings.name} has neither checkpoints nor shards; the sampling methods do`, ["method"]);
    }
    // Sampling puts untruncated fields on a grid, and needs none of their modes.
    const model = sampling ? compiled : await withAllModes(run.ws, compiled);
    const once = model.inputs.length === 0 && !method.refinesMesh?.(settings);
    const solution = await (once ? solveOnce(model, settings, run) : method.run(model, settings, run));
    return resultOf(model, solution, {
      ws: run.ws,
      problem: spec,
      method: once ? "deterministic" : settings.name,
      seconds: run.seconds(),
      warnings,
    });
  });
}

import { InputError } from "./errors.js";
import { solveWithErrors } from "./methods/accuracy/solve.js";
import { withCellFlux } from "./methods/cell-flux.js";
import { withEnsemble } from "./methods/ensemble.js";
import type { ErrandKind } from "./methods/errand-notes.js";
import { withErrands } from "./methods/errands.js";
import { isInversion, splitObservations, withNoisesUsed } from "./methods/inversion/detect.js";
import { checkSampleRows, sampleInputsOf } from "./methods/sample-inputs.js";
import { mappedOutputs, sensitivityMaps } from "./methods/sensitivity-maps.js";
import type { AnyProblem } from "./problem-types.js";
import { type Result, resultOf } from "./result/result.js";
import { parseProblem, solutionShape } from "./schema.js";
import { limitedBy, type RunOptions, unlessStopped, withRun } from "./session.js";

/** Solves a problem by the method it names. Rejects with an `InputError` if the problem is wrong. */
export async function solve(problem: AnyProblem, options: RunOptions = {}): Promise<Result> {
  const { forward, observations } = splitObservations(problem);
  if (isInversion(forward))
    throw new InputError("use loeve invert, or invert(), to learn from observations", ["observations"]);
  const rows = checkSampleRows(options.sampleRows);
  const { spec, compile } = await parseProblem(forward, solutionShape, options.directory);
  return withRun(limitedBy(spec.method, options), async (run, warnings) => {
    const { sensitivityMaps: named } = spec;
    // The method compiles the problem for itself, and warns then.
    const compiled = (named ?? observations) === undefined ? undefined : await compile({ ws: run.ws, warn() {} });
    const mapped = compiled && named !== undefined ? mappedOutputs(compiled, named) : [];
    const prior = observations === undefined ? undefined : await import("./methods/inversion/prior.js");
    const checkPrior = compiled && (await prior?.openPriorCheck(compiled, observations, run, { ...options, compile }));
    const errands: ErrandKind[] = [];
    if (spec.accuracy === undefined && options.flux) errands.push("flux");
    if (spec.accuracy === undefined && spec.budget !== false) errands.push("probes");
    const { model, method, withFlux } = await withErrands(run, errands, async () => {
      const solved = await solveWithErrors({ spec, compile }, withNoisesUsed(run, observations));
      // What follows is brief, and no reason to keep a checkpoint.
      run.pool.journal = undefined;
      const hasFlux = options.flux && !run.isStopped?.();
      return {
        ...solved,
        withFlux: hasFlux ? await withCellFlux(solved.model, solved.solution, run) : solved.solution,
      };
    });
    const solution = options.ensemble && !run.isStopped?.() ? await withEnsemble(model, withFlux, run) : withFlux;
    if (compiled && mapped.length > 0 && !run.isStopped?.())
      solution.maps = { ...solution.maps, ...(await sensitivityMaps(compiled, solution, mapped, run)) };
    const { fit, solves = 0, ...observed } = (run.isStopped?.() ? undefined : await checkPrior?.()) ?? {};
    solution.solves += solves;
    const result = await resultOf(model, unlessStopped(solution, run, warnings), {
      ws: run.ws,
      problem: spec,
      method,
      seconds: run.seconds(),
      warnings,
    });
    const inputs = await sampleInputsOf(model, solution, rows, run);
    return { ...result, ...inputs, summary: { ...result.summary, ...observed }, ...(fit && { fit }) };
  });
}

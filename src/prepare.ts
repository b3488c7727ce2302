// A problem whose set-up is paid for once: mesh, modes, ordering and workers.

import { check } from "./check.js";
import type { Description } from "./description.js";
import { described, InputError } from "./errors.js";
import { type EvaluateOptions, Evaluating, type Evaluation, type Evaluations } from "./evaluation.js";
import { LastingResources } from "./lasting.js";
import type { Mesh } from "./mesh/mesh.js";
import { drawsWholeFields } from "./methods/dispatch.js";
import { foresee } from "./methods/foresee.js";
import { splitObservations } from "./methods/inversion/detect.js";
import type { Model } from "./model/model.js";
import { withAllModes } from "./problem/whole-fields.js";
import type { AnyProblem } from "./problem-types.js";
import type { Result } from "./result/result.js";
import type { Inputs } from "./result/surrogate.js";
import { type SampleOptions, solveSample } from "./sample.js";
import { parseProblem, solutionShape } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";
import { solve } from "./solve.js";

/** What may differ from call to call. */
export type CallOptions = Omit<RunOptions, "threads" | "backend" | "directory">;

/** Calls may overlap. They share the study's threads and its 4 GiB. */
export interface Study {
  /** As `check` gives it. */
  readonly description: Description;
  /** On whose vertices `evaluate` gives the fields. */
  readonly mesh: Mesh;
  /** Solves exactly for these values of the random inputs. A field's variable that is not given takes its mean. */
  evaluate(inputs?: Inputs<number>, options?: EvaluateOptions): Promise<Evaluation>;
  evaluate(inputs: Inputs<number | ArrayLike<number>>, options?: EvaluateOptions): Promise<Evaluations>;
  evaluate(inputs: readonly Inputs<number>[], options?: EvaluateOptions): Promise<Evaluation[]>;
  /** As `solve`, with the same result, of the problem in which these keys replace its own. */
  solve(changes?: Partial<AnyProblem>, options?: CallOptions): Promise<Result>;
  /** Solves the sample with this number, counted from 1, of the latest `solve`, or else of the problem as prepared. */
  sample(number: number, options?: Pick<CallOptions, "signal">): Promise<Result>;
  /** Rejects the calls under way, and frees the threads and the memory. */
  close(): Promise<void>;
}

/** The model as a run starts with it. A field that the run would draw whole keeps its first modes. */
async function modelOf(problem: unknown, options: RunOptions): Promise<Model> {
  const posed = await parseProblem(problem, solutionShape, options.directory);
  return withRun(options, async (run) => {
    const { model, options: chosen } = await foresee(posed, run);
    return drawsWholeFields(model, chosen) ? model : withAllModes(run.ws, model, () => false);
  });
}

function changed(problem: object, changes: unknown): AnyProblem {
  if (typeof changes !== "object" || changes === null || Array.isArray(changes))
    throw new InputError(`expected a map of the keys to replace, but found ${described(changes)}`);
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return { ...problem, ...Object.fromEntries(given) } as AnyProblem;
}

/** A copy, so that the caller's later changes reach nothing that is kept. What cannot be copied is left to validation. */
function copyOf<T>(data: T): T {
  try {
    return structuredClone(data);
  } catch {
    return data;
  }
}

/** Rejects with an `InputError` if the problem is wrong. `options.signal` is for this call alone. */
export async function prepare(given: AnyProblem, options: RunOptions = {}): Promise<Study> {
  const problem = copyOf(given);
  const { forward } = splitObservations(problem);
  const { signal, partial: _, ...lasting } = options;
  const kept = await LastingResources.open(options);
  const common = { ...lasting, resources: kept.lend };
  try {
    const description = await check(forward, { ...common, signal });
    const model = await modelOf(forward, { ...common, signal });
    const { curves: _curves, ...mesh } = model.mesh;
    let evaluating: Evaluating | undefined;
    let latest: { problem: AnyProblem } & Pick<SampleOptions, "method"> = { problem };
    const evaluate = (inputs: unknown = {}, own: EvaluateOptions = {}) =>
      kept.during(() => {
        evaluating ??= new Evaluating(kept.ws, model);
        return evaluating.evaluate(inputs, { ...own, resources: kept.lend });
      });
    // A result shares its mesh with what is kept, and callers may change it or transfer its buffers.
    return {
      description,
      mesh: structuredClone(mesh),
      evaluate: evaluate as Study["evaluate"],
      async solve(changes = {}, own = {}) {
        const posed = changed(problem, copyOf(changes));
        const result = await solve(posed, { ...common, partial: options.partial, ...own, directory: common.directory });
        latest = { problem: posed, method: result.summary.method };
        return structuredClone(result);
      },
      sample: async (number, own = {}) =>
        structuredClone(await solveSample(latest.problem, number, { ...common, ...own, method: latest.method })),
      close: () => kept.close(),
    };
  } catch (error) {
    await kept.close();
    throw error;
  }
}

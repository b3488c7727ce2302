import { type Description, describeInput, describeMesh } from "./description.js";
import { memoryRefusal } from "./equations/memory.js";
import { equationOf, planModel, syntaxOf } from "./equations/table.js";
import { HEAP_BYTES } from "./kernels/heap.js";
import { asDrawn, foresee } from "./methods/foresee.js";
import { isInversion, splitObservations, withNoisesUsed } from "./methods/inversion/detect.js";
import type { Run } from "./methods/method.js";
import { methodNamed, refusals } from "./methods/table.js";
import type { Plan } from "./model/evaluator.js";
import { type Model, withEnds } from "./model/model.js";
import { withBareMesh } from "./problem/domain/review.js";
import { parseProblem, solutionShape } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";

async function described(
  model: Model,
  plan: Plan,
  reasons: [method: string, reason: string | undefined][],
  { ws }: Run,
): Promise<Omit<Description, "method" | "warnings">> {
  const { describe } = await syntaxOf(equationOf(model));
  const names = model.outputs.flatMap(({ name, entry, missed }) => (missed === undefined ? (entry?.of ?? name) : []));
  return {
    mesh: describeMesh(model.mesh),
    ...describe(model),
    unknowns: plan.unknowns,
    random: Object.fromEntries(model.inputs.map((input) => [input.name, describeInput(input)])),
    outputs: [...new Set(names)],
    methods: Object.fromEntries(
      reasons.map(([name, reason]) => [name, reason === undefined ? { usable: true } : { usable: false, reason }]),
    ),
    bytes: plan.bytes + HEAP_BYTES - ws.available,
  };
}

async function checkInversion(problem: unknown, options: RunOptions): Promise<Description> {
  const { compileInversion, inversionShape, targetOf } = await import("./methods/inversion/index.js");
  const { spec, compile } = await parseProblem(problem, inversionShape, options.directory);
  return withRun(options, async (run, warnings) => {
    const inversion = await compileInversion(await compile(withNoisesUsed(run, spec.observations)), spec, run, {
      ...options,
      compile,
    });
    const { model, method, refusals } = inversion;
    const { plan, values } = (await targetOf(run.ws, model, inversion.observations, inversion.options)).exact;
    return { ...(await described(model, plan, refusals, run)), method, observations: values.length, warnings };
  });
}

/** Validates a problem and describes it, without solving. Rejects with an `InputError` if the problem is wrong. */
export async function check(problem: unknown, options: RunOptions = {}): Promise<Description> {
  if (isInversion(problem)) return checkInversion(problem, options);
  const { forward, observations } = splitObservations(problem);
  const { spec, compile } = await parseProblem(forward, solutionShape, options.directory);
  return withRun(options, async (run, warnings) => {
    const whole: typeof compile = (own, _, replaced) => compile(own, true, replaced);
    const foreseen = await foresee({ spec, compile: whole }, withNoisesUsed(run, observations));
    const { options: chosen } = foreseen;
    const method = methodNamed(foreseen.model, chosen.name);
    const model = await asDrawn(foreseen, run);
    const { plan } = await planModel(run.ws, withBareMesh(withEnds(model, 1)));
    const bytes = (await method.bytes?.(model, chosen)) ?? plan.bytes;
    const tooLarge = memoryRefusal(bytes);
    if (tooLarge) run.warn(`by ${chosen.name}, ${tooLarge}`);
    return {
      ...(await described(model, { ...plan, bytes }, await refusals(foreseen.model), run)),
      method: model.inputs.length > 0 || method.refinesMesh?.(chosen) ? chosen.name : "deterministic",
      warnings,
    };
  });
}

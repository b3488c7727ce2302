import { HEAP_BYTES } from "./kernels/heap.js";
import { compileInversion, inversionSchema } from "./methods/inversion/index.js";
import { targetOf } from "./methods/inversion/target.js";
import { validate } from "./problem/schema/validate.js";
import { type RunOptions, withRun } from "./session.js";

/** What `inspect` tells of a problem with observations. */
export function inspectInversion(problem: unknown, options: RunOptions) {
  const spec = validate(inversionSchema, problem);
  return withRun(options, async (run, warnings) => {
    const {
      model,
      observations,
      options: settings,
      method,
      refusals,
    } = await compileInversion(spec, run, options.directory);
    const { plan, values } = (await targetOf(run.ws, model, observations, settings)).exact;
    const bytes = plan.bytes + HEAP_BYTES - run.ws.available;
    return { model, method, refusals, unknowns: plan.system.free, bytes, observations: values.length, warnings };
  });
}

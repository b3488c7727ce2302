// All that can be known of a problem without solving it.

import { HEAP_BYTES } from "./kernels/heap.js";
import { chooseMethod, refusals } from "./methods/table.js";
import { compile } from "./problem/compile.js";
import type { Model } from "./problem/model.js";
import { validate } from "./problem/schema/validate.js";
import { problemSchema } from "./schema.js";
import { type RunOptions, withRun } from "./session.js";
import { planBatches } from "./solvers/table.js";

export interface Inspection {
  model: Model;
  method: string;
  refusals: ReturnType<typeof refusals>;
  unknowns: number;
  /** For each thread that solves batches on this mesh. */
  bytes: number;
  warnings: string[];
}

export async function inspect(problem: unknown, options: RunOptions): Promise<Inspection> {
  const spec = validate(problemSchema, problem);
  return withRun(options, async ({ ws, warn }, warnings) => {
    const model = await compile(ws, spec, warn, options.directory);
    const method = chooseMethod(model, spec.method).options.name;
    const inputs = model.inputs.map((input) => (input.endless ? { ...input, count: 1 } : input));
    const { system, bytes } = await planBatches(ws, { ...model, inputs });
    return {
      model,
      method,
      refusals: refusals(model),
      unknowns: system.free,
      bytes: bytes + HEAP_BYTES - ws.available,
      warnings,
    };
  });
}

import type { Model } from "../../problem/model.js";
import { unrefinable } from "../collocation/mesh-steps.js";
import { hasTolerance, type Method } from "../method.js";
import { DEFAULT_TOLERANCE } from "../surrogate/judge.js";
import { type TrainOptions, trainSchema } from "./options.js";

function whyKept(model: Model, options: TrainOptions): string | undefined {
  if (!hasTolerance(options)) return "there is no tolerance";
  if (options.goal !== undefined) return "the tolerance is that of a goal";
  return unrefinable(model);
}

export const tensorTrain: Method<typeof trainSchema> = {
  schema: trainSchema,
  refusal: () => undefined,
  async run(model, options, run) {
    const reason = whyKept(model, options);
    if (options.refineMesh && reason) run.warn(`the mesh is kept, as ${reason}; the error does not cover it`);
    const bounded = hasTolerance(options) || options.samples || options.rank || options.degree;
    const refineMesh = options.refineMesh !== false && !reason;
    const { Reconstruction } = await import("./reconstruct.js");
    return new Reconstruction(model, { ...options, ...(!bounded && DEFAULT_TOLERANCE), refineMesh }, run).solve();
  },
};

// The deterministic flow solver as work for any thread.
import { InputError } from "../../errors.js";
import type { Task } from "../../parallel/task.js";
import { sampleOf } from "./chaos/chaos.js";
import type { FlowModel } from "./model.js";
import { simulate } from "./simulate.js";

export interface FlowSample {
  outputs: Float64Array;
  state: Float64Array;
  timeStep: number;
}

/** A job is the germs of one sample. */
export const flowTask: Task<FlowModel, Float64Array, FlowSample> = {
  name: "flow",
  start: (parent, model) => (germs) =>
    parent.scratch(async (ws) => {
      const chaos = await sampleOf(ws, model.inputs, germs);
      const { outputs, state, timeStep, shortfall } = await simulate(ws, model, chaos, {
        report() {},
        expired: () => false,
      });
      if (shortfall) throw new InputError(shortfall, ["time"]);
      return { outputs: Float64Array.from(outputs, ([value]) => value), state, timeStep };
    }),
};

export const FLOW_TASKS = [flowTask];

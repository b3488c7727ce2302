// Methods that run the deterministic solver many times.
import type { Model } from "../../problem/model.js";
import { fieldStatistics } from "../../result/surrogate-statistics.js";
import { collocate } from "../collocation/collocate.js";
import { collocationSchema } from "../collocation/options.js";
import { endlessInput } from "../method.js";
import { regressionSchema } from "../regression/options.js";
import { regress } from "../regression/regress.js";
import { monteCarloSchema, quasiMonteCarloSchema } from "../sampling/options.js";
import { samplerOf } from "../sampling/response.js";
import { sample, sobolRefusal } from "../sampling/sample.js";
import type { Fit } from "../surrogate/response.js";
import type { StateSolution } from "./measure.js";
import type { FlowMethod } from "./method.js";
import type { FlowModel } from "./model.js";
import { responseOf } from "./response.js";

const endless = ({ inputs }: FlowModel): string | undefined => endlessInput({ inputs } as Model);

function solutionOf({ unnamed, ...fit }: Fit): StateSolution {
  return { ...fit, ...fieldStatistics(fit.surrogate.field as NonNullable<Fit["surrogate"]["field"]>) };
}

export const collocation: FlowMethod<typeof collocationSchema> = {
  schema: collocationSchema,
  refusal: endless,
  run: async (model, options, run) => solutionOf(await collocate(responseOf(model, run), options, run)),
};

export const regression: FlowMethod<typeof regressionSchema> = {
  schema: regressionSchema,
  refusal: endless,
  run: async (model, options, run) => solutionOf(await regress(responseOf(model, run), options, run)),
};

const sampling: Omit<FlowMethod<typeof monteCarloSchema | typeof quasiMonteCarloSchema>, "schema"> = {
  refusal: (model, options) => endless(model) ?? sobolRefusal(model, options),
  async run(model, options, run) {
    const sampler = { ...samplerOf(responseOf(model, run), run), identity: model };
    const { meanEnergy, counters, ...solution } = await sample(sampler, options, run);
    return solution;
  },
};

export const monteCarlo: FlowMethod<typeof monteCarloSchema> = { ...sampling, schema: monteCarloSchema };
export const quasiMonteCarlo: FlowMethod<typeof quasiMonteCarloSchema> = { ...sampling, schema: quasiMonteCarloSchema };

// The intrusive methods for flows. Their work is loaded on demand.

import { flowBytes, sizeOf } from "../../equations/flow/memory.js";
import type { FlowModel } from "../../equations/flow/model.js";
import { namesIn } from "../../expression/tree.js";
import { binomial } from "../../probability/special.js";
import { variableCount } from "../../probability/streams.js";
import type { Method } from "../method.js";
import { type BasisOptions, DEFAULT_DEGREE, flowGalerkinSchema, lowRankSchema, MAX_MODES } from "./options.js";

function modeCount({ inputs }: FlowModel, { degree = DEFAULT_DEGREE }: BasisOptions): number {
  return binomial(variableCount(inputs) + degree, degree);
}

function basisRefusal(model: FlowModel, options: BasisOptions): string | undefined {
  const formula = model.outputs.find(({ kind }) => kind === "formula");
  if (formula) return `it has no way to compute the output ${formula.name}`;
  const modes = modeCount(model, options);
  return modes > MAX_MODES ? `its chaos would have ${modes} modes, over the limit of ${MAX_MODES}` : undefined;
}

function lowRankRefusal({ equation, time, sides, inputs }: FlowModel): string | undefined {
  if (equation.type !== "navier-stokes" || equation.diffusivity) return "it needs navier-stokes without a temperature";
  if (time.end < Infinity) return "it finds steady states only";
  if (sides.some(({ velocity }) => velocity === "outflow")) return "it needs a velocity or slip on every side";
  const uniform = (name: string): boolean => inputs.some((input) => input.name === name && !input.field);
  return [...namesIn(equation.viscosity.expr)].every(uniform) ? undefined : "the viscosity must be the same everywhere";
}

async function bytes(model: FlowModel, options: BasisOptions): Promise<number> {
  return flowBytes(sizeOf(model), modeCount(model, options));
}

export const flowGalerkin: Method<typeof flowGalerkinSchema, FlowModel> = {
  schema: flowGalerkinSchema,
  needs: "flow",
  refusal: basisRefusal,
  bytes,
  run: async (...given) => (await import("./galerkin.js")).solveGalerkin(...given),
  solveCertain: async (...given) => (await import("./galerkin.js")).solveCertainFlow(...given),
};

export const lowRank: Method<typeof lowRankSchema, FlowModel> = {
  schema: lowRankSchema,
  needs: "flow",
  refusal: (model, options) => lowRankRefusal(model) ?? basisRefusal(model, options),
  bytes,
  run: async (...given) => (await import("./low-rank/solve.js")).solveLowRank(...given),
};

import { InputError, type KeyPath } from "../errors.js";
import type { Germ } from "../probability/germ.js";
import type { Variable } from "../probability/variable.js";
import type { DistributionSpec } from "./schema/random.js";

/** Normal probabilities underflow a little further out. */
const FARTHEST_TAIL = 35;

function checkBounds(min: number, max: number, path: KeyPath): void {
  if (!(min < max))
    throw new InputError(`min must be below max, but min is ${min} and max is ${max}`, [...path, "min"]);
}

function between(germ: Germ, min: number, max: number, path: KeyPath): Variable {
  checkBounds(min, max, path);
  return { germ, shift: min / 2 + max / 2, scale: max / 2 - min / 2 };
}

/** For a given mean and deviation, σ² = ln(1 + (std/mean)²) and μ = ln(mean) − σ²/2. */
function lognormal(spec: Extract<DistributionSpec, { type: "lognormal" }>, path: KeyPath): Variable {
  const { mean, std, logMean, logStd } = spec;
  const germ = { type: "normal" } as const;
  if (mean !== undefined && std !== undefined && logMean === undefined && logStd === undefined) {
    const variance = Math.log1p((std / mean) ** 2);
    return { germ, shift: 0, scale: mean * Math.exp(-variance / 2), rate: Math.sqrt(variance) };
  }
  if (logMean !== undefined && logStd !== undefined && mean === undefined && std === undefined) {
    return { germ, shift: 0, scale: Math.exp(logMean), rate: logStd };
  }
  throw new InputError(
    "give either mean and std of the quantity, or logMean and logStd of its natural logarithm",
    path,
  );
}

export function variableOf(spec: DistributionSpec | "normal" | "uniform", path: KeyPath): Variable {
  if (typeof spec === "string") return { germ: { type: spec }, shift: 0, scale: 1 };
  switch (spec.type) {
    case "uniform":
      return between({ type: "uniform" }, spec.min, spec.max, path);
    case "log-uniform": {
      checkBounds(spec.min, spec.max, path);
      const rate = (Math.log(spec.max) - Math.log(spec.min)) / 2;
      return { germ: { type: "uniform" }, shift: 0, scale: Math.sqrt(spec.min) * Math.sqrt(spec.max), rate };
    }
    case "normal":
      return { germ: { type: "normal" }, shift: spec.mean, scale: spec.std };
    case "truncated-normal": {
      const { mean, std, min = -Infinity, max = Infinity } = spec;
      if (spec.min === undefined && spec.max === undefined) throw new InputError("give min, max or both", path);
      checkBounds(min, max, path);
      const [lower, upper] = [(min - mean) / std, (max - mean) / std];
      if (Math.max(lower, -upper) > FARTHEST_TAIL) {
        throw new InputError(
          `the range lies over ${FARTHEST_TAIL} std from the mean, where there is no probability`,
          path,
        );
      }
      return { germ: { type: "truncated-normal", lower, upper }, shift: mean, scale: std };
    }
    case "lognormal":
      return lognormal(spec, path);
    case "beta":
      return between({ type: "beta", alpha: spec.alpha, beta: spec.beta }, spec.min ?? 0, spec.max ?? 1, path);
    case "gamma":
      return { germ: { type: "gamma", shape: spec.shape }, shift: 0, scale: spec.scale };
    case "triangular": {
      const { min, mode, max } = spec;
      const variable = between({ type: "triangular", mode: (mode - min - (max - mode)) / (max - min) }, min, max, path);
      if (mode < min || mode > max)
        throw new InputError(`expected a value from ${min} to ${max}, but found ${mode}`, [...path, "mode"]);
      return variable;
    }
  }
}

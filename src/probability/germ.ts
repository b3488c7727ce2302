// Methods work on germs: standardised random variables, of which physical values are simple functions.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { betaTails, gammaTails, invertTails, normalBelow } from "./special.js";

/** Uniform, beta and triangular germs live on [−1, 1]. The others have unit scale. */
export type Germ =
  | { type: "uniform" }
  | { type: "normal" }
  | { type: "truncated-normal"; lower: number; upper: number }
  | { type: "beta"; alpha: number; beta: number }
  | { type: "gamma"; shape: number }
  | { type: "triangular"; mode: number };

export function supportOf(germ: Germ): [lower: number, upper: number] {
  if (germ.type === "normal") return [-Infinity, Infinity];
  if (germ.type === "gamma") return [0, Infinity];
  return germ.type === "truncated-normal" ? [germ.lower, germ.upper] : [-1, 1];
}

function mapInPlace(values: Float64Array, f: (value: number) => number): void {
  for (let i = 0; i < values.length; i++) values[i] = f(values[i]);
}

function quantileFunction(germ: Exclude<Germ, { type: "normal" | "truncated-normal" }>): (p: number) => number {
  switch (germ.type) {
    case "uniform":
      return (p) => 2 * p - 1;
    case "beta": {
      const { alpha, beta } = germ;
      return (p) => 2 * invertTails((x) => betaTails(alpha, beta, x), p, alpha / (alpha + beta), 1) - 1;
    }
    case "gamma":
      return (p) => invertTails((x) => gammaTails(germ.shape, x), p, germ.shape, Infinity);
    case "triangular": {
      const [left, right] = [1 + germ.mode, 1 - germ.mode];
      return (p) => (2 * p < left ? Math.sqrt(2 * p * left) - 1 : 1 - Math.sqrt(2 * (1 - p) * right));
    }
  }
}

/** Replaces packs of probabilities in (0, 1) by the germ's quantiles. */
export function toQuantiles(ws: Workspace, germ: Germ, values: Float64Array): void {
  const packs = values.length / LANES;
  if (germ.type === "normal") ws.kernels.normalQuantiles(values, values, packs);
  else if (germ.type === "truncated-normal") {
    const sign = germ.lower + germ.upper > 0 ? -1 : 1; // only the left tail has accurate probabilities
    const [from, to] = [normalBelow(sign * germ.lower), normalBelow(sign * germ.upper)];
    mapInPlace(values, (p) => (1 - p) * from + p * to);
    ws.kernels.normalQuantiles(values, values, packs);
    mapInPlace(values, (z) => Math.min(Math.max(sign * z, germ.lower), germ.upper));
  } else mapInPlace(values, quantileFunction(germ));
}

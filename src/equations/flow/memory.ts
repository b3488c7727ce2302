// What a flow takes, known before its grid is made.

import { type FlowModel, hasTemperature } from "./model.js";

/** The earlier states that are mixed on the way to a steady one. */
export const MIXING_DEPTH = 12;
/** Numbers for each cell in the mesh and the result. */
const BESIDE_SOLVER = 12;

export interface FlowSize {
  cells: number;
  lowMach: boolean;
  heated: boolean;
  steady: boolean;
}

export function sizeOf(model: FlowModel): FlowSize {
  const { grid, equation, time } = model;
  const lowMach = equation.type === "low-mach";
  return { cells: grid.stride, lowMach, heated: hasTemperature(model), steady: time.end === Infinity };
}

/** An estimate: for each mode the solver's fields, and the states that are kept on the way to a steady one. */
export function flowBytes({ cells, lowMach, heated, steady }: FlowSize, modes = 1): number {
  const fields = lowMach ? 45 : 30;
  const kept = steady ? (heated ? 3 : 2) * (3 + 2 * MIXING_DEPTH) : 0;
  return 8 * cells * ((fields + kept) * modes + BESIDE_SOLVER);
}

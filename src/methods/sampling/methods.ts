import { monteCarlo, quasiMonteCarlo } from "./monte-carlo.js";
import { multilevelMonteCarlo } from "./multilevel.js";

export const SAMPLING_METHODS = [monteCarlo, quasiMonteCarlo, multilevelMonteCarlo] as const;

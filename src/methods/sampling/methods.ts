import { monteCarlo } from "./monte-carlo.js";

export const SAMPLING_METHODS = [monteCarlo] as const;

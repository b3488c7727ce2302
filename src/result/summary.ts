import type { CrossValidation } from "../model/model.js";
import { quantilesOf } from "../probability/moments.js";
import type { Budget } from "./budget.js";
import type { DataWorth, PriorFit } from "./observed.js";
import type { DesignPoint } from "./reliability.js";

export const QUANTILES = [0.05, 0.5, 0.95];

export interface SobolIndices {
  /** By random name; a field counts as one, and so do correlated quantities, under their names joined by "+". */
  first: Record<string, number>;
  total: Record<string, number>;
  /** Standard errors, where the indices come from samples. */
  error?: { first: Record<string, number>; total: Record<string, number> };
}

export interface OutputSummary {
  mean: number;
  std: number;
  /** Of the mean: one standard error, or the method's estimate. */
  error?: number;
  /** Of the mean: a surrogate solver's measured bias, or the estimated bias of the finest mesh. */
  bias?: number;
  quantiles?: Record<string, number>;
  /** The probability of lying above the output's `exceeds`. */
  exceedance?: number;
  /** The probability of lying under the output's `below`. */
  probabilityBelow?: number;
  /** Of a travel time: by boundary or well, the probability that the particle leaves there. */
  exits?: Record<string, number>;
  unit?: string;
  label?: string;
  /** The share of samples that never cross the value that the output `reaches`. Their time counts as the end. */
  neverReached?: number;
  /** From rare-event sampling: −Φ⁻¹ of the probability of passing a threshold, and the likeliest ways to, nearest first. */
  reliabilityIndex?: number;
  designPoints?: DesignPoint[];
  sobol?: SobolIndices;
  /** The error of the mean by cause. */
  budget?: Budget;
  /** The power of the cell size with which the error of the mesh was seen to fall. */
  meshRate?: number;
  /** These are from all causes. The interval is one of 95%. */
  stdError?: number;
  quantileErrors?: Record<string, number>;
  exceedanceError?: number;
  exceedanceInterval?: [number, number];
  probabilityBelowError?: number;
  probabilityBelowInterval?: [number, number];
  /** Of an output that is a vector: the statistics of each entry. The other keys are then those of the last. */
  series?: Series;
}

export interface Series {
  /** The time or place of each entry. */
  times: number[];
  mean: number[];
  std: number[];
  error?: number[];
  /** The total of each entry's budget. */
  totalError?: number[];
  quantiles?: Record<string, number[]>;
  exceedance?: number[];
  probabilityBelow?: number[];
}

export type ErrorSource = "sampling" | "mesh" | "parameters";

export interface ErrorSummary {
  estimate: number;
  covers: ErrorSource[];
  /** True only where the estimate is a guaranteed upper bound. */
  bound?: boolean;
}

export interface Truncation {
  modes: number;
  /** The modes' share of a field's variance. */
  captured?: number;
  /** For a field drawn whole on a grid: its points by axis, and the share of the variance in negative eigenvalues. */
  grid?: number[];
  clipped?: number;
  /** For a field that is `given` measurements. */
  leaveOneOut?: CrossValidation;
}

/** Text only: nothing is converted. */
export interface Units {
  length?: string;
  time?: string;
  u?: string;
}

/** A key that a method cannot honestly fill is absent. */
export interface Summary {
  format: 1;
  title?: string;
  units?: Units;
  method: string;
  backend: "native" | "wasm";
  converged: boolean;
  /** The final mesh. */
  mesh: { dimension: number; vertices: number; cells: number };
  /** Fields and series. */
  random: Record<string, Truncation>;
  outputs: Record<string, OutputSummary>;
  /** Of the main field, which has a `name` unless it is u. */
  field: { name?: string; maxMean: number; maxVariance: number; energyNorm?: number };
  error?: ErrorSummary;
  cost: { seconds: number; unknowns: number; solves: number; budgetSolves?: number; phases?: Record<string, number> };
  /** Of a problem with observations. */
  priorFit?: PriorFit;
  worth?: Record<string, DataWorth>;
  diagnostics: Record<string, unknown>;
  warnings: string[];
}

/** Quantiles, and the exceedance if there is a threshold, from equally likely values. */
export function distributionOf(
  values: Float64Array,
  exceeds?: number,
): Pick<OutputSummary, "quantiles" | "exceedance"> {
  const quantiles = Object.fromEntries(quantilesOf(values, QUANTILES).map((value, k) => [QUANTILES[k], value]));
  if (exceeds === undefined) return { quantiles };
  let above = 0;
  for (const value of values) if (!(value <= exceeds)) above++;
  return { quantiles, exceedance: above / values.length };
}

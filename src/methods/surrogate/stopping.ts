// When a surrogate is good enough.
//
// The tolerance binds the state, or the goal, or else each output. Beyond it a method also tries, within a budget,
// to bring the other outputs to the same relative accuracy, and every error well below its quantity's spread: an
// outflow can vary where the solution does not, and a small spread can hide entirely under a tolerance.

import { InputError, shown, unknownName } from "../../errors.js";
import type { Step } from "../../result/result.js";
import { reasonOf, type Stop } from "../adaptive/stop.js";
import { allowedError, hasTolerance, outputScales, type Tolerances } from "../method.js";
import { runningOutputs } from "../running-outputs.js";
import type { Expansion, Study } from "./study.js";

export const DEFAULT_TOLERANCE = { tolerance: 0.01 };
/** An error above this share of the standard deviation leaves the distribution unknown. */
const RESOLVED = 0.25;
/** Relative to the root mean square: a spread that may be a solver's noise, and an error that is rounding. */
const NOISE = 1e-9;
const ROUNDING = 2e-14;
/** The budget: this many times the solves that met the tolerance, and some more. */
const PATIENCE = 3;
const SPARE_SOLVES = 200;

/** Whether an error leaves unknown the distribution of a quantity with this deviation and root mean square. */
export const isUnresolved = (error: number, spread: number, size: number): boolean =>
  error > Math.max(RESOLVED * spread, NOISE * size);

export interface Assessment {
  /** Mean-square errors by quantity, not squared. */
  errors: Float64Array;
  /** Of the bound quantity that is furthest from its tolerance. */
  estimate: number;
  target?: number;
  converged: boolean;

  /** Whether more work is not worth while. */
  done: boolean;
  /** By quantity: what a squared error weighs in choosing the next step. */
  weights: Float64Array;
  spreads: Float64Array;
  sizes: Float64Array;
  /** By output, at least. */
  means: Float64Array;
  variances: Float64Array;
}

export const weighed = (squares: Float64Array, weights: Float64Array): number =>
  squares.reduce((sum, square, q) => sum + square * weights[q], 0);

/** The same for errors that are not yet squared. */
export const weighedErrors = (errors: Float64Array, weights: Float64Array): number =>
  errors.reduce((sum, error, q) => sum + error * error * weights[q], 0);

export class StoppingCriterion {
  readonly history: Step[] = [];
  private readonly study: Study;
  private readonly tolerances?: Tolerances;
  private readonly goal?: number;
  private readonly bindsOutputs: boolean;
  private budget = Infinity;

  constructor(study: Study, options: Tolerances & { goal?: string; bindsOutputs?: boolean }) {
    this.bindsOutputs = options.bindsOutputs ?? false;
    this.study = study;
    this.tolerances = hasTolerance(options) ? options : undefined;
    if (options.goal === undefined) return;
    const names = study.response.outputs.map(({ name }) => name);
    this.goal = names.indexOf(options.goal);
    if (this.goal < 0) throw new InputError(unknownName("output", options.goal, names), ["method", "goal"]);
  }

  /** The quantities that the tolerance binds. */
  get bound(): number[] {
    const { hasState, outputs, response } = this.study;
    return this.goal !== undefined
      ? [this.goal]
      : hasState && !this.bindsOutputs
        ? [outputs]
        : response.outputs.map((_, q) => q);
  }

  /** `meshError` adds to the error of what is bound. */
  assess({ rows }: Expansion, errors: Float64Array, meshError = 0): Assessment {
    const { study, tolerances, bound } = this;
    const variances = study.squares(rows.slice(1));
    const mean = rows[0].subarray(0, study.brief).map((value, i) => value + study.origin[i]);
    const scaled = (squares: Float64Array): Float64Array =>
      Float64Array.from(outputScales(study.response.outputs, squares.map(Math.sqrt)));
    const sizes = scaled(study.addSquares(variances.slice(), mean));
    const spreads = scaled(variances);
    const resolving = spreads.map((spread, q) => Math.max(RESOLVED * spread, NOISE * sizes[q]));
    const allowed = tolerances ? sizes.map((size) => allowedError(tolerances, size)) : resolving;
    const excess = (q: number): number => errors[q] + meshError && (errors[q] + meshError) / allowed[q];
    const worst = bound.reduce((a, b) => (excess(b) > excess(a) ? b : a));
    const converged = excess(worst) <= 1;

    const relative = sizes[worst] > 0 ? allowed[worst] / sizes[worst] : (tolerances?.tolerance ?? Infinity);
    const aims = sizes.map((size, q) => {
      if (bound.includes(q))
        return Math.max(ROUNDING * size, converged ? Math.min(allowed[q], resolving[q]) : allowed[q]);
      if (!converged || this.goal !== undefined) return Infinity;
      return Math.min(resolving[q], size && Math.max(relative, NOISE) * size);
    });
    const settled = (converged || meshError === 0) && errors.every((error, q) => error <= aims[q]);
    if (converged) this.budget = Math.min(this.budget, PATIENCE * study.solves + SPARE_SOLVES);
    return {
      errors,
      estimate: errors[worst] + meshError,
      ...(tolerances && { target: allowed[worst] }),
      converged,
      done: tolerances !== undefined && (settled || (converged && study.solves >= this.budget)),
      weights: aims.map((aim, q) => (errors[q] > 0 ? Math.max(aim, 1e-3 * errors[q]) ** -2 : 0)),
      spreads,
      sizes,
      means: mean,
      variances,
    };
  }

  /** Notes a step whose approximation has `size` points or terms, as `unit` calls them. */
  record(
    { estimate, target, means, variances, errors }: Pick<Assessment, "estimate" | "target"> & Partial<Assessment>,
    size: number,
    unit: string,
    unknowns = size * this.study.unknowns,
  ): void {
    const { run, solves, limits, response } = this.study;
    this.history.push({ unknowns, solves, estimate, ...(target !== undefined && { target }) });
    const first = this.history[0].estimate;
    const gained = target && estimate > target ? Math.log(first / estimate) / Math.log(first / target) : 1;
    const fraction = Math.max(0, gained || 0, run.seconds() / (limits.maxSeconds ?? Infinity)) ** 2;
    const outputs =
      means &&
      variances &&
      runningOutputs(run, response.outputs, () =>
        response.outputs.map((_, q) => ({ mean: means[q], std: Math.sqrt(variances[q]), error: errors?.[q] })),
      );
    run.report({ fraction: Math.min(1, fraction), status: `${size} ${unit}`, estimate, ...(outputs && { outputs }) });
  }

  /** Warns of what was not achieved, and says whether the result counts as converged. `limit` ended the work early. */
  conclude({ errors, spreads, sizes, estimate, target, converged }: Assessment, limit?: Stop): boolean {
    const { run, response, solves, variables, outputs, hasState } = this.study;
    if (!converged && target !== undefined) {
      const cause =
        !limit && estimate > ROUNDING * Math.max(...sizes)
          ? "the size was fixed"
          : reasonOf(limit ?? { stop: "rounding" });
      run.warn(
        `the tolerance was missed, as ${cause}: the error is about ${shown(estimate, 2)}, not ${shown(target, 2)}`,
      );
    } else if (limit && target === undefined)
      run.warn(`${reasonOf(limit)}, so the surrogate is smaller than was asked for`);
    const judged = this.goal !== undefined ? [this.goal] : [...response.outputs.keys(), ...(hasState ? [outputs] : [])];
    const unresolved = judged.filter((q) => isUnresolved(errors[q], spreads[q], sizes[q]));
    for (const q of unresolved) {
      run.warn(
        `the surrogate of ${q < outputs ? response.outputs[q].name : "the solution"} has not converged: its error is ` +
          `about ${shown(errors[q], 2)}, beside a standard deviation of ${shown(spreads[q], 2)}`,
      );
    }
    const flat = hasState ? [] : response.outputs.filter((_, q) => spreads[q] === 0 && errors[q] === 0);
    if (flat.length > 0) {
      const which = flat.length < outputs ? ` of ${flat.map(({ name }) => name).join(", ")}` : "";
      run.warn(
        `the model gave the same values${which} at all ${solves} points; an event rarer than that would go unseen`,
      );
    }
    for (const { name, count, shares } of variables.exhausted) {
      const held = shares?.reduce((sum, share) => sum + share, 0) ?? 0;
      if (held < 1 - 1e-9)
        run.warn(`only ${count} modes of ${name} are at hand, and the error of the rest is not covered`);
    }
    if (target !== undefined) {
      // The solution can meet its tolerance long before an output that a limit then leaves far from it.
      const isMissed = (q: number): boolean => q < outputs && errors[q] > allowedError(this.tolerances ?? {}, sizes[q]);
      const missed = limit && converged ? unresolved.find(isMissed) : undefined;
      if (limit && missed !== undefined)
        run.warn(`${response.outputs[missed].name} missed the tolerance, as ${reasonOf(limit)}`);
      return converged && missed === undefined;
    }
    // An output that vanishes by symmetry is all rounding, and never resolved.
    return converged && !limit && unresolved.every((q) => sizes[q] < 1e-13 * Math.max(...sizes));
  }
}

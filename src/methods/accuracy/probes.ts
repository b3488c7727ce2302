// The budget's own solves: a few points of germs on models that differ a little, within an allowance of effort.

import { equationOf, openEvaluator, planModel } from "../../equations/table.js";
import { InputError } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import { laneOf } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import { type Evaluator, loadGerms } from "../../model/evaluator.js";
import type { Model, RandomInput } from "../../model/model.js";
import type { Assignment } from "../../parallel/assignment.js";
import type { Journal } from "../../parallel/journal.js";
import { variableCount } from "../../probability/streams.js";
import { fromErrand, noteForRun } from "../errand-notes.js";
import { inGroups } from "../points.js";
import { type Design, openDesign } from "../sampling/design.js";
import { type Estimate, fitShift, type Spread } from "./shift.js";

/** By output, then probe. NaN where a probe could not be solved. */
export type Values = Float64Array[];

/** A level of the design that no multilevel run reaches, so that probes are independent of all samples. */
export const PROBE_LEVEL = 64;

export interface ProbedOutput extends Spread {
  /** What its errors are compared with: its root mean square, unless that is only rounding. */
  size: number;
  /** An error that is small beside those that are known already. */
  negligible: number;
  /** An error of the mean that is not worth many more probes, whatever the others are. */
  precision: number;
}

export interface Probing {
  /** The model as it was solved. */
  model: Model;
  /** The model's first outputs. It may have more, which only `effectOf` reads. */
  outputs: ProbedOutput[];
  /** By what the effort of every solve exceeds the equation's formula. */
  slowness?: number;
  /** Runs the solves of one call, and ends them with an input error if they go on far beyond `maxSeconds`. */
  timed?(solves: () => Promise<void>): Promise<void>;
  /** Keeps them for a run that resumes. */
  journal?: Journal;
  /** Equally likely germs, if they are not to be drawn from the inputs. */
  states?: { inputs: RandomInput[]; germs: Float64Array[] };
  /** What changes in all of the model's outputs do to the first ones, if more than to change them. */
  effectOf?(changes: Values): Values;
}

/** `count` points of the design from its `first`, a multiple of LANES. */
export function designPoints(
  parent: Workspace,
  design: Design,
  inputs: RandomInput[],
  first: number,
  count: number,
): Float64Array[] {
  return parent.scratch((ws) => {
    const [draw, germs] = [openDesign(ws, design, inputs), ws.reals(LANES * variableCount(inputs))];
    return Array.from({ length: count }, (_, i) => {
      if (i % LANES === 0) draw(germs, first + i, 0);
      return laneOf(germs, i % LANES);
    });
  });
}

/** By name, where each input's germs start. */
export function firstGerms(inputs: RandomInput[]): Map<string, number> {
  return new Map(inputs.map(({ name }, g) => [name, variableCount(inputs.slice(0, g))]));
}

/** Gives each batch of points the packs of its outputs, and by lane why it could not be solved. */
function batchSolver(evaluator: Evaluator): Assignment<Float64Array[], { outputs: Float64Array; faults: string[] }> {
  return {
    async *map(batches) {
      for (const batch of batches) {
        loadGerms(evaluator.germs, batch);
        const faults = (await evaluator.solve(batch.length, {})).map((fault) => fault?.("").message ?? "");
        yield { outputs: evaluator.outputs, faults };
      }
    },
    close() {},
  };
}

export class Probes {
  readonly ws: Workspace;
  readonly probing: Probing;
  /** Seconds of effort, of which each part of the budget takes a share. */
  readonly allowance: number;
  solves = 0;
  /** Why the latest probe that failed did. */
  fault = "no probe could be solved";
  /** A model whose probes a worker has solved has no evaluator yet, and counts as open all the same. */
  private readonly kept = new Map<Model, Evaluator | undefined>();

  /** Evaluators that are kept live as long as `ws`. */
  constructor(ws: Workspace, probing: Probing, allowance: number) {
    this.ws = ws;
    this.probing = probing;
    this.allowance = allowance;
  }

  effortOf(model: Model, count: number): number {
    const { setup, sample, batch } = equationOf(model).effort?.(model) ?? { setup: Infinity, sample: 0, batch: 1 };
    const { slowness = 1 } = this.probing;
    return (this.kept.has(model) ? 0 : setup) + slowness * sample * batch * Math.ceil(count / batch);
  }

  /** The fewest probes that show how a change varies. */
  leastCount(model: Model): number {
    if (model.inputs.length === 0) return 1;
    return Math.max(LANES / 2, equationOf(model).effort?.(model).batch ?? 1);
  }

  /** The same germs for any model, as far as their inputs agree. */
  points({ inputs, seed }: Model, count: number, first = 0): Float64Array[] {
    const design = { seed, level: PROBE_LEVEL, replicates: LANES, sobol: false };
    const points = designPoints(this.ws, design, inputs, first, count);
    const { states } = this.probing;
    if (!states) return points;
    const [from, to] = [firstGerms(states.inputs), firstGerms(inputs)];
    for (const [i, point] of points.entries()) {
      // Golden steps spread the probes evenly over the chains.
      const state = states.germs[Math.floor((((first + i + 1) * 0.6180339887) % 1) * states.germs.length)];
      for (const { name, count: held } of states.inputs) {
        const start = from.get(name) as number;
        const own = inputs.find((input) => input.name === name)?.count ?? 0;
        point.set(state.subarray(start, start + Math.min(own, held)), to.get(name));
      }
    }
    return points;
  }

  /** With `keep`, and for the model as it was solved, the evaluator stays open. A model that is refused gives NaN. */
  async solve(model: Model, points: Float64Array[], keep = model === this.probing.model): Promise<Values> {
    const early = await fromErrand<Values>(this.ws, "probes", [model, points]);
    if (early) {
      this.solves += points.length;
      if (keep) this.kept.set(model, this.kept.get(model));
      return early;
    }
    const values = model.outputs.map(() => new Float64Array(points.length).fill(Number.NaN));
    const ws = this.ws.child();
    const { journal, timed = (solves) => solves() } = this.probing;
    try {
      await timed(async () => {
        await ws.pause();
        const evaluator = this.kept.get(model) ?? openEvaluator(ws, (await planModel(ws, model)).plan);
        if (keep) this.kept.set(model, evaluator);
        const solver = batchSolver(evaluator);
        const batches = (journal?.replaying(["probes", model], solver) ?? solver).map(inGroups(points, LANES));
        let first = 0;
        for await (const { outputs, faults } of batches) {
          for (const [lane, fault] of faults.entries()) {
            if (fault) this.fault = fault;
            else for (const [q, column] of values.entries()) column[first + lane] = outputs[LANES * q + lane];
          }
          this.solves += faults.length;
          first += LANES;
          await ws.pause();
        }
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.fault = error.message;
    } finally {
      if (!this.kept.has(model)) ws.release();
    }
    if (!values.some((column) => column.some(Number.isNaN))) noteForRun(this.ws, [model, points], values);
    return values;
  }

  /** For each of the outputs under study. */
  changes(from: Values, to: Values): Values {
    const changes = to.map((column, q) => column.map((value, i) => value - from[q][i]));
    return this.probing.effectOf?.(changes) ?? changes;
  }

  fit(q: number, values: Float64Array, changes: Float64Array, weights?: Float64Array): Estimate {
    return fitShift(values, changes, this.probing.outputs[q], weights) ?? { unknown: this.fault };
  }
}

export const appended = (a: Values, b: Values): Values =>
  b.map((column, q) => Float64Array.of(...(a[q] ?? []), ...column));

// A model as a function of independent standard normal scores, with its derivatives: by the adjoint where the evaluator
// has one, and else by differences.

import { openEvaluator } from "../equations/table.js";
import { LANES } from "../kernels/interface.js";
import { deinterleave } from "../kernels/interleave.js";
import { laneOf } from "../kernels/packs.js";
import { addTo, dot, multiple } from "../linalg/vectors.js";
import { range } from "../mesh/mesh.js";
import { type Counters, loadGerms, type Plan } from "../model/evaluator.js";
import type { Assignment } from "../parallel/assignment.js";
import type { Task } from "../parallel/task.js";
import { variableCount } from "../probability/streams.js";
import type { Run } from "./method.js";
import { inGroups, type PointResult, PointSolver } from "./points.js";
import { germsAtScores, normalPoints, type ScoreMap, scoreMaps, toScoreSlopes } from "./scores.js";

/** In scores: of a one-sided difference, and of the central ones that test the adjoint. */
const STEP = { forward: 2 ** -12, central: 2 ** -14 };
/** The adjoint must agree with a difference this closely at most of so many random points; a kink may spoil one. */
const TEST = { points: 3, tolerance: 1e-3, stream: 0x61646a74 };
/** Callers take differences of at most so many variables. */
export const MAX_DIFFERENCES = 20_000;
/** Adjoint solves that share one solve of the model in a job. */
const ROUNDS = 16;

export interface AdjointJob {
  /** One point for each lane. */
  germs: Float64Array[];
  /** By round, then lane: the weight of each output. */
  weights: Float64Array[][];
}

/** By lane its outputs, unless it failed, and in the order of the job's weights the derivatives by the germs. */
export type AdjointResult = { outputs: (Float64Array | undefined)[]; gradients: Float64Array[][] } | undefined;

export const adjointTask: Task<{ plan: Plan }, AdjointJob, AdjointResult> = {
  name: "adjoint",
  journalled: true,
  start(ws, { plan }) {
    const evaluator = openEvaluator(ws, plan);
    const [packs, into] = [ws.reals(LANES * plan.outputs), ws.reals(evaluator.germs.length)];
    return async ({ germs, weights }) => {
      if (!evaluator.gradient) return undefined;
      if (germs.length === 0) return { outputs: [], gradients: [] };
      loadGerms(evaluator.germs, germs);
      const faults = await evaluator.solve(germs.length, {});
      const outputs = faults.map((fault, lane) => (fault ? undefined : laneOf(evaluator.outputs, lane)));
      const gradients: Float64Array[][] = [];
      for (const round of weights) {
        loadGerms(packs, round);
        await evaluator.gradient(packs, into);
        gradients.push(deinterleave(into, LANES, round.length, Float64Array));
        await ws.pause();
      }
      return { outputs, gradients };
    };
  },
};

/** The outputs at a point, and the gradients of some of them by the scores. */
export interface Linearisation {
  outputs: Float64Array;
  gradients: Float64Array[];
}

const isFiniteVector = (x: Float64Array): boolean => Number.isFinite(dot(x, x));

/** Like an array's `map`, but each item is made only when it is asked for. */
export function* mapped<A, B>(items: Iterable<A>, change: (item: A) => B): Generator<B> {
  for (const item of items) yield change(item);
}

/** Solves on all threads. */
export class ScoreSolver {
  /** The number of variables. */
  readonly size: number;
  readonly maps: ScoreMap[];
  readonly counters: Counters = {};
  /** Known after `testAdjoint`. */
  hasAdjoint = false;
  private readonly run: Run;
  private readonly plan: Plan;
  private readonly points: PointSolver;
  private adjoint?: Assignment<AdjointJob, AdjointResult>;
  private adjointSolves = 0;

  /** Each solve also gives the `kept` entries of its solution. */
  constructor(run: Run, plan: Plan, kept: Int32Array = new Int32Array()) {
    this.run = run;
    this.plan = plan;
    this.size = variableCount(plan.groups);
    this.maps = scoreMaps(plan.groups);
    this.points = new PointSolver(run.pool, { plan, kept });
  }

  /** Those of the model and those of its adjoint. */
  get solves(): number {
    return this.points.solves + this.adjointSolves;
  }

  /** The solves that the gradients of so many outputs at one point take. */
  costOf(outputs: number): number {
    return 1 + (this.hasAdjoint ? Math.min(outputs, this.size) : this.size);
  }

  /** A result for each point, in order. Points are drawn only a little ahead of the results. */
  map(scores: Iterable<Float64Array>): AsyncGenerator<PointResult> {
    return this.mapGerms(mapped(scores, (point) => germsAtScores(this.maps, point)));
  }

  mapGerms(germs: Iterable<Float64Array>): AsyncGenerator<PointResult> {
    return this.points.map(germs, this.counters);
  }

  /** By point: its outputs, unless it cannot be solved. */
  async outputsAt(scores: Iterable<Float64Array>): Promise<(Float64Array | undefined)[]> {
    const outputs = [];
    for await (const result of this.map(scores)) outputs.push(result.failure ? undefined : result.outputs);
    return outputs;
  }

  /** Takes up the adjoint, if the evaluator has one and it agrees with differences on these outputs. */
  async testAdjoint(wanted: number[], seed: number): Promise<void> {
    const { plan, size, run } = this;
    if (plan.concurrency) return;
    this.adjoint ??= run.pool.open(adjointTask, { plan }, plan);
    for await (const answer of this.adjoint.map([{ germs: [], weights: [] }])) if (!answer) return;
    const draws = normalPoints(run.ws, size, 2 * TEST.points, seed, TEST.stream);
    const [points, directions] = [draws.slice(0, TEST.points).map((z) => multiple(0.5, z)), draws.slice(TEST.points)];
    const ends = await this.outputsAt(
      points.flatMap((z, i) => [1, -1].map((sign) => addTo(z.slice(), sign * STEP.central, directions[i]))),
    );
    const trials = points.map((_, i) => {
      const [up, down] = [ends[2 * i], ends[2 * i + 1]];
      const weights = new Float64Array(plan.outputs);
      let expected = 0;
      // Each output that changes at all gets a weight that makes its slope count as about one.
      for (const q of up && down ? wanted : []) {
        const slope = ((up as Float64Array)[q] - (down as Float64Array)[q]) / (2 * STEP.central);
        weights[q] = slope && Math.sign(slope) / (Math.abs(slope) + 1e-4 * Math.abs((up as Float64Array)[q]));
        expected += weights[q] * slope;
      }
      return { weights, expected };
    });
    const job = {
      germs: points.map((z) => germsAtScores(this.maps, z)),
      weights: [trials.map(({ weights }) => weights)],
    };
    for await (const result of this.adjoint.map([job])) {
      this.adjointSolves += 2 * TEST.points;
      const agreeing = (result?.gradients[0] ?? []).filter((gradient, i) => {
        const miss = dot(toScoreSlopes(this.maps, points[i], gradient), directions[i]) - trials[i].expected;
        return Math.abs(miss) <= TEST.tolerance * Math.max(1, Math.sqrt(trials[i].expected));
      });
      this.hasAdjoint = 2 * agreeing.length > TEST.points;
    }
  }

  /** At each point that can be solved, the gradients of the `wanted` outputs. Differences vary only the `variables`. */
  async linearise(
    points: Float64Array[],
    wanted: number[],
    variables = range(this.size),
  ): Promise<(Linearisation | undefined)[]> {
    if (this.hasAdjoint && wanted.length < variables.length) return this.byAdjoint(points, wanted);
    const found = [];
    // With few variables, several points fill the lanes and the threads.
    for (const some of inGroups(points, Math.ceil(256 / variables.length)))
      found.push(...(await this.byDifferences(some, wanted, variables)));
    return found;
  }

  close(): void {
    this.points.close();
    this.adjoint?.close();
  }

  private async byAdjoint(points: Float64Array[], wanted: number[]): Promise<(Linearisation | undefined)[]> {
    const count = this.plan.outputs;
    const germs = points.map((z) => germsAtScores(this.maps, z));
    const weightsOf = (q: number): Float64Array => new Float64Array(count).fill(1, q, q + 1);
    // Lanes are points if there is one output, and else the outputs of one point.
    const layouts =
      wanted.length === 1
        ? [...inGroups(points.keys(), LANES)].map((lanes) => ({ lanes, rounds: [lanes.map(() => wanted[0])] }))
        : points.flatMap((_, p) =>
            [...inGroups(inGroups(wanted, LANES), ROUNDS)].map((rounds) => ({ lanes: rounds[0].map(() => p), rounds })),
          );
    const jobs = layouts.map(({ lanes, rounds }) => ({
      germs: lanes.map((p) => germs[p]),
      weights: rounds.map((round) => round.map(weightsOf)),
    }));
    const found = points.map((): { outputs?: Float64Array; gradients: Float64Array[] } => ({ gradients: [] }));
    let job = 0;
    for await (const result of (this.adjoint as Assignment<AdjointJob, AdjointResult>).map(jobs)) {
      const { lanes } = layouts[job++];
      for (const round of result?.gradients ?? []) {
        for (const [lane, gradient] of round.entries()) {
          found[lanes[lane]].outputs = result?.outputs[lane];
          found[lanes[lane]].gradients.push(toScoreSlopes(this.maps, points[lanes[lane]], gradient));
        }
      }
    }
    this.adjointSolves += points.length * (1 + wanted.length);
    return found.map(({ outputs, gradients }) =>
      outputs && gradients.every(isFiniteVector) ? { outputs, gradients } : undefined,
    );
  }

  /** A variable whose step cannot be solved counts as having no effect. */
  private async byDifferences(
    points: Float64Array[],
    wanted: number[],
    variables: Int32Array,
  ): Promise<(Linearisation | undefined)[]> {
    const size = variables.length;
    function* stencils(): Generator<Float64Array> {
      for (const z of points) {
        yield z;
        for (const v of variables) yield z.with(v, z[v] + STEP.forward);
      }
    }
    const outputs = await this.outputsAt(stencils());
    return points.map((_, p) => {
      const [centre, ...near] = outputs.slice(p * (size + 1), (p + 1) * (size + 1));
      const slopes = (at: Float64Array, q: number): Float64Array => {
        const gradient = new Float64Array(this.size);
        for (const [k, moved] of near.entries()) if (moved) gradient[variables[k]] = (moved[q] - at[q]) / STEP.forward;
        return gradient;
      };
      return centre && { outputs: centre, gradients: wanted.map((q) => slopes(centre, q)) };
    });
  }
}

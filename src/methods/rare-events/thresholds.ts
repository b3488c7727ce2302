// Gives a solution the probabilities of its thresholds by rare-event sampling, and their design points.

import { openInputs } from "../../equations/function/equation.js";
import type { SolverChoice } from "../../equations/solver-schema.js";
import { planModel } from "../../equations/table.js";
import { shown } from "../../errors.js";
import { dot, lengthOf } from "../../linalg/vectors.js";
import { vertexCount } from "../../mesh/mesh.js";
import { type Discretisation, loadGerms } from "../../model/evaluator.js";
import { valuesOfGerms } from "../../model/joint.js";
import type { Model } from "../../model/model.js";
import { normalScore } from "../../probability/special.js";
import type { DesignPoint, Tail } from "../../result/reliability.js";
import type { Solution } from "../../result/result.js";
import type { LinearOptions } from "../../solvers/table.js";
import { optionalSteps } from "../deadline.js";
import { ScoreSolver } from "../derivatives.js";
import { isOutOfTime, type Limits, type Run } from "../method.js";
import { PointSolver } from "../points.js";
import { germsAtScores, type ScoreMap } from "../scores.js";
import { byField } from "../solution.js";
import { type Estimate, LimitState, type Side, SMALLEST, type Threshold } from "./limit-state.js";
import { type Analysis, analyse } from "./probability.js";

export interface RareEventSettings extends Limits {
  tolerance: number;
  maxSolves: number;
  solver?: LinearOptions["name"];
}

const KEYS = { exceeds: "exceedance", below: "probabilityBelow" } as const;
/** The design points of one threshold that a summary lists. */
const LISTED = 8;

export function thresholdsOf({ outputs }: Pick<Model, "outputs">): Threshold[] {
  return outputs.flatMap((named, output) =>
    (["exceeds", "below"] as const).flatMap((side) =>
      named[side] === undefined ? [] : [{ output, side, value: named[side] }],
    ),
  );
}

function describe(
  { inputs }: Model,
  maps: ScoreMap[],
  side: Side,
  { scores, approximate }: Analysis["designPoints"][number],
): DesignPoint {
  const values = valuesOfGerms(inputs)(germsAtScores(maps, scores));
  const point: DesignPoint = { threshold: side, reliabilityIndex: lengthOf(scores), inputs: {}, importance: {} };
  let first = 0;
  for (const { name, count, field } of inputs) {
    const own = scores.subarray(first, first + count);
    if (!field) point.inputs[name] = values[first];
    point.importance[name] = dot(own, own) / dot(scores, scores);
    first += count;
  }
  return { ...point, ...(approximate && { approximate }) };
}

/** The random fields and the solution, by vertex, at the scores. */
async function mapsAt(
  model: Model,
  { plan, reported }: Discretisation,
  germs: Float64Array,
  run: Run,
): Promise<[string, Float64Array][]> {
  const inputs = await run.ws.scratch(async (ws) => {
    const { germs: packs, inputsOf } = await openInputs(ws, model);
    loadGerms(packs, [germs]);
    return Object.entries(inputsOf(1)[0]);
  });
  const maps = inputs.flatMap(([name, values]): [string, Float64Array][] =>
    typeof values === "number" ? [] : [[name, values]],
  );
  if (model.fields.length === 0) return maps;
  const solver = new PointSolver(run.pool, { plan, kept: reported });
  for await (const result of solver.map([germs]))
    if (!result.failure) maps.push(...byField(model, result.state as Float64Array, vertexCount(model.mesh)));
  solver.close();
  return maps;
}

function warnOf(place: string, estimate: Estimate, state: LimitState, tolerance: number, warn: Run["warn"]): boolean {
  const { probability, error, interval, unsolved } = estimate;
  const isSolved = unsolved <= error / 3;
  if (!isSolved) {
    warn(
      `${place}: inputs with a probability of ${shown(unsolved, 2)} cannot be solved; they count as no failure, but are ` +
        `in the interval. The first: ${state.fault}`,
    );
  }
  if (probability === 0) {
    if (interval[1] > SMALLEST)
      warn(`${place}: no failure was found, so the probability is only known to be below ${shown(interval[1], 2)}`);
    return isSolved && interval[1] <= SMALLEST;
  }
  const isMet = error <= tolerance * probability;
  if (!isMet) {
    warn(
      `${place}: a limit was reached when the probability's error was ${shown(error / probability, 2)} of it, not ${shown(tolerance, 2)}; ` +
        "use the method rare-event with a larger maxSolves or maxSeconds",
    );
  }
  return isSolved && isMet;
}

/** The model is on the solution's mesh, and has no endless input. `converged` is that of the thresholds alone. */
export async function withRareEvents(
  model: Model,
  solution: Solution,
  thresholds: Threshold[],
  settings: RareEventSettings,
  run: Run,
): Promise<Solution> {
  const { tolerance, maxSolves, maxSeconds = Infinity } = settings;
  const start = run.seconds();
  const discretisation = await planModel(run.ws, model, { solver: settings.solver as SolverChoice, tolerant: true });
  const solver = new ScoreSolver(run, discretisation.plan);
  const optional = optionalSteps(run, settings);
  const wanted = thresholds.map(({ output }) => output);
  let isBrokenOff = !(await optional(() => solver.testAdjoint(wanted, model.seed).then(() => true)));
  const outputs = solution.outputs.map((output) => ({ ...output }));
  const [maps, tails, reviews] = [{ ...solution.maps }, [] as Tail[], [] as object[]];
  let [converged, mapped] = [true, 0];
  for (const [t, threshold] of thresholds.entries()) {
    const { output: q, side } = threshold;
    const [named, key, before] = [model.outputs[q], KEYS[side], solver.solves];
    // Each threshold may take an equal share of what is left.
    const share = 1 / (thresholds.length - t);
    const [lastSolve, deadline] = [
      before + share * (maxSolves - before),
      run.seconds() + share * (maxSeconds - run.seconds()),
    ];
    const state = new LimitState(run.ws, solver, threshold, model.seed, () => {
      const fraction =
        (t + (solver.solves - before) / (solver.solves - before + 10 / tolerance ** 2)) / thresholds.length;
      run.report({ fraction, status: `rare events of ${named.name}, ${solver.solves} solves` });
      return solver.solves < lastSolve && run.seconds() < deadline && !isOutOfTime(run, settings);
    });
    let analysis = undefined as Analysis | undefined;
    const hear = (latest: Analysis): Analysis => {
      analysis = latest;
      return latest;
    };
    isBrokenOff ||= !(await optional(async () => hear(await analyse(state, model.inputs, tolerance, hear))));
    if (!analysis) {
      run.warn(`outputs.${named.name}.${side}: maxSeconds was reached, so the probability rests on the plain samples`);
      converged = false;
      continue;
    }
    const { probability, error, interval, unsolved, designPoints, density, failures, sampler } = analysis;
    converged = warnOf(`outputs.${named.name}.${side}`, analysis, state, tolerance, run.warn) && converged;
    Object.assign(outputs[q], {
      [key]: probability,
      [`${key}Error`]: error,
      [`${key}Interval`]: [interval[0], Math.min(1, interval[1] + unsolved)],
      designPoints: [
        ...(outputs[q].designPoints ?? []),
        ...designPoints.slice(0, LISTED).map((point) => describe(model, solver.maps, side, point)),
      ],
    });
    tails.push({ output: q, key, density, germs: failures.map((scores) => germsAtScores(solver.maps, scores)) });
    reviews.push({ output: named.name, threshold: side, sampler, solves: solver.solves - before });
    if (designPoints.length === 0 || named.entry || isBrokenOff) continue;
    mapped += Number(model.fields.length > 0);
    for (const [name, values] of await mapsAt(
      model,
      discretisation,
      germsAtScores(solver.maps, designPoints[0].scores),
      run,
    ))
      maps[`${name}_where_${named.name}_${side}`] = values;
  }
  solver.close();
  for (const { output: q } of thresholds) {
    const { exceedance = 0, probabilityBelow = 0 } = outputs[q];
    const either = exceedance + probabilityBelow;
    if (either > 0 && either < 1) outputs[q].reliabilityIndex = -normalScore(either, 1 - either);
  }
  return {
    ...solution,
    outputs,
    tails,
    ...(Object.keys(maps).length > 0 && { maps }),
    converged,
    solves: solution.solves + solver.solves + mapped,
    phases: { ...solution.phases, rareEvents: run.seconds() - start },
    diagnostics: {
      ...solution.diagnostics,
      gradients: solver.hasAdjoint ? "adjoint" : "differences",
      rareEvents: reviews,
    },
  };
}

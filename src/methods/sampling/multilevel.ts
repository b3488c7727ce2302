// Multilevel Monte Carlo: many samples on the given mesh, and ever fewer of the change from each refinement.

import { z } from "zod";
import { equationOf } from "../../equations/table.js";
import { MemoryLimitError, shown } from "../../errors.js";
import { total } from "../../linalg/vectors.js";
import { snapped } from "../../mesh/curves.js";
import { keys } from "../../problem/schema/parts.js";
import { onGrids } from "../../problem/whole-fields.js";
import type { Step } from "../../result/result.js";
import { reasonOf, type Stop } from "../adaptive/stop.js";
import { openCheckpoint } from "../checkpoints.js";
import { inTime } from "../deadline.js";
import { hasTolerance, isOutOfTime, type Method } from "../method.js";
import { runningOutputs } from "../running-outputs.js";
import { type Assessment, assessLevels, nextCounts, optimalCounts, samplingTarget } from "./allocation.js";
import { runsFor } from "./chunk-runs.js";
import { variantCount } from "./design.js";
import { type Level, openLevel, planOf } from "./levels.js";
import { refusal } from "./monte-carlo.js";
import { samplingOptions } from "./options.js";
import type { MomentsState } from "./running-moments.js";
import { DEFAULT_LIMIT, DEFAULT_TOLERANCE, MIN_SAMPLES, REPLICATES, warnOfTails, worstOf } from "./sample.js";
import { isHopeless } from "./tails.js";
import { telescope, telescopedOutputs } from "./telescope.js";

const schema = keys({ name: z.literal("multilevel-monte-carlo"), ...samplingOptions });

/** The fewest samples on a level. */
const LEAST_SAMPLES = 16;
/** The rate of convergence is measured on a third level, unless the second has this many nodes already. */
const LARGE_MESH = 50_000;
/** Changes are not trusted to fall steadily until a mesh has this many unknowns to each axis. */
const LEAST_ACROSS = 7;
/** Nodes by which a bias as large as the output itself is there to stay. */
const UNSETTLED_MESH = 10_000;
const MAX_LEVELS = 24;

/** All that a run goes on from. */
interface Progress {
  /** By level, the samples at the end of the current round. */
  wanted: number[];
  history: Step[];
  tallies: MomentsState[][];
  /** The levels follow the mesh's curves. Those of the first release did not, and its runs go on as they began. */
  curved?: boolean;
}

const countOf = ({ estimators }: Level): number => estimators[0].count;

/** An output that is 0 but for rounding or discretisation, or that is infinite, would ask for levels without end. */
function isUnsettled(levels: Level[], { bias, target, rootMeanSquare }: Assessment): boolean {
  const { size } = planOf(levels[levels.length - 1]);
  return levels.length > 3 && size > UNSETTLED_MESH && bias > Math.max(target, rootMeanSquare / 2);
}

function needsLevel(levels: Level[], assessments: Assessment[]): boolean {
  const { size, unknowns } = planOf(levels[levels.length - 1]);
  const { dimension } = levels[0].model.mesh;
  if (levels.length < (size < LARGE_MESH ? 3 : 2) || (unknowns < LEAST_ACROSS ** dimension && size < LARGE_MESH))
    return true;
  return assessments.some((assessment) => {
    const { error, target, bias, leastBias, samplingError } = assessment;
    if (error <= target) return false;
    return (samplingError <= samplingTarget(assessment, false) ? bias : leastBias) >= Math.SQRT1_2 * target;
  });
}

export const multilevelMonteCarlo: Method<typeof schema> = {
  schema,
  needs: "mesh",
  refusal,

  async run(given, options, run) {
    const { samples: limit = DEFAULT_LIMIT, maxSeconds = Infinity, sobol = false } = options;
    const tolerances = hasTolerance(options) ? options : DEFAULT_TOLERANCE;
    const design = { seed: given.seed, level: 0, replicates: REPLICATES, sobol };
    const identity = [equationOf(given).identity(given, options)].flat();
    const checkpoint = openCheckpoint<Progress>(run, [...identity, options.name, design], undefined);
    const { history = [], tallies = [], ...earlier } = checkpoint.earlier[0] ?? {};
    const curved = checkpoint.earlier.length === 0 || earlier.curved;
    const first = await onGrids(run.ws, given, run.warn, false);
    const levels = [await openLevel(run, design, options, curved ? { ...first, mesh: snapped(first.mesh) } : first)];
    const addLevel = async (): Promise<void> => {
      if (levels.length === MAX_LEVELS) throw new MemoryLimitError(`there are ${MAX_LEVELS} levels already`);
      const last = levels[levels.length - 1];
      levels.push(await openLevel(run, { ...design, level: levels.length }, options, last.model, last));
    };
    for (const [l, states] of tallies.entries()) {
      if (l > 0) await addLevel();
      for (const [k, state] of states.entries()) levels[l].estimators[k].append(state);
    }
    const firstCount = (l: number): number => Math.max(LEAST_SAMPLES, MIN_SAMPLES >> (2 * l), levels[l].chunkSize);
    let wanted = earlier.wanted ?? [firstCount(0)];
    const state = (): Progress => ({
      wanted,
      history,
      curved,
      tallies: levels.map((level) => level.estimators.map((running) => running.state)),
    });
    const solves = (): number =>
      variantCount(design, given.inputs) * total(levels.map((level) => countOf(level) * level.discretisations.length));
    const costOf = (counts: number[]): number => total(counts.map((count, l) => count * levels[l].cost));

    let foreseen = Infinity;
    /** Why no further level is added. */
    let finestReason: string | undefined;
    let stop: Stop | undefined;
    let assessments: Assessment[] = [];
    /** Every level has at least one chunk when this returns. */
    const sampleRound = async (): Promise<void> => {
      for (const [l, level] of levels.entries()) {
        const { work, chunkSize } = level;
        const entries = level.estimators.length * planOf(level).size;
        const runs = runsFor(work, { from: countOf(level), to: wanted[l], chunkSize, entries, maxSeconds });
        for await (const results of inTime(run, options, work.map(runs), () => countOf(levels[0]) > 0)) {
          for (const [k, result] of results.entries()) level.estimators[k].add(result);
          const counts = levels.map(countOf);
          run.report({
            fraction: Math.min(
              1,
              Math.max(costOf(counts) / Math.max(foreseen, costOf(wanted)), run.seconds() / maxSeconds),
            ),
            status: `${counts.join(" + ")} samples`,
            estimate: history.at(-1)?.estimate,
            outputs: runningOutputs(run, given.outputs, () =>
              telescopedOutputs(levels.filter(countOf)).map((moments, i) => ({
                ...moments,
                error: assessments[i]?.error,
              })),
            ),
          });
          if (isOutOfTime(run, options)) break;
          await checkpoint.offer(state);
        }
        if (countOf(level) === 0) {
          // Time ran out in the first solves of the newest level.
          levels.pop();
          wanted = wanted.slice(0, l);
        }
        if (isOutOfTime(run, options) && levels.every(countOf)) return;
      }
    };

    for (;;) {
      await sampleRound();
      assessments = assessLevels(levels, tolerances);
      const { estimate, target } = worstOf(assessments, tolerances);
      const unknowns = planOf(levels[levels.length - 1]).unknowns;
      if (levels.length > 1 && history.at(-1)?.solves !== solves())
        history.push({ unknowns, solves: solves(), estimate, target });
      if (isOutOfTime(run, options)) {
        stop = { stop: "maxSeconds" };
        break;
      }
      const [
        {
          estimators: [coarsest],
        },
      ] = levels;
      if (levels.length > 1 && coarsest.tails().some((tail) => isHopeless(tail, coarsest.count))) {
        stop = { stop: "heavyTail" };
        break;
      }
      const unsettled = given.outputs.find((_, i) => isUnsettled(levels, assessments[i]));
      if (unsettled)
        finestReason ||= `${unsettled.name} does not settle under refinement (an output that is 0 needs an absoluteTolerance)`;
      if (!finestReason && needsLevel(levels, assessments)) {
        try {
          await addLevel();
          wanted = [...wanted, firstCount(wanted.length)];
          continue;
        } catch (error) {
          if (!(error instanceof MemoryLimitError)) throw error;
          finestReason = error.reason;
        }
      }
      const optimal = optimalCounts(levels, assessments, finestReason !== undefined);
      const met = assessments.every(({ error, target }) => error <= target);
      let next = nextCounts(levels, met ? optimal.map((count, l) => (l > 0 ? 0 : count)) : optimal);
      const [before, added] = [total(wanted), total(next) - total(wanted)];
      if (added > 0 && before + added > limit) {
        const share = Math.max(0, limit - before) / added;
        next = next.map(
          (count, l) =>
            wanted[l] + levels[l].chunkSize * Math.floor((share * (count - wanted[l])) / levels[l].chunkSize),
        );
        stop = { stop: "limit", on: "samples" };
      }
      if (!(total(next) > before)) break;
      [wanted, foreseen] = [next, costOf(optimal)];
    }
    await checkpoint.offer(state, !isOutOfTime(run, options));

    const measured = levels.length > 1;
    const converged =
      measured && stop?.stop !== "heavyTail" && assessments.every(({ error, target }) => error <= target);
    const worst = assessments.reduce((most, next) =>
      next.error * most.target > most.error * next.target ? next : most,
    );
    if (!converged) {
      const parts = measured
        ? `the bias is about ${shown(worst.bias, 2)} and the sampling error ${shown(worst.samplingError, 2)}`
        : "with one level the bias is unknown";
      run.warn(
        `the tolerance was missed, as ${[finestReason, stop && reasonOf(stop)].filter(Boolean).join(" and ")}: ${parts}`,
      );
    }
    const {
      model,
      discretisations: [discretisation],
      estimators: finest,
    } = levels[levels.length - 1];
    const statistics = telescope(levels, sobol);
    warnOfTails(model, levels[0].estimators[0], run.warn);
    for (const [i, { name, entry }] of model.outputs.entries()) {
      if (entry || statistics.outputs[i].std > 0) continue;
      run.warn(`outputs.${name} does not vary; a rare event, or a zone thinner than the cells, may have been missed`);
    }
    return {
      ...statistics,
      mesh: model.mesh,
      inputs: model.inputs,
      converged,
      outputs: statistics.outputs.map((output, i) => ({
        ...output,
        error: assessments[i].error,
        ...(measured && { bias: assessments[i].bias }),
      })),
      error: {
        estimate: Math.max(...assessments.map(({ error }) => error)),
        covers: measured ? ["sampling", "mesh"] : ["sampling"],
      },
      unknowns: discretisation.plan.unknowns,
      solves: solves(),
      history,
      diagnostics: {
        ...discretisation.review(finest[0].counters, variantCount(design, given.inputs) * finest[0].count, run.warn),
        samples: total(levels.map(countOf)),
        samplingError: worst.samplingError,
        ...(measured && { bias: worst.bias, rate: worst.rate }),
        levels: levels.map((level, l) => ({
          unknowns: planOf(level).unknowns,
          samples: countOf(level),
          change: worst.changes[l],
          variance: worst.variances[l],
        })),
      },
    };
  },
};

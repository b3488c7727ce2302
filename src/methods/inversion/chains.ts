// Samples one target: search, any surrogate, burn-in, then steps until there are enough.

import { InputError, shown } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { variableCount } from "../../probability/streams.js";
import type { DataFit } from "../../result/observed.js";
import type { Step } from "../../result/result.js";
import { hasTolerance, isOutOfTime, type Run } from "../method.js";
import { burnIn } from "./burn-in.js";
import { assess, type Draws, drawsOf } from "./draws.js";
import { Ensemble, type Moves } from "./ensemble.js";
import { priorStarts } from "./gauss-newton.js";
import { priorGaussian } from "./gaussian.js";
import type { Mixing } from "./mixing.js";
import type { Predictive } from "./predictive.js";
import type { ChainOptions } from "./schema.js";
import { type Search, search } from "./search.js";
import { fitPolynomial } from "./surrogate.js";
import { hasGrid, Reader, type Target } from "./target.js";
import { Trace } from "./trace.js";

/** Two batches, whatever the threads, since the result must not depend on those. */
const DEFAULT_CHAINS = 16;
/** Where a run without `samples` gives up. */
const MAX_SAMPLES = 1_000_000;
const FEW_VARIABLES = 10;
/** Beyond this number of variables, trajectories repay their gradients. */
const MANY_VARIABLES = 20;
/** Trajectories of each chain: in the burn-in, and before the first assessment. */
const TRAJECTORIES = { burnIn: 60, first: 64 };
/** The states of whole fields that are kept for the maps. */
const WHOLE_STATES = { values: 2 ** 26, least: 16, most: 96 };
const LEAST_STEPS = 4;
/** What counts as converged, and what a run without `samples` goes on to. */
const REQUIRED: Mixing = { ess: 400, rHat: 1.05 };
const AIM: Mixing = { ess: 1000, rHat: 1.02 };

export interface Sampled {
  draws: Draws;
  converged: boolean;
  solves: number;
  history: Step[];
  phases: Record<string, number>;
  diagnostics: Record<string, unknown>;
  /** What is known better than the draws tell it: the prediction at each observation, and each scalar's mode. */
  prediction?: Pick<DataFit, "mean" | "std">;
  mode?: Float64Array;
  /** Given the solves at the states: further diagnostics, and how far the mean of each output may be off. */
  review?(solved: Predictive["readings"]): { diagnostics: Record<string, unknown>; bias?: number[] };
}

export interface Chains extends Sampled {
  diagnostics: Mixing & { acceptance: number; samples: number } & Record<string, unknown>;
}

type Sampler = "random-walk" | "pcn" | "hamiltonian";

/** A number of steps means a cost, which trajectories would multiply; so they are chosen only where there is none. */
export function samplerFor({ inputs }: Model, options: ChainOptions, hasAdjoint = false): Sampler {
  const { sampler = "auto", samples, burnIn, step, surrogate } = options;
  if (sampler !== "auto") return sampler;
  const isFree = (samples === undefined && burnIn === undefined) || hasGrid({ inputs });
  const isSmooth = inputs.every(({ variable }) => variable.germ.type !== "discrete");
  if (hasAdjoint && isFree && isSmooth && step === undefined && !surrogate && variableCount(inputs) > MANY_VARIABLES)
    return "hamiltonian";
  return inputs.length > FEW_VARIABLES || inputs.some(({ field }) => field) ? "pcn" : "random-walk";
}

/**
 * A walk on a Gaussian is best at an acceptance from 0.44 in one dimension to 0.234 (Gelman, Roberts and Gilks 1996).
 * pCN mixes in shorter steps and ones that keep the prior, which free a chain from tails that the Gaussian underrates.
 * Shortened trajectories do the same where the posterior is stiffer than the tuned step allows.
 */
function movesFor({ size }: Target, sampler: Sampler, step?: number): Moves {
  if (sampler === "hamiltonian") {
    const cycle = [2, 0, 0, 0, 0, 1, 0, 0, 0, 0];
    return { kinds: ["trajectory", "shortened", "shortened"], steps: [step ?? 0.3, 0.3, 0.08], rates: [0.75], cycle };
  }
  if (sampler === "random-walk")
    return { kinds: ["walk"], steps: [step ?? 2.38 / Math.sqrt(size)], rates: [0.234 + 0.206 / size], cycle: [0] };
  if (step !== undefined) return { kinds: ["prior"], steps: [step], rates: [], cycle: [0] };
  const steps = [0.7, 0.4, Math.min(0.5, 2 / Math.sqrt(size))];
  return { kinds: ["fitted", "fitted", "prior"], steps, rates: [0.3, 0.6, 0.25], cycle: [0, 1, 0, 2] };
}

const meets = ({ ess, rHat }: Mixing, limit: Mixing): boolean => ess >= limit.ess && rHat <= limit.rHat;

/** Everything before the chains, within a third of the time. */
async function prepare(target: Target, options: ChainOptions, run: Run, chains: number, budget: number) {
  const { step, surrogate, maxSeconds = Infinity } = options;
  const deadline = (2 * run.seconds() + maxSeconds) / 3;
  const reader = new Reader(target, run);
  run.report({ fraction: 0, status: "finding starting points" });
  if (step === undefined || options.sampler === "hamiltonian")
    await reader.testAdjoint(target.exact.observed, target.model.seed);
  const sampler = samplerFor(target.model, options, reader.hasAdjoint);
  const hamiltonian = sampler === "hamiltonian";
  if (hamiltonian && !reader.hasAdjoint)
    throw new InputError("hamiltonian needs an adjoint, which this problem lacks; pcn needs none", [
      "method",
      "sampler",
    ]);
  const start: Search =
    step === undefined || hamiltonian
      ? await search(run.ws, target, reader, {
          chains,
          budget: hamiltonian ? budget / 8 : budget,
          hamiltonian,
          late: () => isOutOfTime(run, { maxSeconds: deadline }),
        })
      : {
          gaussian: priorGaussian(target.size),
          starts: (await priorStarts(run.ws, target, reader, chains)).map(({ scores }) => scores),
        };
  const settings = surrogate === true ? {} : surrogate;
  const polynomial = settings ? await fitPolynomial(target, reader, start, settings, run, deadline) : undefined;
  reader.close();
  return { sampler, start, polynomial, solves: reader.solves };
}

export async function runChains(target: Target, options: ChainOptions, run: Run): Promise<Chains> {
  const { samples, chains = DEFAULT_CHAINS, maxSeconds = Infinity } = options;
  const fixed = samples !== undefined && !hasTolerance(options);
  const limit = Math.max(LEAST_STEPS, Math.ceil((samples ?? MAX_SAMPLES) / chains));
  const usual = fixed ? Math.max(200, limit / 4) : 400 + 10 * Math.min(200, target.size);
  const asked = options.burnIn === undefined ? undefined : Math.ceil(options.burnIn / chains);
  const times = [run.seconds()];
  const { sampler, start, polynomial, solves } = await prepare(
    target,
    options,
    run,
    chains,
    ((asked ?? usual) * chains) / 4,
  );
  const hamiltonian = sampler === "hamiltonian";
  const warming = asked ?? (hamiltonian ? TRAJECTORIES.burnIn : Math.ceil(usual));
  times.push(run.seconds());

  const ensemble = new Ensemble(target, run, start, movesFor(target, sampler, options.step), polynomial);
  const round = polynomial
    ? 512
    : Math.max(1, Math.floor(Math.min(512, 2 ** 18 / target.exact.plan.work) / (hamiltonian ? 16 : 1)));
  const spent = (): number => solves + (polynomial ? 0 : chains + ensemble.solves);
  let expected = fixed ? limit : Math.min(limit, hamiltonian ? 2 * warming : 4 * warming + 256);
  const report = (status: string): void =>
    run.report({
      fraction: Math.min(1, Math.max(ensemble.steps / (warming + expected), run.seconds() / maxSeconds)),
      status,
    });
  await burnIn(run.ws, ensemble, { steps: warming, round, tuned: options.step === undefined }, () => {
    report("burn-in");
    return !isOutOfTime(run, { maxSeconds: (times[1] + maxSeconds) / 2 });
  });
  times.push(run.seconds());

  const [burnt, trace, counts, history] = [ensemble.steps, new Trace(chains), ensemble.noCounts(), [] as Step[]];
  const whole = hasGrid(target.model) ? new Trace(chains, WHOLE_STATES) : undefined;
  const first = hamiltonian ? TRAJECTORIES.first : 256;
  const late = (): boolean => isOutOfTime(run, options) && trace.steps >= LEAST_STEPS;
  for (let due = fixed ? limit : Math.min(limit, first); ; due = Math.min(limit, Math.ceil(1.4 * due))) {
    while (trace.steps < due && !late()) {
      const most = whole ? Math.min(round, Math.max(1, Math.floor(trace.steps / 32))) : round;
      await ensemble.advance(Math.min(most, due - trace.steps), trace, counts);
      whole?.add(1, whole.wants(1) ? ensemble.scores.map((packs) => [packs]) : [[]]);
      report(`${chains * trace.steps} samples`);
    }
    const draws = drawsOf(target, trace, chains, !polynomial);
    const { mixing, slowest, estimate, target: allowed, accurate } = assess(target, draws, options);
    const acceptance = counts.accepted.reduce((a, b) => a + b) / (chains * trace.steps);
    if (acceptance === 0) mixing.ess = Math.min(mixing.ess, chains);
    const unknowns = target.exact.plan.unknowns;
    history.push({ unknowns, solves: spent(), estimate, ...(hasTolerance(options) && { target: allowed }) });
    if (trace.steps < limit && !late() && !(accurate && meets(mixing, AIM))) {
      const lack = Math.max(AIM.ess / mixing.ess, accurate ? 0 : (estimate / allowed) ** 2, 1.4);
      expected = Math.min(limit, lack * trace.steps);
      continue;
    }

    ensemble.close();
    const [mixed, cut, taken] = [meets(mixing, REQUIRED), fixed && trace.steps < limit, chains * trace.steps];
    if (cut) run.warn(`maxSeconds was reached after ${taken} of ${samples} samples`);
    if (!mixed) {
      run.warn(
        `the chains have not converged: the effective sample size of ${slowest} is ${Math.floor(mixing.ess)} (${REQUIRED.ess} ` +
          `are needed), R-hat is up to ${shown(mixing.rHat, 3)} (at most ${REQUIRED.rHat}), and ${shown(100 * acceptance, 2)}% of ` +
          `${taken} proposals were accepted; take more samples, and if R-hat stays high, look in the traces for several modes`,
      );
    }
    if (!accurate)
      run.warn(`the tolerance was missed: the error is about ${shown(estimate, 2)}, not ${shown(allowed, 2)}`);
    if (counts.failed > 0) {
      run.warn(
        `${counts.failed} of ${taken} proposals could not be solved and were rejected, so the posterior leaves such ` +
          `inputs out. The first: ${counts.fault}`,
      );
    }
    return {
      draws: { ...draws, states: whole?.states },
      converged: mixed && accurate && !cut,
      solves: spent(),
      history,
      phases: { search: times[1] - times[0], burnIn: times[2] - times[1], sampling: run.seconds() - times[2] },
      diagnostics: {
        sampler,
        chains,
        samples: taken,
        burnIn: chains * burnt,
        step: ensemble.moves.steps[0],
        acceptance,
        ...mixing,
        bent: start.map !== undefined,
        unsolved: counts.failed,
        ...(polynomial && { surrogate: { terms: polynomial.indices.length } }),
      },
    };
  }
}

// The loop that all strategies share: estimate from the margin, stop or grow.

import { type MultiIndex, totalDegree } from "../../probability/indices.js";
import type { Step } from "../../result/result.js";
import type { Stop } from "../adaptive/stop.js";
import type { MeshSystem } from "../galerkin/operator/system.js";
import { allowedError, hasTolerance, isOutOfTime, type Limits, type Run, type Tolerances } from "../method.js";
import { TaylorCoefficients } from "./coefficients.js";
import { convergentInfluence, Directions } from "./directions.js";
import { bulkOf, GrowingSet, rankOf, type Strategy } from "./search.js";

export interface Search extends Limits, Tolerances {
  strategy: Strategy;
  /** θ of the bulk search. */
  fraction: number;
  terms?: number;
  /** A set to take as it is. */
  given?: MultiIndex[];
}

export interface Expanded {
  coefficients: TaylorCoefficients;
  indices: readonly MultiIndex[];
  history: Step[];
  /** Solves before the last estimate. */
  searchSolves: number;
  gamma: number;
  limit?: Stop;
}

/** Values kept of all coefficients together; their chaos takes as many again. */
const STORED_VALUES = 2 ** 27;
const MAX_COEFFICIENTS = 200_000;

export async function expand(system: MeshSystem, search: Search, run: Run): Promise<Expanded> {
  const { strategy, fraction, given, maxUnknowns = Infinity } = search;
  const terms = given?.length ?? search.terms ?? Infinity;
  const [coefficients, directions, set] = [
    new TaylorCoefficients(system),
    new Directions(system),
    new GrowingSet(strategy !== "bulk"),
  ];
  const { known } = coefficients;
  const capacity = Math.min(MAX_COEFFICIENTS, STORED_VALUES / system.size);
  const energyOf = (indices: readonly MultiIndex[]): number =>
    indices.reduce((sum, index) => sum + coefficients.energy(index), 0);
  const ranks = new WeakMap<MultiIndex, number>();
  const history: Step[] = [];
  let variables: number[] = [];
  let influence = await convergentInfluence(system, variables);
  const widen = async (): Promise<boolean> => {
    const added = await directions.widen();
    if (added.length === 0) return false;
    variables = variables.concat(added);
    influence = await convergentInfluence(system, variables);
    await coefficients.offer(added);
    set.offer(added);
    await coefficients.compute([[], ...added.map((variable) => [variable, 1])]);
    return true;
  };
  const grow = async (indices: readonly MultiIndex[]): Promise<void> => {
    await coefficients.compute(indices);
    for (const index of indices) set.add(index);
  };
  const largest = (margin: MultiIndex[], count: number): MultiIndex[] => {
    for (const index of margin)
      if (!ranks.has(index)) ranks.set(index, rankOf(strategy, index, coefficients, influence));
    return margin.sort((a, b) => (ranks.get(b) as number) - (ranks.get(a) as number)).slice(0, count);
  };

  await grow([[]]);
  await widen();
  // A variable that only shifts the solution has no energy, but is part of it.
  await grow(
    given?.toSorted((a, b) => totalDegree(a) - totalDegree(b)) ??
      (terms < Infinity ? [] : variables.filter((v) => influence.largest.get(v) === 0).map((v) => [v, 1])),
  );
  const eager = strategy === "bulk" || strategy === "largest-neighbour";
  for (let nextCheck = 0; ; ) {
    const { size, members } = set.inside;
    const { margin } = set;
    let limit: Stop | undefined;
    if (isOutOfTime(run, search)) limit = { stop: "maxSeconds" };
    else if ((size + 1) * system.free > maxUnknowns) limit = { stop: "maxUnknowns" };
    else if (size + 2 * margin.length > capacity) limit = { stop: "memory" };
    const last = limit !== undefined || size >= terms || margin.length === 0;

    let [near, rest] = [0, 0];
    if (eager || last || (hasTolerance(search) && size >= nextCheck)) {
      nextCheck = 1.5 * size;
      const searchSolves = known.size;
      await coefficients.compute(margin.length > capacity ? margin.filter((index) => index.length === 2) : margin);
      [near, rest] = [energyOf(margin.filter((index) => known.find(index) >= 0)), directions.tail * energyOf(members)];
      // Lemma 3.2: the energy outside Λ is at most that of its margin over 1 − δ, with δ = γ/(2 − γ).
      const estimate = Math.sqrt(((near + rest) * (2 - influence.gamma)) / (2 - 2 * influence.gamma));
      const target = hasTolerance(search) ? allowedError(search, Math.sqrt(energyOf(members))) : undefined;
      const met = target !== undefined && estimate <= target;
      if (last || met || size >= (1.1 * (history.at(-1)?.unknowns ?? 0)) / system.free) {
        history.push({
          unknowns: size * system.free,
          solves: known.size,
          estimate,
          ...(target !== undefined && { target }),
        });
      }
      run.report({
        fraction: Math.min(1, Math.max(size / terms, (target ?? 0) / estimate || 0)),
        status: `${size} terms`,
        estimate,
      });
      if (met || last) {
        // What was computed for the estimate is as good as free, unless a size was asked for.
        const indices =
          terms === Infinity && known.size * system.free <= maxUnknowns && known.size <= capacity
            ? known.members
            : members;
        if (target !== undefined) limit = met ? undefined : (limit ?? { stop: "limit", on: "terms" });
        return {
          coefficients,
          indices,
          history,
          searchSolves,
          gamma: influence.gamma,
          limit: target === undefined && size >= terms ? undefined : limit,
        };
      }
      // Algorithm 2 widens until the unseen part is small beside the margin.
      if (rest > (near * (1 - fraction)) / (4 - 2 * fraction) && (await widen())) continue;
    }
    const allowed = Math.min(terms, Math.floor(maxUnknowns / system.free)) - size;
    const chosen =
      strategy === "bulk"
        ? bulkOf(margin, coefficients, fraction * near + (2 - fraction) * rest)
        : largest(margin, Math.ceil(size / 64));
    await grow(chosen.slice(0, allowed));
  }
}

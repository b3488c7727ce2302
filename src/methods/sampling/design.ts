// Which germs each sample has.

import { LANES } from "../../kernels/interface.js";
import { laneOf } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Model } from "../../model/model.js";
import { DIGITS, SOBOL_DIMENSIONS, sobolDirections, type Weights } from "../../probability/sobol.js";
import {
  drawGerms,
  independentSets,
  packsByGroup,
  toGerms,
  type VariableGroup,
  variableCount,
} from "../../probability/streams.js";

/** Plain data. Sample i belongs to replicate i mod `replicates`; replicates are independent of one another. */
export interface Design {
  seed: number;
  /** Each level of a multilevel run has samples of its own. */
  level: number;
  replicates: number;
  /** Each sample is solved again for the Sobol indices. */
  sobol: boolean;
  /** For quasi-Monte Carlo, where a replicate is a scrambling: by copy, then group, those of its first variables. */
  directions?: Int32Array[][];
}

/** Sample numbers at which the streams serve other ends than the first copy of level 0. */
const LEVEL_STEP = 2 ** 40;
const SECOND_COPY = 2 ** 39;
const SCRAMBLINGS = 2 ** 38;

/**
 * The best coordinates go to the first variable of each group, the next best to the second, and so on. A second copy
 * takes what the first leaves. Variables beyond the last coordinate are pseudo-random.
 */
export function directionsFor(groups: readonly VariableGroup[], copies: number, weights?: Weights): Int32Array[][] {
  const all = sobolDirections(Math.min(SOBOL_DIMENSIONS, copies * variableCount(groups)), weights);
  let at = 0;
  return Array.from({ length: copies }, () => {
    const taken = groups.map((): number[] => []);
    for (let k = 0; at < all.length && groups.some(({ count }) => k < count); k++) {
      for (const [g, { count }] of groups.entries()) {
        if (k >= count || at === all.length) continue;
        taken[g].push(...all.subarray(at, at + DIGITS));
        at += DIGITS;
      }
    }
    return taken.map((numbers) => Int32Array.from(numbers));
  });
}

/** Variant 0 is the sample, 1 an independent copy, and 2 + g the sample with the copy's variables of independent set g. */
export function variantCount({ sobol }: { sobol?: boolean }, groups: readonly VariableGroup[]): number {
  return sobol ? independentSets(groups).names.length + 2 : 1;
}

/** Fills a pack for each variable with the samples from `first`, a multiple of LANES. */
export type Draw = (germs: Float64Array, first: number, variant: number) => void;

export function openDesign(ws: Workspace, design: Design, groups: readonly VariableGroup[]): Draw {
  const { seed, level, replicates, directions } = ws.hold(design);
  const keys = ws.reals(directions ? LANES * SOBOL_DIMENSIONS : 0);
  const { setOf } = independentSets(groups);
  return (germs, first, variant) => {
    for (const [g, packs] of packsByGroup(groups, germs).entries()) {
      const { count, stream } = groups[g];
      const copy = Number(variant === 1 || variant === 2 + setOf[g]);
      const offset = level * LEVEL_STEP + copy * SECOND_COPY;
      const numbers = directions?.[copy][g];
      if (!numbers) {
        drawGerms(ws, packs, [groups[g]], seed, offset + first);
        continue;
      }
      const coordinates = numbers.length / DIGITS;
      if (coordinates < count) ws.kernels.uniforms(packs, count, seed, stream, offset + first);
      ws.kernels.uniforms(keys, coordinates, seed, stream, offset + SCRAMBLINGS + (first % replicates));
      ws.kernels.sobolPoints(packs, coordinates, numbers, keys, Math.floor(first / replicates));
      toGerms(ws, groups[g], packs);
    }
  };
}

/** The germs of the first samples, a scrambled net in each lane. */
export function* netPoints(
  ws: Workspace,
  { seed, inputs }: Pick<Model, "seed" | "inputs">,
  count: number,
): Generator<Float64Array> {
  const design = { seed, level: 0, replicates: LANES, sobol: false, directions: directionsFor(inputs, 1) };
  const draw = openDesign(ws, design, inputs);
  const germs = ws.reals(LANES * variableCount(inputs));
  for (let at = 0; at < count; at++) {
    if (at % LANES === 0) draw(germs, at, 0);
    yield laneOf(germs, at % LANES);
  }
}

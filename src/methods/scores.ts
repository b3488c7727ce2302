// Rare events and inference work in normal scores z, which are N(0, I) whatever the distributions: a germ is F⁻¹(Φ(z)).

import { LANES } from "../kernels/interface.js";
import { deinterleave } from "../kernels/interleave.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Germ, supportOf } from "../probability/germ.js";
import { germAtScore } from "../probability/scores.js";
import type { VariableGroup } from "../probability/streams.js";

/** The table's nodes are STEP apart, to ±7.5. Cubics between them err by about 1e-10. */
const STEP = 2 ** -7;
const NODES = 1920;
/** Of the central difference that gives a germ's slope. */
const DIFFERENCE = 1e-4;

/** For the variables of one input. A normal germ, which is its own score, and a discrete one have no table. */
export interface ScoreMap {
  count: number;
  germ: Germ;
  table?: Float64Array;
  support: [number, number];
}

export function scoreMaps(groups: readonly VariableGroup[]): ScoreMap[] {
  const tables = new Map<string, Float64Array>();
  return groups.map(({ count, variable: { germ } }) => {
    const support = supportOf(germ);
    if (germ.type === "normal" || germ.type === "discrete") return { count, germ, support };
    const key = JSON.stringify(germ);
    const table = tables.get(key) ?? new Float64Array(NODES).map((_, i) => germAtScore(germ, (i - NODES / 2) * STEP));
    tables.set(key, table);
    return { count, germ, table, support };
  });
}

export function germOf({ germ, table, support }: ScoreMap, score: number): number {
  const place = score / STEP + NODES / 2;
  const i = Math.floor(place);
  if (!table || !(i >= 1 && i < NODES - 2)) return germAtScore(germ, score);
  const t = place - i;
  const slope = table[i + 1] - table[i];
  const before = slope - table[i] + table[i - 1];
  const after = table[i + 2] - table[i + 1] - slope;
  const cubic = table[i] + t * slope + (t * (t - 1) * ((2 - t) * before + (1 + t) * after)) / 6;
  return Math.min(support[1], Math.max(support[0], cubic));
}

/** Calls `visit` with the place of each value whose germ is not its own score. Each variable has `width` values. */
function eachCurved(maps: ScoreMap[], width: number, visit: (map: ScoreMap, at: number) => void): void {
  let first = 0;
  for (const map of maps) {
    const end = first + map.count * width;
    if (map.germ.type !== "normal") for (let at = first; at < end; at++) visit(map, at);
    first = end;
  }
}

export function germsAtScores(
  maps: ScoreMap[],
  scores: ArrayLike<number>,
  germs: Float64Array = new Float64Array(scores.length),
  width = 1,
): Float64Array {
  germs.set(scores);
  eachCurved(maps, width, (map, at) => {
    germs[at] = germOf(map, scores[at]);
  });
  return germs;
}

/** Turns derivatives by the germs into those by the scores, in place. A discrete germ has none. */
export function toScoreSlopes(maps: ScoreMap[], scores: Float64Array, slopes: Float64Array, width = 1): Float64Array {
  eachCurved(maps, width, (map, at) => {
    const rise = map.table ? germOf(map, scores[at] + DIFFERENCE) - germOf(map, scores[at] - DIFFERENCE) : 0;
    slopes[at] *= rise / (2 * DIFFERENCE);
  });
  return slopes;
}

/** Independent standard normal points without end, numbered from 0 within their stream. */
export function* normalStream(
  ws: Workspace,
  size: number,
  seed: number,
  stream: number,
): Generator<Float64Array, never> {
  for (let first = 0; ; first += LANES) {
    yield* ws.scratch((scratch) => {
      const packs = scratch.reals(LANES * size);
      ws.kernels.uniforms(packs, size, seed, stream, first);
      ws.kernels.normalQuantiles(packs, packs, size);
      return deinterleave(packs, LANES, LANES, Float64Array);
    });
  }
}

/** The first points of that stream. */
export function normalPoints(ws: Workspace, size: number, count: number, seed: number, stream: number): Float64Array[] {
  const points = normalStream(ws, size, seed, stream);
  return Array.from({ length: count }, () => points.next().value);
}

// Which levels of a hat or Haar series to apply to each mode: the compressed operator of Bachmayr, Eigel, Eisenmann
// and Voulis (2024, algorithm 3.1). Level ℓ moves about κ² 4^(−αℓ) ‖u_ν‖² of squared residual into 2^(dℓ) new
// polynomials, so the cheapest way to leave little out is to stop where that per polynomial falls below one threshold.
// Unlike the paper's, these terms are added in squares: they belong to different, orthogonal polynomials.
import type { MultilevelExpansion } from "../../../fields/multilevel.js";
import { type MultiIndex, stepped } from "../../../probability/indices.js";
import type { RandomInput } from "../../../problem/model.js";
import { type Ground, tilesOf } from "./ground.js";
import type { Mode } from "./solve.js";

interface Series {
  first: number;
  /** By level: where its modes end, and the squared residual it makes of a unit of energy. */
  ends: number[];
  shares: number[];
  /** The share of all levels past the last that is listed. */
  beyond: number;
}

function seriesOf(ground: Ground, input: RandomInput, { tiles, decay, kind }: MultilevelExpansion): Series {
  const { forest, root } = ground;
  const first = root.equation.variables.first(input);
  const levels = tiles[tiles.length - 1].level + 1;
  const ends = Array.from({ length: levels }, (_, level) => tiles.findLastIndex((tile) => tile.level <= level) + 1);
  // κ: the size of the series' factor beside the mean conductivity, where that is largest.
  const [mean, factor] = [ground.coefficient([]), ground.factor(input)];
  const kappa = ground
    .uniform(0)
    .leaves.reduce((most, cell) => Math.max(most, Math.abs(factor(cell)) / mean.integral(cell)), 0);
  const meanSquare = kind === "haar" ? 2 ** forest.dimension - 1 : 1 / 3;
  const share = (level: number): number => kappa ** 2 * meanSquare * 4 ** (-decay * level);
  const shares = ends.map((end, level) => (end > (ends[level - 1] ?? 0) ? share(level) : 0));
  return { first, ends, shares, beyond: input.endless ? share(levels) / (1 - 4 ** -decay) : 0 };
}

/** Candidates ν + e_m that leave out about `allowed` of the squared residual, and what they do leave out. */
export function compressed(
  ground: Ground,
  modes: Mode[],
  energies: number[],
  allowed: number,
  limit: number,
): { candidates: MultiIndex[]; omitted: number } {
  const series = ground.root.model.inputs.flatMap((input) => {
    const tiles = tilesOf(input);
    return tiles ? [seriesOf(ground, input, tiles)] : [];
  });
  const blocks = series.flatMap(({ first, ends, shares }) =>
    modes.flatMap(({ index }, m) =>
      shares.flatMap((share, level) => {
        const [from, to] = [first + (ends[level - 1] ?? 0), first + ends[level]];
        return share * energies[m] > 0 ? [{ index, from, to, square: share * energies[m] }] : [];
      }),
    ),
  );
  blocks.sort((a, b) => b.square / (b.to - b.from) - a.square / (a.to - a.from));
  const unlisted = series.reduce((sum, { beyond }) => sum + beyond, 0) * energies.reduce((a, b) => a + b);
  let omitted = blocks.reduce((sum, { square }) => sum + square, 0);
  const candidates: MultiIndex[] = [];
  for (const { index, from, to, square } of blocks) {
    if (omitted <= allowed || candidates.length > limit) break;
    for (let variable = from; variable < to; variable++) candidates.push(stepped(index, variable, 1));
    omitted -= square;
  }
  return { candidates, omitted: Math.max(0, omitted) + unlisted };
}

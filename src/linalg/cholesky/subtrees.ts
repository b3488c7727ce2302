// Cuts the tree of a large factorisation into subtrees that threads can take whole, and the fronts above them.
import type { Fronts } from "./fronts.js";

/** A factorisation of fewer multiplications is over before a thread could help. */
const LEAST_WORK = 1e8;
/** The most of the work that one part may have. It does not follow the threads, so neither does the rounding. */
const LARGEST_SHARE = 1 / 32;

export interface Subtrees {
  /** Runs of fronts that are whole subtrees, the most work first. */
  parts: { from: number; to: number }[];
  /** The other fronts, in postorder. */
  top: { front: number; pivots: number; rest: number }[];
}

export function subtreesOf({ count, first, rest, parent }: Fronts): Subtrees | undefined {
  const work = new Float64Array(count);
  const size = new Int32Array(count);
  let total = 0;
  for (let f = 0; f < count; f++) {
    const own = ((first[f + 1] - first[f] + rest[f]) ** 3 - rest[f] ** 3) / 6;
    total += own;
    work[f] += own;
    size[f]++;
    if (parent[f] < 0) continue;
    work[parent[f]] += work[f];
    size[parent[f]] += size[f];
  }
  if (total < LEAST_WORK) return undefined;
  const most = LARGEST_SHARE * total;
  const parts: { from: number; to: number; work: number }[] = [];
  const top: Subtrees["top"] = [];
  for (let f = 0; f < count; f++) {
    if (work[f] > most) top.push({ front: f, pivots: first[f + 1] - first[f], rest: rest[f] });
    else if (parent[f] < 0 || work[parent[f]] > most) {
      const from = f + 1 - size[f];
      const last = parts.at(-1);
      if (last?.to === from && last.work + work[f] <= most) {
        last.to = f + 1;
        last.work += work[f];
      } else parts.push({ from, to: f + 1, work: work[f] });
    }
  }
  return { parts: parts.sort((a, b) => b.work - a.work), top };
}

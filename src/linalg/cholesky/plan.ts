// Everything a factorisation needs besides the values, as one array of integers that the kernels walk.
import { MemoryLimitError } from "../../errors.js";
import type { Workspace } from "../../kernels/workspace.js";
import { entryOf } from "../sparse.js";
import type { Elimination } from "./elimination.js";
import { type Fronts, groupFronts } from "./fronts.js";
import { type Subtrees, subtreesOf } from "./subtrees.js";

/** Eight matrices across the lanes, or one with blocked dense fronts. */
export type CholeskyShape = "lanes" | "blocked";

export interface CholeskyPlan {
  shape: CholeskyShape;
  size: number;
  /**
   * The count of fronts, then a record of eight for each, then their lists: the k + r rows of the matrix; the places
   * of the last r among the parent's rows; and a pair (entry of the matrix, place in the panel) for each entry.
   */
  steps: Int32Array;
  /** In entries, which are packs for the lane shape. */
  factorSize: number;
  stackSize: number;
  largestFront: number;
  /** Of a large blocked factorisation. */
  subtrees?: Subtrees;
}

const RECORD = 8;
const [PIVOTS, REST, LISTS, ENTRIES, PANEL, UPDATE, FIRST_CHILD, SIBLING] = [0, 1, 2, 3, 4, 5, 6, 7];
const ZEROS_ALLOWED = { lanes: 8, blocked: 40 };

/**
 * A front reads its children's updates while it writes its own, so even and odd depths get a stack each. Each of the
 * parts that may run at the same time has two of its own.
 */
function stackUpdates(
  steps: Int32Array,
  { count, parent, rest }: Fronts,
  shape: CholeskyShape,
  parts: Subtrees["parts"] = [],
): number {
  const stackOf = new Int32Array(count);
  for (const [part, { from, to }] of parts.entries()) stackOf.fill(2 * (part + 1), from, to);
  for (let f = count - 1; f >= 0; f--) if (parent[f] >= 0) stackOf[f] += 1 - (stackOf[parent[f]] % 2);
  const sizeOf = (f: number): number => (shape === "lanes" ? (rest[f] * (rest[f] + 1)) / 2 : rest[f] * rest[f]);
  const tops = new Float64Array(2 * (parts.length + 1));
  const starts = new Float64Array(tops.length + 1);
  for (let f = 0; f < count; f++) {
    const own = stackOf[f];
    steps[RECORD * (f + 1) + UPDATE] = tops[own];
    tops[own] += sizeOf(f);
    starts[own + 1] = Math.max(starts[own + 1], tops[own]);
    for (let c = steps[RECORD * (f + 1) + FIRST_CHILD]; c >= 0; c = steps[RECORD * (c + 1) + SIBLING])
      if (stackOf[c] === (own ^ 1)) tops[stackOf[c]] -= sizeOf(c);
  }
  for (let stack = 0; stack < tops.length; stack++) starts[stack + 1] += starts[stack];
  for (let f = 0; f < count; f++) steps[RECORD * (f + 1) + UPDATE] += starts[stackOf[f]];
  return starts[tops.length];
}

/** Row by row: each row climbs from the fronts of its neighbours to its own, so every list comes out sorted. */
function fillLists(
  steps: Int32Array,
  { graph, pattern }: Elimination,
  { order, first, parent, count }: Fronts,
  position: Int32Array,
  frontOf: Int32Array,
  shape: CholeskyShape,
): void {
  const { start, columns, source } = graph;
  const length = new Int32Array(count);
  const entries = new Int32Array(count);
  const latest = new Int32Array(count).fill(-1);
  for (let f = 0; f < count; f++) length[f] = first[f + 1] - first[f];

  const addEntry = (f: number, entry: number, row: number, column: number): void => {
    const record = RECORD * (f + 1);
    const k = steps[record + PIVOTS];
    const r = steps[record + REST];
    const at = steps[record + LISTS] + k + 2 * r + 2 * entries[f]++;
    steps[at] = entry;
    steps[at + 1] = shape === "lanes" ? row * k + column : column * (k + r) + row;
  };

  for (let i = 0; i < order.length; i++) {
    const v = order[i];
    const own = frontOf[i];
    const pivot = i - first[own];
    steps[steps[RECORD * (own + 1) + LISTS] + pivot] = v;
    addEntry(own, entryOf(pattern, v, v), pivot, pivot);
    for (let e = start[v]; e < start[v + 1]; e++) {
      const j = position[columns[e]];
      if (j > i) continue;
      const from = frontOf[j];
      for (let f = from; f !== own && latest[f] !== i; f = parent[f]) {
        const at = steps[RECORD * (f + 1) + LISTS] + length[f]++;
        const above = parent[f];
        latest[f] = i;
        steps[at] = v;
        steps[at + steps[RECORD * (f + 1) + REST]] =
          above === own ? pivot : length[above] - (latest[above] === i ? 1 : 0);
      }
      addEntry(from, source[e], from === own ? pivot : length[from] - 1, j - first[from]);
    }
  }
}

/** The matrix must store its whole diagonal, and no entry twice. `widest` limits the pivots of a front. */
export function planCholesky(
  ws: Workspace,
  elimination: Elimination,
  shape: CholeskyShape,
  widest = Infinity,
): CholeskyPlan {
  const fronts = groupFronts(elimination, ZEROS_ALLOWED[shape], widest);
  const { count, order, first, rest, parent } = fronts;
  const { start, columns, rows: size } = elimination.graph;
  const position = new Int32Array(size);
  const frontOf = new Int32Array(size);
  let length = RECORD * (count + 1) + 3 * size + columns.length;
  for (let f = 0; f < count; f++) {
    length += 2 * rest[f];
    for (let i = first[f]; i < first[f + 1]; i++) {
      position[order[i]] = i;
      frontOf[i] = f;
    }
  }

  const steps = ws.ints(length);
  steps[0] = count;
  let lists = RECORD * (count + 1);
  let factorSize = 0;
  let largestFront = 0;
  for (let f = 0; f < count; f++) {
    const record = RECORD * (f + 1);
    const k = first[f + 1] - first[f];
    let entries = k;
    for (let i = first[f]; i < first[f + 1]; i++) {
      for (let e = start[order[i]]; e < start[order[i] + 1]; e++) if (position[columns[e]] > i) entries++;
    }
    steps[record + PIVOTS] = k;
    steps[record + REST] = rest[f];
    steps[record + LISTS] = lists;
    steps[record + ENTRIES] = entries;
    steps[record + PANEL] = factorSize;
    steps[record + FIRST_CHILD] = steps[record + SIBLING] = -1;
    lists += k + 2 * rest[f] + 2 * entries;
    factorSize += k * (k + rest[f]);
    largestFront = Math.max(largestFront, k + rest[f]);
  }
  if (factorSize >= 2 ** 29)
    throw new MemoryLimitError(`the Cholesky factor would have ${factorSize} entries, over 4 GiB`);
  for (let f = count - 1; f >= 0; f--) {
    if (parent[f] < 0) continue;
    steps[RECORD * (f + 1) + SIBLING] = steps[RECORD * (parent[f] + 1) + FIRST_CHILD];
    steps[RECORD * (parent[f] + 1) + FIRST_CHILD] = f;
  }
  const subtrees = shape === "blocked" ? subtreesOf(fronts) : undefined;
  const stackSize = stackUpdates(steps, fronts, shape, subtrees?.parts);
  fillLists(steps, elimination, fronts, position, frontOf, shape);
  return { shape, size, steps, factorSize, stackSize, largestFront, ...(subtrees && { subtrees }) };
}

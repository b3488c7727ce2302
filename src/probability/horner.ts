// Chaos expansions at many points, by Horner's scheme on the tree in which an index's parent lacks its last variable:
// value(ν) = c_ν + Σ over children of their last factor · value(child). It needs no heap, so it can be synchronous.
import type { Germ } from "./germ.js";
import { IndexSet, type MultiIndex } from "./indices.js";
import { type Recurrence, recurrence } from "./polynomials.js";

/** Points at a time: eight sums in registers hide the latency of adding, and all rows stay in the first cache. */
const TILE = 8;

interface Tree {
  germs: readonly Germ[];
  size: number;
  /** A row of TILE values for each polynomial in one variable, then for each parent; the root is last. */
  values: Float64Array;
  variables: (Recurrence & { variable: number; degree: number; start: number })[];
  /** By parent, children first: its numbers of leaves and branches, a row for each leaf, two for each branch, its own. */
  program: Int32Array;
  /** The terms in the order the program takes them: a parent's own, or −1, then those of its leaves. */
  terms: number[];
}

function buildTree(germs: readonly Germ[], indices: readonly MultiIndex[]): Tree {
  const nodes = new IndexSet(indices);
  const root = nodes.add([]);
  const children: number[][] = [];
  const degrees = new Map<number, number>();
  for (const [node, index] of nodes.members.entries()) {
    if (node === root) continue;
    const [parent, [variable, degree]] = [nodes.add(index.slice(0, -2)), index.slice(-2)];
    children[parent] ??= [];
    children[parent].push(node);
    degrees.set(variable, Math.max(degree, degrees.get(variable) ?? 0));
  }
  let length = 0;
  const variables = [...degrees].map(([variable, degree]) => {
    length += TILE * degree;
    return { variable, degree, start: length - TILE * degree, ...recurrence(germs[variable], degree) };
  });
  const starts = new Map(variables.map(({ variable, start }) => [variable, start]));
  const factorOf = (node: number): number => {
    const [variable, degree] = nodes.members[node].slice(-2);
    return (starts.get(variable) as number) + TILE * (degree - 1);
  };
  const [program, terms]: number[][] = [[], []];
  const emit = (node: number): number => {
    const leaves = (children[node] ?? []).filter((child) => !children[child]);
    const branches = (children[node] ?? []).flatMap((child) => (children[child] ? [factorOf(child), emit(child)] : []));
    for (const word of [leaves.length, branches.length / 2].concat(leaves.map(factorOf), branches, length))
      program.push(word);
    for (const term of [node].concat(leaves)) terms.push(term < indices.length ? term : -1);
    length += TILE;
    return length - TILE;
  };
  emit(root);
  const values = new Float64Array(length);
  return { germs, size: indices.length, values, variables, program: Int32Array.from(program), terms };
}

const trees = new WeakMap<readonly MultiIndex[], Tree>();

function treeOf(germs: readonly Germ[], indices: readonly MultiIndex[]): Tree {
  const known = trees.get(indices);
  if (known?.size === indices.length && known.germs.every((germ, v) => germ === germs[v])) return known;
  const tree = buildTree(germs, indices);
  trees.set(indices, tree);
  return tree;
}

function tabulate(
  { values, variables }: Tree,
  from: number,
  n: number,
  germAt: (v: number, i: number) => number,
): void {
  for (const { variable, degree, start, alpha, beta } of variables) {
    for (let i = 0; i < n; i++) {
      const xi = germAt(variable, from + i);
      for (let k = 0, at = start + i, before = 0, p = 1; k < degree; k++, at += TILE) {
        const next = ((xi - alpha[k]) * p - beta[k] * before) / beta[k + 1];
        before = p;
        p = next;
        values[at] = next;
      }
    }
  }
}

/** A parent's own coefficient is added last, so that the mean cannot swamp the small terms. */
function run(values: Float64Array, program: Int32Array, coefficients: Float64Array): void {
  for (let word = 0, term = 0; word < program.length; ) {
    const own = coefficients[term++];
    let leaves = program[word++];
    let branches = program[word++];
    // biome-ignore format: one row of registers
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    for (; leaves > 0; leaves--) {
      const c = coefficients[term++];
      const a = program[word++] & 0xfffffff; // the mask spares checks for overflow
      s0 += c * values[a];
      s1 += c * values[a + 1];
      s2 += c * values[a + 2];
      s3 += c * values[a + 3];
      s4 += c * values[a + 4];
      s5 += c * values[a + 5];
      s6 += c * values[a + 6];
      s7 += c * values[a + 7];
    }
    for (; branches > 0; branches--) {
      const a = program[word++] & 0xfffffff;
      const b = program[word++] & 0xfffffff;
      s0 += values[a] * values[b];
      s1 += values[a + 1] * values[b + 1];
      s2 += values[a + 2] * values[b + 2];
      s3 += values[a + 3] * values[b + 3];
      s4 += values[a + 4] * values[b + 4];
      s5 += values[a + 5] * values[b + 5];
      s6 += values[a + 6] * values[b + 6];
      s7 += values[a + 7] * values[b + 7];
    }
    const to = program[word++] & 0xfffffff;
    values[to] = s0 + own;
    values[to + 1] = s1 + own;
    values[to + 2] = s2 + own;
    values[to + 3] = s3 + own;
    values[to + 4] = s4 + own;
    values[to + 5] = s5 + own;
    values[to + 6] = s6 + own;
    values[to + 7] = s7 + own;
  }
}

/** The values of several expansions, each a row of `coefficients`, at `count` points. The indices are distinct. */
export function evaluateChaos(
  germs: readonly Germ[],
  indices: readonly MultiIndex[],
  coefficients: readonly Float64Array[],
  count: number,
  germAt: (variable: number, point: number) => number,
): Float64Array[] {
  const tree = treeOf(germs, indices);
  const { values, program, terms } = tree;
  const ordered = coefficients.map((row) => {
    const out = new Float64Array(terms.length);
    for (let t = 0; t < terms.length; t++) if (terms[t] >= 0 && terms[t] < row.length) out[t] = row[terms[t]];
    return out;
  });
  const results = coefficients.map(() => new Float64Array(count));
  for (let from = 0; from < count; from += TILE) {
    const n = Math.min(TILE, count - from);
    tabulate(tree, from, n, germAt);
    for (let r = 0; r < results.length; r++) {
      run(values, program, ordered[r]);
      for (let i = 0; i < n; i++) results[r][from + i] = values[values.length - TILE + i];
    }
  }
  return results;
}

// Each term of the data has a bisection tree of its own, with its integral on every node. The tree reaches two
// bisections below the meshes of the polynomials that the term drives, so all trees together grow as those meshes do.
import { type Forest, withRoom } from "../../../mesh/forest.js";
import type { ForestMesh } from "../../../mesh/forest-mesh.js";
import { cellCount } from "../../../mesh/mesh.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { Moments, type Width } from "./integrals.js";
import type { LocalMode } from "./tiles.js";

export interface Term {
  index: MultiIndex;
  /** The node of the first root cell; the others follow. */
  root: number;
  /** Constant on each root cell, so that the tree need not grow. */
  flat: boolean;
  local?: LocalMode;
  /** The mesh it last grew to. */
  covered?: ForestMesh;
}

/** Subcells that wait for the integrals of these terms, and by term the nodes that take them. */
export interface Job {
  terms: Term[];
  codes: number[];
  nodes: number[][];
}

const OUTSIDE = -1;

export class TermTrees {
  /** By node: its first child; 0 for a leaf; negative where a local term vanishes. */
  below: Int32Array = new Int32Array(1024);
  values: Float64Array = new Float64Array();
  private size = 0;
  private readonly forest: Forest;
  private readonly width: Width;
  private readonly waiting = new Map<Term, { codes: number[]; nodes: number[] }>();
  /** The nodes above those that wait, children first. */
  private stale: number[] = [];

  constructor(forest: Forest, width: Width) {
    this.forest = forest;
    this.width = width;
  }

  plant(index: MultiIndex, flat: boolean, local?: LocalMode): Term {
    const roots = cellCount(this.forest.root);
    const root = this.allocate(roots);
    for (let cell = 0; local && cell < roots; cell++) if (!local.reaches(cell)) this.below[root + cell] = OUTSIDE;
    return { index, root, flat, local };
  }

  /** Grows the term's tree to the subcells of a mesh. Their integrals are due at the next `fill`. */
  cover(term: Term, mesh: ForestMesh): void {
    if (term.covered === mesh || (term.flat && term.covered)) return;
    term.covered = mesh;
    const { child, cells } = mesh;
    const { local } = term;
    const wait = this.waiting.get(term) ?? { codes: [], nodes: [] };
    const walk = (t: number, node: number): boolean => {
      const fresh = this.below[t] === 0;
      const first = fresh ? this.branch(t) : this.below[t];
      if (first === OUTSIDE) return false;
      let grown = fresh;
      for (let k = 0; k < 2; k++) {
        if (child[node] > 0) {
          if (fresh && local && !local.reaches(cells[child[node] + k])) this.below[first + k] = OUTSIDE;
          else if (walk(first + k, child[node] + k)) grown = true;
        } else if (this.below[first + k] === 0) {
          const quarter = this.branch(first + k);
          wait.nodes.push(quarter, quarter + 1);
          wait.codes.push(4 * cells[node] + 2 * k, 4 * cells[node] + 2 * k + 1);
          this.stale.push(first + k);
          grown = true;
        }
      }
      if (grown) this.stale.push(t);
      return grown;
    };
    for (let cell = 0, roots = cellCount(this.forest.root); cell < roots; cell++) walk(term.root + cell, cell);
    if (wait.codes.length > 0) this.waiting.set(term, wait);
  }

  /** Terms that wait for the same subcells share a job, since a field's modes are cheaper together. */
  jobs(): Job[] {
    const bySum = new Map<number, Job>();
    const jobs: Job[] = [];
    for (const [term, { codes, nodes }] of this.waiting) {
      const sum = term.local ? -1 : codes.reduce((a, b) => a + b);
      const like = bySum.get(sum);
      if (like?.codes.length === codes.length && like.codes.every((code, at) => code === codes[at])) {
        like.terms.push(term);
        like.nodes.push(nodes);
        continue;
      }
      jobs.push({ terms: [term], codes, nodes: [nodes] });
      if (!term.local) bySum.set(sum, jobs[jobs.length - 1]);
    }
    return jobs;
  }

  /** `integrals` is by term, then subcell, then moment. */
  fill({ nodes }: Job, integrals: Float64Array): void {
    const { values, width } = this;
    let at = 0;
    for (const own of nodes)
      for (let i = 0; i < own.length; i++) for (let k = 0; k < width; k++) values[width * own[i] + k] = integrals[at++];
  }

  /** After all jobs. A corner's function is its own on each child that has the corner, plus half the midpoint's if it ends the halved edge. */
  sumUp(): void {
    const { below, values, stale } = this;
    for (let i = 0; i < stale.length; i++) {
      const at = this.width * stale[i];
      const from = this.width * below[stale[i]];
      if (this.width === Moments.total) values[at] = values[from] + values[from + 1];
      else if (this.forest.dimension === 1) {
        const middle = (values[from + 1] + values[from + 3]) / 2;
        values[at] = values[from] + middle;
        values[at + 1] = values[from + 4] + middle;
      } else {
        const middle = (values[from] + values[from + 3]) / 2;
        values[at] = values[from + 1] + values[from + 5];
        values[at + 1] = values[from + 2] + middle;
        values[at + 2] = values[from + 4] + middle;
      }
    }
    this.stale = [];
    this.waiting.clear();
  }

  /**
   * The term's moments on the nodes of a mesh, and if asked on the subcells of its leaves. Below the term's own
   * leaves it is taken to be constant.
   */
  spread(term: Term, { child }: ForestMesh, onNodes: Float64Array, onSubcells?: Float64Array): void {
    const { below, values, width } = this;
    const d = this.forest.dimension;
    const write = (out: Float64Array, at: number, t: number, share: number): void => {
      if (width === Moments.total) out[at] = share * values[t];
      else {
        const even = (share * (values[3 * t] + values[3 * t + 1] + values[3 * t + 2])) / (d + 1);
        for (let k = 0; k < 3; k++) out[3 * at + k] = share === 1 || k > d ? values[3 * t + k] : even;
      }
    };
    const walk = (t: number, node: number, beyond: number): void => {
      const share = HALVINGS[beyond];
      write(onNodes, node, t, share);
      const first = below[t];
      if (child[node] > 0) {
        walk(first > 0 ? first : t, child[node], first > 0 ? 0 : beyond + 1);
        walk(first > 0 ? first + 1 : t, child[node] + 1, first > 0 ? 0 : beyond + 1);
        return;
      }
      for (let s = 0, at = 4 * ~child[node]; onSubcells && s < 4; s++, at++) {
        const half = first + (s >> 1);
        if (first <= 0) write(onSubcells, at, t, share / 4);
        else if (below[half] <= 0) write(onSubcells, at, half, 1 / 2);
        else write(onSubcells, at, below[half] + (s & 1), 1);
      }
    };
    for (let cell = 0, roots = cellCount(this.forest.root); cell < roots; cell++) walk(term.root + cell, cell, 0);
  }

  private branch(t: number): number {
    const first = this.allocate(2);
    this.below[t] = first;
    return first;
  }

  private allocate(count: number): number {
    this.size += count;
    if (this.width * this.size > this.values.length) {
      this.below = withRoom(this.below, this.size);
      this.values = withRoom(this.values, this.width * this.below.length);
    }
    return this.size - count;
  }
}

const HALVINGS = Float64Array.from({ length: 1075 }, (_, k) => 2 ** -k);

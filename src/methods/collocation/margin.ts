// A growing sparse grid, and what each index of its reduced margin adds (Gerstner and Griebel 2003).
import { IndexSet, type MultiIndex, stepped, totalDegree, variablesOf } from "../../probability/indices.js";
import { weighed } from "../surrogate/judge.js";
import type { Expansion } from "../surrogate/study.js";
import { type Tensor, Transform, termsOf } from "./combination.js";
import type { Grid } from "./grid.js";

export interface Candidate {
  index: MultiIndex;
  tensor: Tensor;
  /** The points that it brought. */
  cost: number;
  /** The squared norm of its difference, by quantity. */
  squares: Float64Array;
}

export class MarginGrid {
  readonly grid: Grid;
  readonly inner = new IndexSet();
  margin: Candidate[] = [];
  /** Accepted, though one of their rules goes no higher. */
  readonly saturated: Candidate[] = [];
  /** The sum of all differences, inner and marginal. */
  private terms = new IndexSet();
  private sums: Float64Array[] = [];
  private readonly accepted: Candidate[] = [];
  private readonly known = new IndexSet();

  constructor(grid: Grid) {
    this.grid = grid;
  }

  get expansion(): Expansion {
    return { indices: this.terms.members, rows: this.sums };
  }

  get members(): MultiIndex[] {
    return [...this.inner.members, ...this.margin.map(({ index }) => index)];
  }

  /** By quantity: the root of the sum of squares over the margin. */
  get errors(): Float64Array {
    const sums = this.grid.study.squares([]);
    for (const { squares } of [...this.margin, ...this.saturated])
      for (let q = 0; q < sums.length; q++) sums[q] += squares[q];
    return sums.map(Math.sqrt);
  }

  /**
   * The fewest candidates, by falling profit, that hold this share of the margin's squared error. With `exploring`,
   * also the lowest ones: a model can look flat on the axes and vary between them.
   */
  mark(weights: Float64Array, share: number, exploring: boolean): Candidate[] {
    const gains = new Map(this.margin.map((candidate) => [candidate, weighed(candidate.squares, weights)]));
    const profit = (candidate: Candidate): number => (gains.get(candidate) as number) / Math.max(1, candidate.cost);
    let wanted = share * [...gains.values()].reduce((sum, gain) => sum + gain, 0);
    const marked = new Set<Candidate>();
    for (const candidate of this.margin.toSorted((a, b) => profit(b) - profit(a))) {
      marked.add(candidate);
      wanted -= gains.get(candidate) as number;
      if (!(wanted > 0)) break;
    }
    if (exploring) {
      const lowest = this.margin.toSorted((a, b) => totalDegree(a.index) - totalDegree(b.index));
      for (const candidate of lowest.slice(0, Math.ceil(Math.sqrt(lowest.length)))) marked.add(candidate);
    }
    return [...marked];
  }

  /**
   * The indices that join the margin once these candidates are accepted. Candidates are dropped from the end when
   * about `room` new points would be exceeded.
   */
  plan(marked: Candidate[], room: number): { taken: Candidate[]; fresh: Candidate[] } {
    const { grid } = this;
    const { variables } = grid.study;
    const [taken, indices, points] = [new IndexSet(), new IndexSet(), new Set<number>()];
    const fresh: Candidate[] = [];
    const offer = (index: MultiIndex): void => {
      if (this.known.find(index) >= 0 || indices.find(index) >= 0 || !grid.reaches(index)) return;
      const isInner = (below: MultiIndex): boolean => this.inner.find(below) >= 0 || taken.find(below) >= 0;
      if (index.length > 2 || index[1] > 1)
        if (!variablesOf(index).every((v) => isInner(stepped(index, v, -1)))) return;
      indices.add(index);
      const tensor = grid.tensor(index, "difference");
      const before = points.size;
      for (const point of tensor.points) if (!grid.rows[point]) points.add(point);
      fresh.push({ index, tensor, cost: points.size - before, squares: new Float64Array() });
    };
    const used = new Set(this.inner.members.flatMap(variablesOf));
    if (this.known.size === 0) offer([]);
    for (const { index } of marked) {
      if (taken.size > 0 && points.size >= room) break;
      taken.add(index);
      for (const v of variablesOf(index)) used.add(v);
      for (const v of used) offer(stepped(index, v, 1));
    }
    variables.use(taken.members);
    for (const v of variables.onOffer) offer([v, 1]);
    return { taken: marked.slice(0, taken.size), fresh };
  }

  /** Carries out a plan whose points are solved. */
  async advance(taken: Candidate[], fresh: Candidate[]): Promise<void> {
    await this.measure(fresh);
    for (const { index } of fresh) this.known.add(index);
    const moving = new Set([...fresh.filter(({ index }) => index.length === 0), ...taken]);
    this.margin = [...this.margin, ...fresh].filter((candidate) => !moving.has(candidate));
    for (const candidate of moving) {
      const { index } = candidate;
      this.inner.add(index);
      this.accepted.push(candidate);
      if (variablesOf(index).some((v) => !this.grid.reaches(stepped(index, v, 1)))) this.saturated.push(candidate);
    }
  }

  get tensors(): Tensor[] {
    return [...this.accepted, ...this.margin].map(({ tensor }) => tensor);
  }

  /** Takes up the grid's new rows, after a change of mesh. */
  async remeasure(): Promise<void> {
    [this.terms, this.sums] = [new IndexSet(), []];
    await this.measure([...this.accepted, ...this.margin]);
  }

  private measure(candidates: Candidate[]): Promise<void> {
    const { study, rows } = this.grid;
    const { brief } = study;
    return study.run.ws.scratch(async (ws) => {
      const transform = new Transform(
        ws,
        candidates.map(({ tensor }) => tensor),
        brief,
      );
      for (const candidate of candidates) {
        const block = transform.apply(candidate.tensor, rows, 0, brief);
        candidate.squares = study.squares([]);
        termsOf(candidate.tensor).forEach((index, k) => {
          const [term, row] = [this.terms.add(index), block.subarray(k * brief, (k + 1) * brief)];
          this.sums[term] ??= new Float64Array(brief);
          const sum = this.sums[term];
          for (let i = 0; i < brief; i++) sum[i] += row[i];
          study.addSquares(candidate.squares, row);
        });
        await ws.pause();
      }
    });
  }
}

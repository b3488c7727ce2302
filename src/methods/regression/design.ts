// The samples of a regression, with their rows.
import type { MultiIndex } from "../../probability/indices.js";
import { Draws } from "../surrogate/draws.js";
import type { Study } from "../surrogate/study.js";
import type { Samples } from "./least-squares.js";

/** One sample in this many is plain, which bounds the weights. */
const PLAIN_EVERY = 4;

export class Design {
  readonly rows: Float64Array[] = [];
  private readonly study: Study;
  private readonly weighted: boolean;
  private readonly draws: Draws;
  /** Of the variables that were on offer, or might come to be. */
  private readonly places: number[];

  constructor(study: Study, weighted: boolean) {
    const { run, variables, response } = study;
    this.study = study;
    this.weighted = weighted;
    this.draws = new Draws(run.ws, variables, response.seed);
    this.places = variables.germs.map((_, v) => variables.place(v));
  }

  get count(): number {
    return this.rows.length;
  }

  /** Whether more variables have come into play than these samples vary. */
  get outgrown(): boolean {
    return this.draws.size !== this.study.variables.size;
  }

  get samples(): Samples {
    const { points, weights } = this.draws;
    return { germs: this.study.variables.germs, germAt: (v, l) => points[l][this.places[v]], weights };
  }

  /** New samples go to the `indices` that have had the fewest; fewer than `count` if time runs out. */
  async add(count: number, indices: readonly MultiIndex[], needed = false): Promise<void> {
    const queue = indices
      .filter((index) => this.weighted && index.length > 0)
      .map((index) => ({ index, had: this.draws.counts.get(index.join())?.count ?? 0 }))
      .reverse();
    const turns: MultiIndex[] = [];
    for (let round = 0; queue.length > 0 && turns.length < count; round++)
      for (const { index, had } of queue) if (had <= round) turns.push(index);
    let turn = 0;
    const draws = this.draws.propose(
      Array.from({ length: count }, (_, l) => ((this.count + l) % PLAIN_EVERY ? (turns[turn++] ?? []) : [])),
    );
    const rows = await this.study.read(
      draws.map(({ point }) => point),
      needed,
    );
    this.draws.keep(draws.slice(0, rows.length));
    for (const row of rows) this.rows.push(row);
  }
}

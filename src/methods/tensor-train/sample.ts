// Random solutions, weighted so that polynomials of high degree are seen where they have their mass.
import type { MultiIndex } from "../../probability/indices.js";
import type { Samples } from "../regression/least-squares.js";
import { Draws } from "../surrogate/draws.js";
import type { Study } from "../surrogate/study.js";

const PLAIN_EVERY = 3;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** A sample as it was at one time. */
export interface Snapshots extends Samples {
  points: Float64Array[];
  rows: Float64Array[];
}

export class Sample {
  private readonly study: Study;
  private readonly draws: Draws;
  private readonly places: number[];
  private readonly rows: Float64Array[] = [];

  /** Samples with different `number`s are independent. */
  constructor(study: Study, number: number) {
    const { run, variables, response } = study;
    this.study = study;
    this.draws = new Draws(run.ws, variables, (response.seed + 0x9e3779b1 * number) % 2 ** 31);
    this.places = variables.germs.map((_, v) => variables.place(v));
  }

  get count(): number {
    return this.rows.length;
  }

  /** Whether more variables have come into play than these points vary. */
  get outgrown(): boolean {
    return this.draws.size !== this.study.variables.size;
  }

  get snapshots(): Snapshots {
    const [points, { weights }] = [this.draws.points.slice(), this.draws];
    const germAt = (v: number, l: number): number => points[l][this.places[v]];
    return { germs: this.study.variables.germs, germAt, weights, points, rows: this.rows.slice() };
  }

  /** Spreads the new points evenly over the `tilts`. Says whether there was time for all. */
  async add(count: number, tilts: readonly MultiIndex[], needed = false): Promise<boolean> {
    const tiltOf = (l: number): MultiIndex =>
      (l % PLAIN_EVERY > 0 && tilts[Math.floor(((l * GOLDEN) % 1) * tilts.length)]) || [];
    const draws = this.draws.propose(Array.from({ length: count }, (_, l) => tiltOf(this.count + l)));
    const rows = await this.study.read(
      draws.map(({ point }) => point),
      needed,
    );
    this.draws.keep(draws.slice(0, rows.length));
    for (const row of rows) this.rows.push(row);
    return rows.length === count;
  }
}

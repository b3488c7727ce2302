// Random points for fitting and checking polynomials.
//
// Plain samples seldom fall where a polynomial of high degree has its mass. A point "tilted" by the index ν has the
// density p_ν² instead, and weights undo the mixture of all tilts (Cohen and Migliorati 2017).
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { toQuantiles } from "../../probability/germ.js";
import { degreesOf, type MultiIndex } from "../../probability/indices.js";
import { packsByGroup } from "../../probability/streams.js";
import { type Tilts, tiltsOf } from "./tilts.js";
import type { Variables } from "./variables.js";

export interface Draw {
  point: Float64Array;
  tilt: MultiIndex;
  cells: Uint8Array;
}

/** Points of one tilt share out its variable of highest degree, so that few leave no tail empty: which of how many. */
function strataOf(tilts: readonly MultiIndex[]): [number, number][] {
  const [keys, counts] = [tilts.map(String), new Map<string, number>()];
  const ranks = keys.map((key) => {
    const rank = counts.get(key) ?? 0;
    counts.set(key, rank + 1);
    return rank;
  });
  return keys.map((key, l) => [ranks[l], counts.get(key) as number]);
}

/** A growing sample. It is valid while `variables.size` stays the same. */
export class Draws {
  readonly points: Float64Array[] = [];
  /** By tilt, how many points have it. */
  readonly counts = new Map<string, { tilt: MultiIndex; count: number }>();
  readonly size: number;
  private readonly ws: Workspace;
  private readonly variables: Variables;
  private readonly seed: number;
  private readonly cells: Uint8Array[] = [];
  /** By point: the sum over all points of the density they were drawn from. */
  private readonly densities: number[] = [];

  constructor(ws: Workspace, variables: Variables, seed: number) {
    this.ws = ws;
    this.variables = variables;
    this.seed = seed;
    this.size = variables.size;
  }

  /** They sum to 1. */
  get weights(): Float64Array {
    const total = this.densities.reduce((sum, density) => sum + 1 / density, 0);
    return Float64Array.from(this.densities, (density) => 1 / density / total);
  }

  /** The next points, one for each tilt. They join the sample with `keep`. */
  propose(tilts: readonly MultiIndex[]): Draw[] {
    const { variables, size } = this;
    const { cut } = variables;
    const draws = tilts.map((tilt) => ({ tilt, point: new Float64Array(size), cells: new Uint8Array(size) }));
    const tables = cut.flatMap(({ variable, count }) => new Array<Tilts>(count).fill(tiltsOf(variable.germ)));
    const strata = strataOf(tilts);
    this.ws.scratch((ws) => {
      const packs = ws.reals(LANES * size);
      const groups = packsByGroup(cut, packs);
      for (let first = 0; first < draws.length; first += LANES) {
        const batch = draws.slice(first, first + LANES);
        for (const [g, { count, stream }] of cut.entries())
          ws.kernels.uniforms(groups[g], count, this.seed, stream, this.points.length + first);
        const nodes = new Map<number, number>();
        batch.forEach(({ tilt, cells }, lane) => {
          for (let place = 0; place < size; place++) cells[place] = tables[place].cellOf(packs[LANES * place + lane]);
          const degrees = degreesOf(tilt);
          const leading = 2 * degrees.indexOf(Math.max(...degrees));
          for (let at = 0; at < tilt.length; at += 2) {
            const place = variables.place(tilt[at]);
            const [rank, peers] = at === leading ? strata[first + lane] : [0, 1];
            const uniform = (rank + packs[LANES * place + lane]) / peers;
            const { cell, probability, node } = tables[place].place(tilt[at + 1], uniform);
            [cells[place], packs[LANES * place + lane]] = [cell, probability];
            if (node !== undefined) nodes.set(LANES * place + lane, node);
          }
        });
        for (const [g, { variable }] of cut.entries()) toQuantiles(ws, variable.germ, groups[g]);
        for (const [at, node] of nodes) packs[at] = node;
        for (const [lane, { point }] of batch.entries())
          for (let place = 0; place < size; place++) point[place] = packs[LANES * place + lane];
      }
    });
    return draws;
  }

  keep(draws: readonly Draw[]): void {
    const before = this.points.length;
    for (const { point, cells } of draws) {
      this.points.push(point);
      this.cells.push(cells);
      this.densities.push(0);
    }
    for (const { tilt, count } of this.counts.values()) this.addDensity(tilt, count, before);
    const fresh: Draws["counts"] = new Map();
    for (const { tilt } of draws) {
      const key = tilt.join();
      for (const counts of [fresh, this.counts]) counts.set(key, { tilt, count: (counts.get(key)?.count ?? 0) + 1 });
    }
    for (const { tilt, count } of fresh.values()) this.addDensity(tilt, count, 0);
  }

  private addDensity(tilt: MultiIndex, count: number, from: number): void {
    const { variables, cells, densities } = this;
    const products = new Float64Array(cells.length).fill(count);
    for (let at = 0; at < tilt.length; at += 2) {
      const place = variables.place(tilt[at]);
      const ratios = tiltsOf(variables.germs[tilt[at]]).ratios(tilt[at + 1]);
      for (let l = from; l < cells.length; l++) products[l] *= ratios[cells[l][place]];
    }
    for (let l = from; l < cells.length; l++) densities[l] += products[l];
  }
}

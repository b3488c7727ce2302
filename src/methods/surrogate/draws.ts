// Random points for fitting and checking polynomials.
//
// Plain samples seldom fall where a polynomial of high degree has its mass. A point "tilted" by the index ν has the
// density p_ν² instead, and weights undo the mixture of all tilts (Cohen and Migliorati 2017).
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { type Germ, toQuantiles } from "../../probability/germ.js";
import type { MultiIndex } from "../../probability/indices.js";
import { gaussRule, polynomialValues, recurrence } from "../../probability/polynomials.js";
import { packsByGroup } from "../../probability/streams.js";
import type { Variables } from "./variables.js";

const CELLS = 64;
/** Tails thinner than this cannot be told apart as probabilities near 1. */
const THINNEST = 1e-13;

/** p_k² made constant on cells whose probabilities are Gauss weights, so that densities are known exactly. */
interface Tilts {
  /** Cumulative probabilities. */
  edges: number[];
  /** By degree, then cell. */
  ratios: Float64Array[];
}

const known = new WeakMap<Germ, Tilts>();

function tiltsOf(germ: Germ): Tilts {
  const found = known.get(germ);
  if (found) return found;
  const { nodes, weights } = gaussRule(germ, CELLS);
  const edges = [0];
  for (const [j, weight] of weights.entries()) edges.push(edges[j] + weight);
  const values = Array.from(nodes, (xi) => polynomialValues(recurrence(germ, CELLS), CELLS / 2, xi));
  const ratios = Array.from({ length: CELLS / 2 }, (_, k) => {
    const squares = weights.map((weight, j) => (weight > THINNEST ? values[j][k] ** 2 : 0));
    const total = squares.reduce((sum, square, j) => sum + square * weights[j], 0);
    return squares.map((square) => square / total);
  });
  known.set(germ, { edges, ratios });
  return { edges, ratios };
}

const ratiosAt = ({ ratios }: Tilts, degree: number): Float64Array => ratios[Math.min(degree, ratios.length - 1)];

function tilted(tilts: Tilts, degree: number, probability: number): number {
  const { edges } = tilts;
  const ratios = ratiosAt(tilts, degree);
  let left = probability;
  for (let j = 0; j < CELLS; j++) {
    const mass = ratios[j] * (edges[j + 1] - edges[j]);
    if (left < mass) return Math.min(edges[j] + left / ratios[j], 1 - Number.EPSILON);
    left -= mass;
  }
  return probability;
}

function cellOf({ edges }: Tilts, probability: number): number {
  let cell = 0;
  for (let step = CELLS / 2; step >= 1; step /= 2) if (edges[cell + step] <= probability) cell += step;
  return cell;
}

export interface Draw {
  point: Float64Array;
  tilt: MultiIndex;
  cells: Uint8Array;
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
    this.ws.scratch((ws) => {
      const packs = ws.reals(LANES * size);
      const groups = packsByGroup(cut, packs);
      for (let first = 0; first < draws.length; first += LANES) {
        const batch = draws.slice(first, first + LANES);
        for (const [g, { count, stream }] of cut.entries())
          ws.kernels.uniforms(groups[g], count, this.seed, stream, this.points.length + first);
        batch.forEach(({ tilt, cells }, lane) => {
          for (let at = 0; at < tilt.length; at += 2) {
            const place = variables.place(tilt[at]);
            packs[LANES * place + lane] = tilted(tables[place], tilt[at + 1], packs[LANES * place + lane]);
          }
          for (let place = 0; place < size; place++) cells[place] = cellOf(tables[place], packs[LANES * place + lane]);
        });
        for (const [g, { variable }] of cut.entries()) toQuantiles(ws, variable.germ, groups[g]);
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
      const ratios = ratiosAt(tiltsOf(variables.germs[tilt[at]]), tilt[at + 1]);
      for (let l = from; l < cells.length; l++) products[l] *= ratios[cells[l][place]];
    }
    for (let l = from; l < cells.length; l++) densities[l] += products[l];
  }
}

// Particles on the conservative flux, followed exactly from side to side (Pollock 1988, and its like on simplices).
//
// A particle's place in a cell is its distance s from each side, as a share of the way across. With the side's outflow
// F, each obeys  ds/dt = (D s − F) / P.  On a simplex D is the sum of all outflows and P the dimension times the pore
// volume; on a quadrilateral D is the sum of F and the opposite outflow, and P the pore volume. A closed side has F = 0,
// and so is never reached.

import { shown, shownPoint } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import { type CellShape, pointAt } from "../../mesh/mesh.js";
import type { Coefficient } from "../coefficient.js";
import type { Lanes } from "../lanes.js";
import type { Flux } from "./flux.js";

/** The mesh as particles see it. */
export interface Routes {
  shape: CellShape;
  dimension: number;
  /** By cell, then corner: a number that is the same for the corners in one place. */
  places: Int32Array;
  /** By side: the side that faces it, or −1; and the exit of the condition on it, or −1. */
  beyond: Int32Array;
  exits: Int32Array;
  /** By cell that has point sources: the number of each, and its exit. */
  wells: Map<number, [well: number, exit: number][]>;
  volumes: Float64Array;
  centres: Float64Array;
}

export interface Start {
  cell: number;
  /** Of the cell's corners in the point. */
  shares: number[];
  /** At the centre of each cell. */
  porosity: Coefficient;
}

/** The flow that carries a particle: packs by side and by point source, as in `Flux`. */
export type Flow = Pick<Flux, "flows" | "rates">;

/** A start is drawn this far towards the centre of its cell, so that no path runs exactly through vertices. */
const INWARD = 1e-9;
/** A path that enters more cells than this many times their number is taken to go round for ever. */
const MOST_VISITS = 4;

/** Side k of a quadrilateral joins its corners k and k + 1; that of a simplex is opposite corner k. */
const distancesOf = (shape: CellShape, shares: number[]): number[] =>
  shape === "quad" ? shares.map((_, k) => shares[(k + 2) % 4] + shares[(k + 3) % 4]) : shares;
const sharesOf = (shape: CellShape, s: number[]): number[] =>
  shape === "quad" ? s.map((_, k) => s[(k + 1) % 4] * s[(k + 2) % 4]) : s;

/** Moves the distances on for the time `most`, or until a side is reached, which it returns or else −1. Times are in units of P. */
function crossCell(shape: CellShape, s: number[], outflows: number[], most: number): { side: number; time: number } {
  const total = outflows.reduce((sum, flow) => sum + flow);
  const growths = outflows.map((flow, k) => (shape === "quad" ? flow + outflows[(k + 2) % 4] : total));
  let [side, time] = [-1, most];
  outflows.forEach((flow, k) => {
    const closing = flow - growths[k] * s[k];
    if (!(flow > 0 && closing > 0)) return;
    const own = growths[k] === 0 ? s[k] / closing : Math.log1p((growths[k] * s[k]) / closing) / growths[k];
    if (own < time) [side, time] = [k, own];
  });
  growths.forEach((growth, k) => {
    const elapsed = growth === 0 ? time : Math.expm1(growth * time) / growth;
    s[k] = k === side ? 0 : Math.min(1, Math.max(0, s[k] + (growth * s[k] - outflows[k]) * elapsed));
  });
  return { side, time };
}

/** The particle of one lane. */
export class Particle {
  /** How long it has travelled, and once it has left, by which exit. */
  time = 0;
  exit?: number;
  /** For pictures: a cell and the shares of its corners, at the start and after each move. */
  readonly trail: number[];
  private readonly routes: Routes;
  private readonly porosity: (cell: number) => number;
  private readonly lane: number;
  private cell: number;
  private distances: number[];

  constructor(routes: Routes, { cell, shares, porosity }: Start, lanes: Lanes, lane: number) {
    this.routes = routes;
    this.porosity = (own) => lanes.at(porosity, own, 1, undefined, false).values[lane];
    this.lane = lane;
    this.cell = cell;
    this.trail = [cell, ...shares];
    this.distances = distancesOf(
      routes.shape,
      shares.map((share) => share + INWARD * (1 / shares.length - share)),
    );
  }

  /** Follows a steady flow until that time, or until it leaves. Returns why it cannot, if it cannot. */
  follow({ flows, rates }: Flow, until = Infinity): string | undefined {
    const { shape, dimension, beyond, exits, wells, volumes, centres } = this.routes;
    const size = this.distances.length;
    const outflow = (side: number): number => flows[LANES * side + this.lane];
    const here = (): string => shownPoint(pointAt(centres, dimension, this.cell));
    for (let visits = 0; this.exit === undefined; visits++) {
      const { cell } = this;
      if (visits > MOST_VISITS * volumes.length + size) return `the particle circles near ${here()} and never leaves`;
      const porosity = this.porosity(cell);
      if (!(porosity > 0 && porosity < Infinity))
        return `the porosity is ${shown(porosity, 6)} at ${here()}, and not positive`;
      const pores = porosity * volumes[cell];
      const outflows = this.distances.map((_, k) => outflow(cell * size + k));

      const well = wells.get(cell)?.find(([number]) => rates[LANES * number + this.lane] < 0);
      const inflow = outflows.reduce((sum, flow) => sum - Math.min(flow, 0), 0);
      if (well && inflow > 0) {
        this.time += pores / inflow;
        this.exit = well[1];
        break;
      }
      const unit = pores * (shape === "quad" ? 1 : dimension);
      const crossing = crossCell(shape, this.distances, outflows, Math.max(0, until - this.time) / unit);
      this.time += crossing.time * unit;
      this.trail.push(cell, ...sharesOf(shape, this.distances));
      if (crossing.side < 0)
        return until < Infinity ? undefined : `the particle comes to rest in the cell at ${here()} and never leaves`;
      const side = cell * size + crossing.side;
      // A condition inside the domain takes the particle if the cell beyond sends its water there too.
      if (beyond[side] < 0 || (exits[side] >= 0 && outflow(beyond[side]) >= 0)) this.exit = exits[side];
      else this.enter(Math.floor(beyond[side] / size));
    }
    return undefined;
  }

  private enter(cell: number): void {
    const { shape, places } = this.routes;
    const shares = sharesOf(shape, this.distances);
    const cornersOf = (own: number): Int32Array => places.subarray(own * shares.length, (own + 1) * shares.length);
    const next = Array.from(cornersOf(cell), (place) => shares[cornersOf(this.cell).indexOf(place)] ?? 0);
    const total = next.reduce((sum, share) => sum + share);
    this.distances = distancesOf(
      shape,
      next.map((share) => share / total),
    );
    this.cell = cell;
  }
}

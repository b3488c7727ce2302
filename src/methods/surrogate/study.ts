// A response under study: its readings as rows of numbers, and the limits on how many there may be.

import { InputError } from "../../errors.js";
import { sketch } from "../../linalg/sketch.js";
import type { Reading } from "../../model/evaluator.js";
import type { MultiIndex } from "../../probability/indices.js";
import type { Stop } from "../adaptive/stop.js";
import { inTime } from "../deadline.js";
import { checkUnknowns, isOutOfTime, type Limits, type Run } from "../method.js";
import type { Response } from "./response.js";
import { Variables } from "./variables.js";

/** Values that are kept of all points together. The expansion takes as much again. */
const STORED_VALUES = 2 ** 27;

/** The brief part of a row for each polynomial, the zero index first. */
export interface Expansion {
  indices: readonly MultiIndex[];
  rows: readonly Float64Array[];
}

/**
 * A row is a reading less the first one, so that what is constant is exactly 0: outputs, norm sketch, state. Its brief part
 * is all but the state. The quantities are the outputs, then the state if there is one.
 */
export class Study {
  readonly run: Run;
  readonly variables: Variables;
  readonly limits: Limits;
  response: Response;
  solves = 0;
  /** These three are known after the first reading. */
  origin: Float64Array = new Float64Array();
  outputs = 0;
  brief = 0;

  constructor(response: Response, limits: Limits, run: Run) {
    this.response = response;
    this.limits = limits;
    this.run = run;
    this.variables = new Variables(response.inputs);
    checkUnknowns(this.unknowns, limits);
  }

  get unknowns(): number {
    return this.response.unknowns ?? 1;
  }

  get hasState(): boolean {
    return this.brief > this.outputs;
  }

  get late(): boolean {
    return isOutOfTime(this.run, this.limits);
  }

  /** Goes on with another discretisation of the same model. Earlier rows no longer fit. */
  exchange(response: Response): void {
    this.response = response;
    this.origin = new Float64Array();
  }

  /** The limit that an approximation with this many points or terms would break, if any. */
  obstacle(points: number, unknowns = this.unknowns): Stop | undefined {
    if (points * unknowns > (this.limits.maxUnknowns ?? Infinity)) return { stop: "maxUnknowns" };
    return points > this.capacity(unknowns) ? { stop: "memory" } : undefined;
  }

  /** How many rows fit in memory. */
  capacity(unknowns = this.unknowns): number {
    return Math.max(1, Math.floor(STORED_VALUES / Math.max(unknowns, this.origin.length, this.variables.size)));
  }

  /** A row for each point; fewer or none if time runs out, unless they are `needed`. */
  async read(points: Float64Array[], needed = false): Promise<Float64Array[]> {
    const rows: Float64Array[] = [];
    if (points.length === 0) return rows;
    const readings = this.response.read(points, this.variables.cut);
    for await (const reading of needed ? readings : inTime(this.run, this.limits, readings)) {
      rows.push(this.rowOf(reading));
      this.solves++;
      await this.run.ws.pause();
      if (!needed && this.late) break;
    }
    return rows;
  }

  /** Adds factor · the squared norm of each quantity in the row. */
  addSquares(sums: Float64Array, row: Float64Array, factor = 1): Float64Array {
    const { outputs, brief } = this;
    for (let i = 0; i < outputs; i++) sums[i] += factor * row[i] * row[i];
    let sum = 0;
    for (let i = outputs; i < brief; i++) sum += row[i] * row[i];
    if (brief > outputs) sums[outputs] += factor * sum;
    return sums;
  }

  /** By quantity, summed over the rows. */
  squares(rows: readonly Float64Array[], weights?: Float64Array): Float64Array {
    const sums = new Float64Array(this.outputs + Number(this.hasState));
    for (const [l, row] of rows.entries()) this.addSquares(sums, row, weights?.[l]);
    return sums;
  }

  private rowOf({ outputs, state, normSketch = state && sketch(state) }: Reading): Float64Array {
    const brief = outputs.length + (normSketch?.length ?? 0);
    const row = new Float64Array(brief + (state?.length ?? 0));
    row.set(outputs);
    if (normSketch) row.set(normSketch, outputs.length);
    if (state) row.set(state, brief);
    if (this.origin.length === 0) [this.origin, this.outputs, this.brief] = [row.slice(), outputs.length, brief];
    const { origin } = this;
    if (row.length !== origin.length)
      throw new InputError(`the model gave ${origin.length} values at one point, and ${row.length} at another`);
    for (let i = 0; i < row.length; i++) row[i] -= origin[i];
    return row;
  }
}

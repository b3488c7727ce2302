// What the time loop and the outputs know of a flow solver.
import type { Range } from "./coefficient.js";
import { fieldAt, Program, type Stage } from "./grid/program.js";
import { type GridField, type Stencil, sum } from "./grid/stencil.js";

/** The computed flow has stopped making sense. The time loop adds when, and what may help. */
export class Breakdown extends Error {}

/** What bounds the time step. */
export interface Pace {
  /** The largest by axis. */
  speeds: number[];
  /** Over the viscosity and the diffusivity, per unit density. */
  diffusion: Range;
  /** The largest by a body force. */
  acceleration: number;
  /** The flow carries neither itself nor heat, so that only diffusion counts. */
  creeping?: boolean;
}

/** A step of length `dt` that follows one of length `before`, which is 0 at a start. */
export interface Stride {
  dt: number;
  before: number;
}

export interface FlowSolver {
  stage: Stage;
  /** All that a start needs, in groups of one unit: the momentum, then any scalar. Ghosts hold no rubbish. */
  state: Float64Array[][];
  /** All else that the next step, or a measurement, takes from earlier steps. */
  memory(): Float64Array[];
  velocity: GridField[];
  temperature?: GridField;
  /** By mode. */
  thermodynamicPressure?: Float64Array;
  /** The pressure times the last step. */
  phi: GridField;
  /** The continuity equation's residual. */
  massDefect: Stencil;
  /** To be called after `state` was changed from outside. */
  refresh(): void;
  step(stride: Stride): void;
  /** Throws if a property or the temperature is not positive. */
  pace(): Pace;
}

/** Of the present and the former rate of change, by the second-order Adams–Bashforth rule; Euler's at a start. */
export function adamsBashforth({ dt, before }: Stride): [number, number] {
  const ratio = before > 0 ? dt / before : 0;
  return [1 + ratio / 2, -ratio / 2];
}

/** The step of fields whose rates of change are these stencils. All rates are taken before any field moves. */
export function integrator(
  stage: Stage,
  fields: GridField[],
  rates: Stencil[],
): { advance(stride: Stride): void; formerRates(): Float64Array[] } {
  const stored = fields.map(({ place }) => [fieldAt(stage, place), fieldAt(stage, place)]);
  const turns = [0, 1].map((turn) => {
    const program = new Program(stage);
    for (const [f, rate] of rates.entries()) program.assign(stored[f][turn], rate);
    const weights = fields.map((field, f) => program.assign(field, sum(field, stored[f][turn], stored[f][1 - turn])));
    return { program, weights, written: stored.map((pair) => pair[turn].values) };
  });
  const advance = (stride: Stride): void => {
    const [{ program, weights }] = turns.reverse();
    const [now, then] = adamsBashforth(stride);
    for (const w of weights) {
      w[1] = stride.dt * now;
      w[2] = stride.dt * then;
    }
    program.run();
  };
  return { advance, formerRates: () => turns[0].written };
}

export const widest = (ranges: Range[]): Range => ({
  least: Math.min(...ranges.map(({ least }) => least)),
  greatest: Math.max(...ranges.map(({ greatest }) => greatest)),
});

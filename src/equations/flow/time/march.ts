// A run to a given time, or to a steady state.

import { InputError, shown } from "../../../errors.js";
import type { Progress } from "../../../model/evaluator.js";
import { MIXING_DEPTH } from "../memory.js";
import type { Timing } from "../model.js";
import type { FlowSolver } from "../solver.js";
import { Anderson, type AndersonState } from "./anderson.js";
import { Clock, type ClockState } from "./clock.js";
import { leavesRest } from "./disturbance.js";

/** Where a march to a steady state stands between two cycles, beside its clock. */
interface Settling {
  depth: number;
  accelerate: boolean;
  stirred: boolean;
  cycle: number;
  topSpeed: number;
  fastest: number;
  best: number;
  bestAt: number;
  snapshot: Pick<Snapshot, "values" | "largest" | "units">;
  mixer?: AndersonState;
  unmixed: Float64Array;
}

export interface MarchState {
  clock: ClockState;
  settling?: Settling;
}

export interface Watch {
  report(progress: Progress): void;
  expired(): boolean;
  /** The state to go on from, and who is offered the later ones. */
  kept?: { earlier?: MarchState; offer(state: () => MarchState): void };
}

export interface Marched {
  time: number;
  steps: number;
  /** The last. */
  timeStep: number;
  /** A bound on speed times spacing over the viscosity or diffusivity. */
  cellPeclet: number;
  /** For a steady state: the relative change that the present rate would make in the time of diffusion. */
  unsteadiness?: number;
  /** Why the run stopped short, if it did. */
  shortfall?: string;
}

/** Mixing starts once the flow changes this much slower than it did at its fastest. */
const SETTLED = 0.1;
/** Changes below this share of the values are rounding. */
const NOISE = 1e-13;

/** The solver's state as one vector, and its change since it was last taken. */
class Snapshot {
  readonly values: Float64Array;
  readonly change: Float64Array;
  private readonly solver: FlowSolver;
  readonly largest: number[];
  /** The units of `change`, by group; fixed while mixing goes on. */
  units: number[] = [];

  constructor(solver: FlowSolver) {
    const length = solver.state.flat().reduce((sum, { length }) => sum + length, 0);
    this.solver = solver;
    this.values = solver.stage.ws.reals(length);
    this.change = solver.stage.ws.reals(length);
    this.largest = solver.state.map(() => 0);
    this.take(0);
  }

  /** Returns the largest relative change of a group. `kick` is the velocity that the forces add in a step. */
  take(kick: number): number {
    const { values, change, solver } = this;
    const { stride } = solver.stage.grid;
    let at = 0;
    const changes = solver.state.map((group, g) => {
      const level = g > 0 ? group[0].subarray(0, stride).reduce((sum, value) => sum + value) / stride : 0;
      const from = at;
      let [spread, moved] = [0, 0];
      for (const array of group) {
        for (let i = 0; i < array.length; i++, at++) {
          change[at] = array[i] - values[at];
          values[at] = array[i];
          moved += change[at] ** 2;
          if (array.length >= stride) spread += (i < stride ? array[i] - level : array[i]) ** 2;
        }
      }
      [spread, moved] = [Math.sqrt(spread / stride), Math.sqrt(moved / stride)];
      this.largest[g] = Math.max(this.largest[g], spread);
      const noise = NOISE * (spread + (g > 0 ? Math.abs(level) : kick));
      const scale = Math.max(spread, 1e-3 * this.largest[g], noise / Math.sqrt(NOISE), 1e-150);
      this.units[g] ??= scale;
      for (let i = from; i < at; i++) change[i] /= this.units[g];
      return moved > noise ? moved / scale : 0;
    });
    return Math.max(...changes);
  }

  resume({ values, largest, units }: Settling["snapshot"]): void {
    this.values.set(values);
    this.largest.splice(0, largest.length, ...largest);
    this.units = units;
  }

  restore(): void {
    let at = 0;
    for (const array of this.solver.state.flat()) {
      this.solver.stage.ws.copy(array, this.values.subarray(at, at + array.length));
      at += array.length;
    }
  }
}

/** Marches in cycles of equal length, and once the flow has settled mixes their ends. */
async function toSteadyState(
  solver: FlowSolver,
  clock: Clock,
  timing: Timing,
  watch: Watch,
): Promise<Partial<Marched>> {
  const { ws, grid } = solver.stage;
  const length = Math.max(...grid.upper.map((high, a) => high - grid.lower[a]));
  const snapshot = new Snapshot(solver);
  const unmixed = ws.reals(snapshot.values.length);
  const earlier = watch.kept?.earlier?.settling;
  const depth = earlier?.depth ?? Math.min(MIXING_DEPTH, Math.floor(ws.available / (4 * unmixed.byteLength)));
  let { accelerate = timing.accelerate, stirred = false, cycle = 0, topSpeed = 0 } = earlier ?? {};
  let { fastest = 0, best = Infinity, bestAt = 0 } = earlier ?? {};
  let mixer = earlier?.mixer && new Anderson(ws, unmixed.length, depth);
  if (earlier) {
    snapshot.resume(earlier.snapshot);
    unmixed.set(earlier.unmixed);
    if (earlier.mixer) mixer?.restore(earlier.mixer);
  }
  const state = (): MarchState => {
    const { values, largest, units } = snapshot;
    const numbers = { depth, accelerate, stirred, cycle, topSpeed, fastest, best, bestAt };
    const settling = { ...numbers, snapshot: { values, largest, units }, mixer: mixer?.state, unmixed };
    return { clock: clock.state, settling };
  };
  for (;;) {
    // What was cut short is no state of an unbroken run.
    if (!watch.expired()) watch.kept?.offer(state);
    if (!mixer) {
      cycle = Math.max(32, grid.cells[0] + grid.cells[1]) * clock.limit;
      snapshot.units = [];
    }
    try {
      if (mixer) clock.restart();
      if (!(await clock.advanceTo(clock.time + cycle))) break;
    } catch (error) {
      if (!mixer || !(error instanceof InputError)) throw error;
      // The mixture may have been no physical state; plain steps will tell.
      [mixer, accelerate] = [undefined, false];
      snapshot.values.set(unmixed);
      snapshot.restore();
      clock.restart();
      continue;
    }
    const { diffusion, speeds, acceleration } = clock.pace;
    const slowest = length ** 2 / (Math.PI ** 2 * diffusion.least);
    const unsteadiness = (snapshot.take(acceleration * clock.dt) * slowest) / cycle;
    if (unsteadiness <= timing.tolerance) {
      if (stirred || !(await leavesRest(solver, clock, length, () => !watch.expired()))) return { unsteadiness };
      // Mixing would lead back to the rest.
      [stirred, accelerate, mixer] = [true, false, undefined];
      [fastest, best, bestAt] = [0, Infinity, clock.time];
      continue;
    }
    // A buoyant flow that still gathers speed is not expected to slow down.
    const speed = Math.max(...speeds);
    if (solver.temperature && speed > 1.001 * topSpeed) [topSpeed, bestAt] = [speed, clock.time];
    fastest = Math.max(fastest, unsteadiness);
    if (unsteadiness < best / 2) [best, bestAt] = [unsteadiness, clock.time];
    watch.report({
      fraction: Math.log(fastest / Math.min(best, fastest)) / Math.log(fastest / timing.tolerance),
      status: `t = ${shown(clock.time, 4)}, ${clock.steps} steps`,
      estimate: unsteadiness,
    });
    // Near the onset of convection a faint flow grows or fades far more slowly than heat diffuses.
    const faint = solver.temperature && acceleration > 0 && speed * length < diffusion.least;
    const patience = faint ? 100 * slowest : Math.min(2 * slowest, (60 * length) / speed);
    if (clock.time - bestAt > Math.max(patience, bestAt, 40 * cycle)) {
      const shortfall = `the flow reaches no steady state: it has not slowed down between t = ${shown(bestAt, 3)} and ${shown(clock.time, 3)}; give time.end a value`;
      return { unsteadiness, shortfall };
    }
    if (watch.expired()) break;
    if (accelerate && depth > 2 && unsteadiness < SETTLED * fastest) mixer ??= new Anderson(ws, unmixed.length, depth);
    if (!mixer) continue;
    if (unsteadiness > 10 * best) mixer.forget();
    ws.copy(unmixed, snapshot.values);
    mixer.mix(snapshot.values, snapshot.change);
    snapshot.restore();
  }
  return { shortfall: `maxSeconds was reached at t = ${shown(clock.time, 4)}, before the flow was steady` };
}

async function toTime(clock: Clock, { end }: Timing, watch: Watch): Promise<Partial<Marched>> {
  const reached = await clock.advanceTo(end, () => {
    watch.report({ fraction: clock.time / end, status: `t = ${shown(clock.time, 4)}, ${clock.steps} steps` });
    watch.kept?.offer(() => ({ clock: clock.state }));
    return true;
  });
  return reached ? {} : { shortfall: `maxSeconds was reached at t = ${shown(clock.time, 4)}, of ${end} asked for` };
}

export async function march(solver: FlowSolver, timing: Timing, watch: Watch): Promise<Marched> {
  const clock = new Clock(solver, timing.step, watch.expired);
  if (watch.kept?.earlier) clock.restore(watch.kept.earlier.clock);
  const ending = await (timing.end < Infinity
    ? toTime(clock, timing, watch)
    : toSteadyState(solver, clock, timing, watch));
  const { speeds, diffusion, creeping } = clock.pace;
  const reach = Math.max(...speeds.map((speed, a) => speed * solver.stage.grid.spacing[a]));
  const cellPeclet = creeping ? 0 : reach / diffusion.least;
  return { time: clock.time, steps: clock.steps, timeStep: clock.dt, cellPeclet, ...ending };
}

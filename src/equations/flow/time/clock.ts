// Time steps that keep the Adams–Bashforth scheme stable.
import { InputError, shown } from "../../../errors.js";
import type { Grid } from "../grid/grid.js";
import { Breakdown, type FlowSolver, type Pace } from "../solver.js";

/** Steps between two looks at the flow. */
const REVIEW_EVERY = 24;
/** The first steps are this many halvings shorter, because the data may start abruptly. */
const RAMP = 5;
/** A step that has shrunk by this factor means that the solution grows without bound. */
const COLLAPSE = 1e-3;
const MAX_STEPS = 1e10;

/**
 * The eigenvalues of central differences lie in an ellipse, which these bounds keep in the scheme's region of
 * stability. On the imaginary axis it grows by (ω dt)⁴/4 a step, and diffusion must take that back.
 */
function stableStep({ spacing: [hx, hy] }: Grid, { speeds, diffusion, acceleration, creeping }: Pace): number {
  const diffusive = 0.9 / (diffusion.greatest * (4 / hx ** 2 + 4 / hy ** 2));
  if (creeping) return diffusive;
  const omega = speeds[0] / hx + speeds[1] / hy;
  const damped = Math.cbrt((8 * diffusion.least) / (Math.max(hx, hy) ** 2 * omega)) / omega;
  return Math.min(diffusive, 0.7 / omega, damped, 0.3 * Math.sqrt(Math.min(hx, hy) / acceleration));
}

/** All that a march goes on from: the clock's own numbers, and the solver's arrays. */
export interface ClockState {
  time: number;
  steps: number;
  dt: number;
  pace: Pace;
  reviews: number;
  reference: number;
  fresh: boolean;
  arrays: Float64Array[];
}

export class Clock {
  time = 0;
  steps = 0;
  /** The last step. */
  dt = 0;
  pace: Pace;
  private readonly solver: FlowSolver;
  private readonly longest: number;
  private readonly expired: () => boolean;
  private reviews = 0;
  private reference = 0;
  private fresh = true;

  constructor(solver: FlowSolver, longest: number, expired: () => boolean) {
    this.expired = expired;
    this.solver = solver;
    this.longest = longest;
    this.pace = this.review();
  }

  get limit(): number {
    return Math.min(this.longest, stableStep(this.solver.stage.grid, this.pace));
  }

  get state(): ClockState {
    const { time, steps, dt, pace, reviews, reference, fresh, solver } = this;
    return { time, steps, dt, pace, reviews, reference, fresh, arrays: [...solver.state.flat(), ...solver.memory()] };
  }

  restore({ arrays, ...numbers }: ClockState): void {
    for (const [k, array] of this.state.arrays.entries()) array.set(arrays[k]);
    Object.assign(this, numbers);
    this.solver.refresh();
  }

  /** Goes on from a state that was changed from outside. */
  restart(): void {
    this.solver.refresh();
    this.fresh = true;
    this.pace = this.review();
  }

  /** Stops early, and returns false, once `proceed` does or time has expired. */
  async advanceTo(end: number, proceed = (): boolean => true): Promise<boolean> {
    while (this.time < end) {
      const left = end - this.time;
      const needed = Math.ceil((1 - 1e-9) * (left / this.limit) * 2 ** Math.max(0, RAMP - this.reviews));
      if (needed > MAX_STEPS) {
        throw new InputError(
          `at t = ${shown(this.time, 4)} the step is down to ${shown(this.limit, 3)}, which would never reach the end; ` +
            "check the size of the data and their units",
          ["time"],
        );
      }
      let count = Math.min(needed, REVIEW_EVERY, 2 + 2 * Math.max(0, this.reviews - RAMP));
      for (let step = 0; step < count; step++) {
        this.solver.step({ dt: left / needed, before: this.fresh ? 0 : this.dt });
        this.dt = left / needed;
        this.fresh = false;
        await this.solver.stage.ws.pause();
        if (this.expired()) count = step + 1;
      }
      this.steps += count;
      this.time = count === needed ? end : this.time + count * this.dt;
      this.reviews++;
      this.pace = this.review();
      if (this.expired() || !proceed()) return this.time >= end;
    }
    return true;
  }

  private review(): Pace {
    const { grid, chaos } = this.solver.stage;
    try {
      const pace = this.solver.pace();
      const step = stableStep(grid, pace);
      if (this.reviews === 0) this.reference = COLLAPSE * step; // at rest, a flow may allow far longer steps
      if (this.reviews === 4 * RAMP) this.reference = step;
      if (!(step > COLLAPSE * this.reference)) throw new Breakdown("the velocity grows without bound");
      return pace;
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
      const chaotic = chaos.size > 1 ? ", or lower the degree or the spread of the inputs" : "";
      throw new InputError(
        `the flow blew up by t = ${shown(this.time, 4)}: ${error.message}; refine the grid or shorten time.step${chaotic}`,
        ["equation"],
      );
    }
  }
}

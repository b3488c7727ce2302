// A fluid heated from below can rest in a balance that any disturbance would upset, and a level start never leaves it.
import { BOTH_AXES, faces, placesOf } from "../grid/grid.js";
import type { FlowModel } from "../model.js";
import type { FlowSolver } from "../solver.js";
import type { Clock } from "./clock.js";

/** Péclet numbers over the box: below which the fluid is at rest, and of the disturbance. */
const REST = 1e-3;
const SWIRL = 0.1;
/** A disturbance that has grown this much will not die down. */
const GROWN = 10;

/** Adds to the mean momentum the curl of a lopsided stream function that vanishes on the sides. */
function stir({ stage: { grid }, state: [momentum] }: FlowSolver, speed: number): void {
  const { cells, steps, spacing } = grid;
  const size = (speed * Math.min(...BOTH_AXES.map((a) => cells[a] * spacing[a]))) / Math.PI;
  const stream = (corner: number): number => {
    const [x, y] = [(corner % steps[1]) / cells[0], Math.floor(corner / steps[1]) / cells[1]];
    return size * x * (Math.sin(Math.PI * x) * Math.sin(Math.PI * y)) ** 2;
  };
  for (const a of BOTH_AXES) {
    for (const at of placesOf(grid, faces(a)))
      momentum[a][at] += ((1 - 2 * a) * (stream(at) - stream(at - steps[1 - a]))) / spacing[1 - a];
  }
}

/** Walls that are heated only at the bottom and top keep a start at rest symmetric, which the flow seldom is. */
export function breakSymmetry(solver: FlowSolver, { equation, sides, initial, time, grid }: FlowModel): void {
  const [left, right, bottom] = sides.map(({ temperature }) => temperature !== undefined);
  const buoyant = equation.type === "low-mach" || equation.force !== undefined;
  if (!buoyant || time.end < Infinity || initial.velocity || left || right || !bottom) return;
  const length = Math.max(...grid.upper.map((high, a) => high - grid.lower[a]));
  stir(solver, (SWIRL * solver.pace().diffusion.least) / length);
  solver.refresh();
}

/**
 * Stirs a buoyant fluid that is at rest, and follows it for twice the time of diffusion. If the disturbance grows, the state
 * is left on its way; otherwise it is put back.
 */
export async function leavesRest(
  solver: FlowSolver,
  clock: Clock,
  length: number,
  goOn: () => boolean,
): Promise<boolean> {
  const { diffusion, acceleration } = clock.pace;
  const speed = (): number => Math.max(...clock.pace.speeds);
  const unit = diffusion.least / length;
  if (!solver.temperature || acceleration === 0 || speed() > REST * unit) return false;
  const arrays = solver.state.flat();
  const rest = arrays.map((array) => array.slice());
  stir(solver, SWIRL * unit);
  clock.restart();
  const half = length / (2 * Math.PI ** 2 * unit);
  const hasGrown = (): boolean => speed() > GROWN * SWIRL * unit;
  let [before, now] = [0, 0];
  for (let lap = 0; lap < 4; lap++) {
    await clock.advanceTo(clock.time + half, () => !hasGrown());
    if (hasGrown() || !goOn()) return true;
    [before, now] = [now, speed()];
  }
  if (now > Math.max(before, REST * SWIRL * unit)) return true;
  for (const [i, array] of arrays.entries()) array.set(rest[i]);
  clock.restart();
  // One step, so that the pressure is that of the state.
  await clock.advanceTo(clock.time + clock.limit);
  return false;
}

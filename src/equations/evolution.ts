// Prepares a finite element model that is transient or has coupled equations.

import { type EquationPlan, underCoupled } from "../discrete/chain.js";
import { Evolution, type EvolutionPlan, type Snapshot } from "../discrete/evolution.js";
import { type Layout, layOut } from "../discrete/layout.js";
import type { Reading } from "../discrete/readings.js";
import { needsNewton } from "../discrete/stepper.js";
import { discretise, reportedRows, type System, solutionRows, unknownsOf } from "../discrete/system.js";
import { atKey } from "../errors.js";
import { expressionOf, type Switch, switchesIn, switchPlaces } from "../expression/switches.js";
import { type Expr, mentions, namesIn } from "../expression/tree.js";
import type { Space } from "../fem/space.js";
import { LANES } from "../kernels/interface.js";
import { lanesOf } from "../kernels/packs.js";
import type { Workspace } from "../kernels/workspace.js";
import { type SparseMatrix, selection } from "../linalg/sparse.js";
import { concatenated } from "../mesh/mesh.js";
import {
  changingAmong,
  equationsOf,
  expressionsIn,
  MAIN,
  outputChanges,
  type SingleEquation,
} from "../model/coupling.js";
import { isState, parseState, TIME } from "../model/model.js";
import { withRates } from "../model/sheets.js";
import type { FemModel } from "../model/terms.js";
import type { TimeSpan } from "../model/time.js";
import { toQuantiles } from "../probability/germ.js";
import { drawGerms, packsByGroup } from "../probability/streams.js";
import { keepsOneFactor, type LinearOptions } from "../solvers/table.js";
import { equalSteps, type Timeline } from "../solvers/time-steps.js";
import { keptBatchPlan } from "./ordering.js";

/** In the samples that choose the steps, each scalar is at its median or has this share of its values beyond it. */
const PILOT_TAIL = 0.05;
const PILOT_SEED = 1;

const expressionsOf = ({ terms, coupled, outputs }: FemModel): Expr[] => expressionsIn([terms, coupled, outputs]);

/** The switches in time alone, and those that scalar inputs move. Those that differ from place to place are left to the step control. */
function switchesOf(model: FemModel): { known: Switch[]; random: Switch[] } {
  const isScalar = (name: string): boolean => model.inputs.some((input) => input.name === name && !input.field);
  const all = [...new Set(expressionsOf(model))].flatMap((expr) => switchesIn(expr, TIME));
  const timed = all.filter((entry) => !mentions(expressionOf(entry), (name) => name !== TIME && !isScalar(name)));
  const random = timed.filter((entry) => mentions(expressionOf(entry), isScalar));
  return { known: timed.filter((entry) => !mentions(expressionOf(entry), isScalar)), random };
}

export function timelineOf(model: FemModel): Timeline {
  const { end, steps, tolerance, report, halvings } = model.time as TimeSpan;
  const reads = [...new Set([...model.outputs.map(({ at = end }) => at), ...report, end])];
  return {
    end,
    reads: reads.filter((time) => time > 0).sort((a, b) => a - b),
    jumps: atKey(["time"], () => switchPlaces(switchesOf(model).known, TIME, end, () => Number.NaN)),
    grid: steps === undefined ? undefined : equalSteps(end, steps),
    tolerance,
    halvings,
    watched: model.outputs.some(({ during, reaches }) => reaches !== undefined || during === "max" || during === "min"),
  };
}

/** Takes a scalar solution on one space to every component's nodes in another with the same cells. */
function transferTo(ws: Workspace, space: Space, source: Space): SparseMatrix {
  const rows = new Int32Array(space.size);
  for (let component = 0; component < space.components; component++)
    for (const [at, node] of space.nodesOf(component, space.cellNodes).entries()) rows[node] = source.cellNodes[at];
  return selection(ws, rows);
}

function sourcesOf(ws: Workspace, equations: SingleEquation[], layouts: Layout[], k: number): EquationPlan["sources"] {
  const names = new Set<string>();
  for (const expr of expressionsOf(equations[k].model)) namesIn(expr, names);
  const read = [...names].filter(isState).map((name) => parseState(name).equation);
  return equations.flatMap(({ name }, equation) =>
    read.includes(name) ? [{ equation, transfer: transferTo(ws, layouts[k].space, layouts[equation].space) }] : [],
  );
}

function readingsOf({ outputs, time }: FemModel, equations: SingleEquation[]): Reading[] {
  const places = new Map(equations.flatMap(({ model }) => model.outputs.map(({ name }, output) => [name, output])));
  return outputs.map(({ name, repeats = name, equation = MAIN, at = time?.end ?? 0, during, reaches, missed }) => ({
    equation: equations.findIndex((other) => other.name === equation),
    output: places.get(repeats) as number,
    at,
    during,
    reaches,
    missed: missed !== undefined,
  }));
}

/** Each equation's whole solution at the end, then at each `report` time the vertices of those that change. */
function snapshotsOf(plans: EquationPlan[], time?: TimeSpan): Pick<EvolutionPlan, "snapshots" | "size" | "reported"> {
  const snapshots: Snapshot[] = [];
  const reported: Int32Array[] = [];
  let size = 0;
  for (const [equation, { system, changes }] of plans.entries()) {
    snapshots.push({ equation, at: changes ? (time as TimeSpan).end : 0, first: size });
    reported.push(reportedRows(system).map((row) => size + row));
    size += solutionRows(system);
  }
  for (const at of time?.report ?? []) {
    for (const [equation, { system, changes }] of plans.entries()) {
      if (!changes) continue;
      const rows = reportedRows(system);
      snapshots.push({ equation, at, first: size, rows });
      reported.push(rows.map((_, i) => size + i));
      size += rows.length;
    }
  }
  return { snapshots, size, reported: concatenated(reported) };
}

/** Steps that suit a few samples spread over the inputs. As all samples take them, outputs stay smooth in the inputs. */
function pilotSteps(ws: Workspace, plan: EvolutionPlan): Promise<number[]> {
  return ws.scratch(async (scratch) => {
    const pilot = new Evolution(scratch, scratch.hold(plan));
    const { groups } = plan.equations[0].system;
    drawGerms(scratch, pilot.germs, groups, PILOT_SEED, 0);
    packsByGroup(groups, pilot.germs).forEach((pack, g) => {
      if (!groups[g].scalar) return;
      // The signs are the rows of a Hadamard matrix, so that any two scalars meet in all four corners.
      for (let lane = 0; lane < LANES; lane++)
        pack[lane] = lane === 0 ? 0.5 : lanesOf(lane & ((g % 7) + 1)).length % 2 ? PILOT_TAIL : 1 - PILOT_TAIL;
      toQuantiles(scratch, groups[g].variable.germ, pack);
    });
    return pilot.chooseSteps(plan.singly ? 1 : (1 << LANES) - 1);
  });
}

export async function planEvolution(ws: Workspace, model: FemModel, options: LinearOptions): Promise<EvolutionPlan> {
  const equations = equationsOf(model);
  const changing = changingAmong(equations);
  const layouts = equations.map((equation) => layOut(equation.model));
  const systems: System[] = [];
  for (const [k, equation] of equations.entries())
    systems.push(
      await discretise(ws, withRates(equation.model), layouts[k]).catch((error) => {
        throw k > 0 ? underCoupled(error, equation.name) : error;
      }),
    );
  const switches = switchesOf(model).random;
  const apart = switches.length > 0 || systems.some((system, k) => equations[k].changes && needsNewton(system));
  const plans: EquationPlan[] = [];
  for (const [
    k,
    {
      name,
      changes,
      model: { outputs },
    },
  ] of equations.entries()) {
    const system = changes ? { ...systems[k], stepped: { apart } } : systems[k];
    plans.push({
      name,
      system,
      chosen: await keptBatchPlan(ws, system, options),
      changes,
      outputsChange: outputs.some((output) => outputChanges(output, changing)),
      sources: sourcesOf(ws, equations, layouts, k),
    });
  }
  const timeline = model.time && timelineOf(model);
  const plan: EvolutionPlan = {
    equations: plans,
    readings: readingsOf(model, equations),
    ...snapshotsOf(plans, model.time),
    timeline,
    switches,
    forced: expressionsOf(model).some((expr) => mentions(expr, (name) => name === TIME)),
    singly:
      model.inputs.length > 0 &&
      plans.some(({ changes, system, chosen }) => changes && keepsOneFactor(unknownsOf(system), chosen)),
  };
  if (!timeline || timeline.grid || model.inputs.length === 0 || switches.length > 0) return plan;
  const grid = await pilotSteps(ws, plan);
  // If every pilot sample failed, the others get steps with which to show their own faults.
  const rest = equalSteps(timeline.end, 64).filter((time) => time > (grid.at(-1) ?? 0));
  return { ...plan, timeline: { ...timeline, grid: [...grid, ...rest] } };
}

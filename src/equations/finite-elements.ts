// The evaluator of any model with terms: it assembles them, and hands the systems to a solver.

import type { Solver } from "../decomposition/solver.js";
import { DECOMPOSITION_SOLVERS } from "../decomposition/table.js";
import { openEvolution } from "../discrete/adjoint/evolution.js";
import { openWithAdjoint } from "../discrete/adjoint/steady.js";
import type { EquationPlan } from "../discrete/chain.js";
import type { EvolutionPlan } from "../discrete/evolution.js";
import { discretiseInChunks, storedBytes } from "../discrete/large.js";
import { defaultDegrees, type Layout, layOut } from "../discrete/layout.js";
import { isNonlinear } from "../discrete/nonlinear.js";
import { reportedRows, type System, solutionRows, systemOf } from "../discrete/system.js";
import { weakForm } from "../discrete/weak-form.js";
import { InputError, MemoryLimitError, shown } from "../errors.js";
import { seminormSketch } from "../fem/seminorm.js";
import { LANES } from "../kernels/interface.js";
import { remembered } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import { total } from "../linalg/vectors.js";
import { lumpedMass } from "../mesh/geometry.js";
import { equationsOf } from "../model/coupling.js";
import type { Counters, Plan, Reading } from "../model/evaluator.js";
import { pulledBack } from "../model/move.js";
import { withRates } from "../model/sheets.js";
import { type FemModel, termRefusal, termsOf } from "../model/terms.js";
import { foreseenSteps } from "../model/time.js";
import { variableCount } from "../probability/streams.js";
import { type Chosen, reviewLinear } from "../solvers/table.js";
import { type Effort, finiteElementEffort } from "./effort.js";
import type { Equation, Refinable, Settings } from "./equation.js";
import { planEvolution } from "./evolution.js";
import { finiteElementBytes } from "./memory.js";
import { keptBatchPlan } from "./ordering.js";

/** Weights and modes beyond this are not kept, if the solver can do without. */
const STORED_BYTES = 600 * 2 ** 20;
/** Up to this many nodes, a plane mesh's solver leaves room for twice as much. */
const ROOMY_NODES = 1.5e6;
/** Beyond this they would leave too little of the heap to a solver that cannot. */
const MOST_STORED_BYTES = 3 * 2 ** 30;

/** A sparse grid that is not on course to converge by then gives way to sampling. */
const TRIAL_SOLVES = 2000;

/** `chosen` names a linear solver, or one by domain decomposition. */
export interface BatchData {
  system: System;
  chosen: Chosen;
  /** If the model is transient or coupled. Then the other two are of its main equation. */
  evolution?: EvolutionPlan;
}

const decompositionSolver = (name: string): Solver | undefined =>
  DECOMPOSITION_SOLVERS.find((solver) => solver.name === name);

/** Whether the terms over cells are to be made anew for each batch, which only the linear solvers allow. */
function isStreamed(model: FemModel, layout: Layout, solver?: Solver): boolean {
  const stored = storedBytes(model, layout);
  if (solver && stored > MOST_STORED_BYTES) {
    throw new MemoryLimitError(
      `${solver.name} keeps the weights and modes of every cell, which here take ${shown(stored / 2 ** 30, 2)} GiB ` +
        "of the 4 that one thread can address; use fewer modes, or the solver auto, which keeps none",
      ["method", "solver"],
    );
  }
  const roomy = model.mesh.dimension < 3 && layout.space.size <= ROOMY_NODES;
  const plain = termsOf(model, "contact", "conductance", "move").length === 0 && !isNonlinear(model);
  return !solver && plain && stored > (roomy ? 2 : 1) * STORED_BYTES;
}

/** Assembly and the fields grow with the nodes, and the factorisation faster. */
function costOf({ size, dimension, groups }: System): number {
  return (
    40 + size * (1 + size ** ((dimension - 1) / dimension) / (dimension === 3 ? 40 : 100)) + variableCount(groups) / 4
  );
}

/** A step costs about this share of a steady solve, whose factorisation it does without. */
const STEP_COST = 0.25;
/** A nonlinear solve costs about so many linear ones. */
const NEWTON_COST = 30;

/** The work of an equation in one sample, in steady solves. */
const solvesOf = ({ time }: FemModel, { changes }: { changes: boolean }): number =>
  1 + (changes && time ? STEP_COST * foreseenSteps(time) : 0);

function effortOf(model: FemModel): Effort {
  const equations = equationsOf(model);
  const parts = equations.map((equation) => {
    const { setup, sample, batch } = finiteElementEffort(equation.model);
    const all = sample * solvesOf(model, equation) * (isNonlinear(equation.model) ? NEWTON_COST : 1);
    return {
      setup: setup + (equation.changes && model.time?.tolerance && batch > 1 ? 2 * batch * all : 0),
      sample: all,
      batch,
    };
  });
  return {
    ...parts[0],
    setup: total(parts.map(({ setup }) => setup)),
    sample: total(parts.map(({ sample }) => sample)),
  };
}

function timeRefinements({ time }: FemModel): Refinable<FemModel>[] {
  if (!time) return [];
  const halved = (model: FemModel): FemModel => ({
    ...model,
    time: model.time && { ...model.time, halvings: model.time.halvings + 1 },
  });
  return [{ part: "time", order: 2, growth: 2, finer: (_, model) => ({ fine: halved(model), coarse: model }) }];
}

function evolvingPlan(model: FemModel, evolution: EvolutionPlan): Plan<BatchData> {
  const { equations, size } = evolution;
  const [{ system, chosen }] = equations;
  const sum = (part: (equation: EquationPlan) => number): number => total(equations.map(part));
  const solves = (equation: EquationPlan): number => solvesOf(model, equation);
  return {
    kind: model.kind,
    groups: system.groups,
    outputs: model.outputs.length,
    size,
    unknowns: sum((equation) => equation.system.free),
    bytes: sum((equation) => equation.chosen.bytes) + 8 * LANES * size,
    work: sum((equation) => equation.system.size * solves(equation)),
    cost: sum((equation) => costOf(equation.system) * solves(equation)),
    data: { system, chosen, evolution },
  };
}

async function planBatches(ws: Workspace, model: FemModel, settings: Settings): Promise<Plan<BatchData>> {
  const { solver: choice = "auto", isLate, forChains } = settings;
  const options = typeof choice === "string" ? { name: choice } : choice;
  const solver = decompositionSolver(options.name);
  const refusal = solver && termRefusal(model, solver.accepts);
  if (refusal !== undefined)
    throw new InputError(`${options.name} cannot take this problem: ${refusal}. The solver direct can`, [
      "method",
      "solver",
    ]);
  if (model.time || model.coupled) return evolvingPlan(model, await planEvolution(ws, model, options));
  const layout = layOut(model);
  await ws.pause();
  // The usual 2 × 2 Gauss points keep the order of bilinear elements, and spare a chain most of the work on its field.
  const degrees = { ...defaultDegrees(layout), ...(forChains && model.element === "Q1" && { conductivity: 3 }) };
  const weak = isStreamed(model, layout, solver) ? undefined : weakForm(ws, model, layout, degrees);
  const system = await (weak ? systemOf(ws, model, layout, weak) : discretiseInChunks(ws, model, layout));
  const problem = { model, layout, system, matrixTerms: weak ? [...weak.stiffness, ...weak.transfer] : [] };
  await ws.pause();
  const planned = solver && (await ws.until(isLate, (offline) => solver.plan(offline, problem, options as never)));
  const chosen = planned
    ? { solver: options.name, plan: planned.plan, bytes: planned.bytes }
    : await keptBatchPlan(ws, system, solver ? undefined : options);
  return {
    kind: model.kind,
    groups: system.groups,
    outputs: model.outputs.length,
    size: solutionRows(system),
    unknowns: system.free,
    bytes: chosen.bytes,
    work: system.size,
    cost: costOf(system),
    chunk: planned?.chunk,
    bias: planned?.bias,
    abandoned: planned ? undefined : solver?.name,
    data: { system, chosen },
  };
}

function review(
  { data: { chosen }, abandoned }: Plan<BatchData>,
  counters: Counters,
  solves: number,
  warn: (message: string) => void,
): Record<string, unknown> {
  const { solver } = chosen;
  const own = decompositionSolver(solver);
  const { diagnostics, warnings = [] } =
    (own ? own.review?.(chosen.plan, counters, solves) : reviewLinear(chosen, counters)) ?? {};
  if (abandoned) warn(`method.solver: maxSeconds was reached before ${abandoned} was ready, so ${solver} ran instead`);
  for (const warning of warnings) warn(warning);
  const newton = counters.newtonSteps !== undefined && { meanNewtonSteps: counters.newtonSteps / solves };
  const steps = counters.timeSteps !== undefined && { meanTimeSteps: counters.timeSteps / solves };
  return { solver, ...diagnostics, ...newton, ...steps };
}

/** Only changes of the mean value count, or a tolerance would mean less in kelvins than in degrees Celsius. */
function withoutOffset(first: Reading): (reading: Reading) => Float64Array | undefined {
  const offset = first.normSketch?.at(-1) ?? 0;
  return ({ normSketch }) => {
    if (normSketch) normSketch[normSketch.length - 1] -= offset;
    return normSketch;
  };
}

/** The part of an equation's line in the table that all finite element equations share. */
export const finiteElements: Omit<Equation<FemModel, BatchData>, "name" | "types" | "identity"> = {
  offers: ["mesh", "terms", "endless"],
  auto: { fewVariables: 8, fewestNetSamples: 256, trial: () => ({ maxSolves: TRIAL_SOLVES, trial: true }) },
  unknowns: (model) => total(equationsOf(model).map((equation) => layOut(equation.model).space.free)),
  memory: (model) => total(equationsOf(model).map((equation) => finiteElementBytes(equation.model))),
  effort: effortOf,
  refinements: timeRefinements,

  async discretise(ws, model, settings) {
    const { solver = "auto", forChains = false } = settings;
    // Only the solvers by decomposition draw samples of their own.
    const seed = decompositionSolver(typeof solver === "string" ? solver : solver.name) && model.seed;
    const made = await remembered(
      ws,
      ["plan", { ...model, seed }, solver, forChains],
      () => planBatches(ws, pulledBack(withRates(model)), settings),
      ({ abandoned }) => !abandoned,
    );
    const plan = { ...made };
    const { system, evolution } = plan.data;
    let mass: Float64Array | undefined;
    return {
      plan,
      reported: evolution?.reported ?? reportedRows(system),
      weights: () => (mass ??= lumpedMass(model.mesh, plan.size, system.vertexNodes)),
      norm: (heap, space) => ({ matrix: seminormSketch(heap, space ?? layOut(model).space), calibrate: withoutOffset }),
      review: (counters, solves, warn) => review(plan, counters, solves, warn),
    };
  },

  open(ws, { data }) {
    const { system, chosen, evolution } = ws.hold(data);
    if (evolution) return openEvolution(ws, evolution);
    return decompositionSolver(chosen.solver)?.open(ws, system, chosen.plan) ?? openWithAdjoint(ws, system, chosen);
  },
};

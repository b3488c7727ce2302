// Solve, estimate, mark, refine: until the estimate meets the tolerance or a limit is reached.

import { bisect, exhaustsPrecision } from "../../mesh/bisection.js";
import { knownMarks, restoreMarks } from "../../mesh/marked-tetrahedra.js";
import { cellCount, MAX_CELLS, type Mesh } from "../../mesh/mesh.js";
import { contrastOf } from "../../model/conductivity.js";
import type { Output } from "../../model/terms.js";
import type { KeptState } from "../../parallel/journal.js";
import { type MultiIndex, variablesOf } from "../../probability/indices.js";
import type { Step } from "../../result/result.js";
import { adapt } from "../adaptive/driver.js";
import type { Phases } from "../adaptive/phases.js";
import { enoughToMark, limitOnStep } from "../adaptive/steps.js";
import type { Stop } from "../adaptive/stop.js";
import { optionalSteps } from "../deadline.js";
import { allowedError, checkUnknowns, type Limits, type Run, type Tolerances } from "../method.js";
import { type Approximation, functionsOf, refined } from "./approximation.js";
import { type Estimate, Estimator, type EstimatorName } from "./estimators/estimate.js";
import type { Solved } from "./estimators/spatial.js";
import type { Estimated, Format } from "./format.js";
import { dualData } from "./goal.js";
import { sizeOf } from "./operator/basis.js";
import type { ExpandedModel } from "./operator/equation.js";
import { innerProduct } from "./operator/modes.js";
import { checkPositive } from "./operator/positivity.js";
import { MeshSystem, type Quadrature } from "./operator/system.js";
import { energyNorm, linearOutput } from "./outputs/linear.js";
import { runningLinearOutputs } from "./outputs/running.js";
import { type Accuracy, solveModes } from "./solve.js";
import { type Move, nextMove, type Strategy } from "./strategy.js";

export interface Settings extends Strategy, Limits, Tolerances {
  /** Undefined keeps the mesh. */
  estimator?: EstimatorName;
  preconditioner: Accuracy["preconditioner"];
  quadrature: Quadrature;
  lookahead?: number;
  goal?: Output;
}

/** What the steps so far have cost. */
interface Effort {
  history: Step[];
  iterations: number;
  /** Applications of the mean factor to one vector. */
  solves: number;
}

export interface GalerkinResult extends Effort {
  system: MeshSystem;
  approximation: Approximation;
  estimate?: Estimate;
  /** Why the tolerance was missed, if it was. */
  limit?: Stop;
  /** The train, if the approximation has its significant terms. */
  train?: Approximation;
}

interface State extends Estimated, Effort {
  /** The terms of the system's matrices. Their order decides the last bits. */
  terms: readonly MultiIndex[];
  /** How long the step to it took. */
  seconds: number;
  /** Of the last refinement: the fall of the squared estimate, over the indicators that it acted on. */
  yielded: number;
}

/** A state as plain data. */
export interface SavedState extends Omit<State, "system" | "approximation"> {
  approximation: Omit<Approximation, "ws">;
  marks?: Int32Array;
}

/** Algebraic errors add in squares, so this share of the last estimate goes unnoticed. */
const ALGEBRAIC_SHARE = 0.03;
/** The contrast in conductivity from which a zone may hold next to no energy. */
const WEAK_ZONE = 100;
/** An estimate this far below the solution's size is rounding. */
const ROUNDING = 1e-11;

function saved({ system: _, approximation: { ws: __, ...approximation }, ...rest }: State): SavedState {
  return { ...rest, approximation, marks: knownMarks(approximation.mesh) };
}

export class AdaptiveLoop {
  private readonly equation: ExpandedModel;
  private readonly settings: Settings;
  private readonly format: Format;
  private readonly run: Run;
  private readonly phases: Phases;
  private readonly estimator: Estimator;
  /** An algebraic error that is small in energy can be all of an output in a zone that hardly conducts. */
  private readonly solvesExactly: boolean;
  /** Time ran out within a step, which took the last state's matrices with it. */
  private isBrokenOff = false;

  constructor(equation: ExpandedModel, settings: Settings, format: Format, run: Run, phases: Phases) {
    this.equation = equation;
    this.settings = settings;
    this.format = format;
    this.run = run;
    this.phases = phases;
    this.estimator = new Estimator(settings.estimator, phases);
    this.solvesExactly = equation.model.outputs.length > 0 && contrastOf(equation.model) > WEAK_ZONE;
  }

  /** Outputs feel the algebraic error to first order, and outflows balance only without it. */
  get endsExactly(): boolean {
    const { outputs } = this.equation.model;
    return this.solvesExactly || !!this.settings.goal || outputs.some(({ kind }) => kind === "outflow");
  }

  async adapt(indices: MultiIndex[], kept: KeptState<SavedState>): Promise<GalerkinResult> {
    const first = await this.systemOn(this.equation.model.mesh);
    const { state, limit } = await adapt<State>(
      await (kept.earlier ? this.restored(first, kept.earlier) : this.begun(first, indices)),
      (last) => this.advance(last),
      (each, final) => kept.offer(() => saved(each), final),
    );
    const { approximation, estimate, history } = state;
    let { system } = state;
    if (limit?.stop === "memory" || this.isBrokenOff) {
      system.ws.release();
      system = await this.systemOn(approximation.mesh);
      await system.prepare(approximation.indices, approximation.indices);
    }
    await this.phases.time("assemble", () => checkPositive(system, this.format.active(approximation)));
    const error = this.endsExactly ? 0 : 1e-3 * estimate.indicators[0].estimate;
    const { iterations, solves } = await this.solve(system, approximation, [error], state);
    return { system, approximation, estimate, limit, history, iterations, solves };
  }

  private async begun(system: MeshSystem, indices: MultiIndex[]): Promise<State> {
    checkUnknowns(system.free * indices.length, this.settings);
    const started = this.run.seconds();
    return this.step(system, await this.format.blank(system, indices), started);
  }

  private async restored(first: MeshSystem, { marks, ...state }: SavedState): Promise<State> {
    const { mesh, solutions } = state.approximation;
    await this.estimator.begin(first);
    first.ws.release();
    restoreMarks(mesh, marks);
    const ws = this.run.ws.child();
    const system = await this.systemOn(mesh);
    await this.phases.time("assemble", () => system.prepareTerms(state.terms));
    return { ...state, system, approximation: { ...state.approximation, ws, solutions: ws.hold(solutions) } };
  }

  private async moveFrom(state: State): Promise<Move | undefined> {
    const { settings, format, phases } = this;
    const { system, approximation, estimate, target, yielded } = state;
    const { error } = estimate;
    const unknowns = (free: number, added?: number): number => format.unknowns(approximation, free, added);
    if (!(error <= target))
      return phases.time("mark", () =>
        nextMove(system, unknowns, estimate, settings, enoughToMark(error, target, yielded)),
      );
    const indices = await phases.time("estimate parameters", () => format.lacking(state));
    return indices && { indices, unknowns: unknowns(system.free, indices.length) };
  }

  private async advance(last: State): Promise<State | Stop | undefined> {
    const { run, settings, format } = this;
    const move = await this.moveFrom(last);
    if (!move) return last.estimate.error <= last.target ? undefined : { stop: "nothingMarked" };
    // The next step is taken to last half as long again as the last.
    const limit =
      limitOnStep(move.unknowns, 1.5 * last.seconds, settings, run) ??
      ("indices" in move && format.limit(last, move.indices));
    if (limit) return limit;
    const next = await optionalSteps(run, settings)(() => this.moved(last, move));
    this.isBrokenOff = !next;
    return next ?? { stop: "maxSeconds" };
  }

  private async moved(last: State, move: Move): Promise<State | Stop> {
    const { run, format, phases } = this;
    const { approximation } = last;
    const started = run.seconds();
    const hierarchy =
      "edges" in move ? await phases.time("refine", () => bisect(approximation.mesh, move.edges)) : undefined;
    if (hierarchy && (exhaustsPrecision(hierarchy) || cellCount(hierarchy.mesh) > MAX_CELLS))
      return { stop: "finestMesh" };
    const stage = run.ws.child();
    let { system } = last;
    try {
      let next: Approximation;
      if (hierarchy) {
        const coarse = system.layout.space;
        system.ws.release();
        system = await this.systemOn(hierarchy.mesh);
        next = await phases.time("refine", () => refined(stage, approximation, coarse, system, hierarchy));
      } else next = await format.enlarged(stage, last, "indices" in move ? move.indices : []);
      const state = await this.step(system, next, started, last);
      if ("edges" in move) state.yielded = (last.estimate.error ** 2 - state.estimate.error ** 2) / move.reduction;
      approximation.ws.release();
      return state;
    } catch (error) {
      stage.release();
      system.ws.release();
      throw error;
    }
  }

  private systemOn(mesh: Mesh): Promise<MeshSystem> {
    return this.phases.time("assemble", () =>
      MeshSystem.create(this.run.ws, this.equation, mesh, this.settings.quadrature),
    );
  }

  private solve(
    system: MeshSystem,
    approximation: Approximation,
    errors: number[],
    { iterations = 0, solves = 0 }: Partial<Effort> = {},
  ): Promise<{ solved: Solved[]; iterations: number; solves: number }> {
    const { goal, preconditioner } = this.settings;
    const functions = functionsOf(approximation);
    return this.phases.time("solve", async () => {
      const solved = approximation.solutions.map((w, s) => ({
        w,
        data: goal && s > 0 ? dualData(system, goal) : system.primal,
      }));
      let count = 0;
      for (const [s, error] of errors.entries())
        count += await solveModes(system, solved[s].data, solved[s].w, functions, { preconditioner, error });
      return { solved, iterations: iterations + count, solves: solves + count * sizeOf(functions) };
    });
  }

  private async step(system: MeshSystem, approximation: Approximation, started: number, last?: State): Promise<State> {
    const { settings, format, phases, run } = this;
    const variablesIn = (each: Approximation): number => new Set(format.active(each).flatMap(variablesOf)).size;
    const candidates = await phases.time("assemble", async () => {
      if (!last || variablesIn(approximation) > variablesIn(last.approximation) || system.size < 2000)
        await checkPositive(system, format.active(approximation));
      return format.prepare(system, approximation);
    });
    await phases.time("factorise", () => system.meanOperator);
    // On a fixed mesh one step can cut the estimate a thousandfold, so the last one is no guide. A bound needs exact solves.
    const errors = approximation.solutions.map((_, s) =>
      last && settings.estimator && settings.estimator !== "equilibrated" && !this.solvesExactly
        ? ALGEBRAIC_SHARE * last.estimate.indicators[s].estimate
        : 0,
    );
    const { solved, iterations, solves } = await this.solve(system, approximation, errors, last);
    const estimate = await format.estimate(this.estimator, system, solved, approximation, candidates, last?.estimate);

    const { error } = estimate;
    const allowed = await phases.time("outputs", () => this.target(system, approximation));
    const target = format.share * allowed;
    const unknowns = format.unknowns(approximation, system.free);
    // Work grows like the inverse cube of the error at worst, and the inverse square at best.
    const fraction = Math.min(1, (target / error || 1) ** (settings.goal ? 1.5 : 2.5));
    const size = `${sizeOf(functionsOf(approximation))} ${approximation.train ? "ranks" : "polynomials"}`;
    const outputs = await runningLinearOutputs(run, system, solved[0].w, functionsOf(approximation));
    run.report({ fraction, status: `${system.free} nodes × ${size}`, estimate: error, ...(outputs && { outputs }) });
    return {
      system,
      approximation,
      estimate,
      target,
      sufficient: last?.sufficient,
      history: [...(last?.history ?? []), { unknowns, solves, estimate: error, target: allowed }],
      iterations,
      solves,
      terms: system.prepared,
      seconds: run.seconds() - started,
      yielded: last?.yielded ?? 0,
    };
  }

  private async target(system: MeshSystem, approximation: Approximation): Promise<number> {
    const { goal, tolerance, absoluteTolerance = 0 } = this.settings;
    if (tolerance === undefined) return absoluteTolerance;
    const [w] = approximation.solutions;
    const size = goal
      ? Math.hypot(...(await linearOutput(system, goal, w, approximation.indices)))
      : await energyNorm(system, w, functionsOf(approximation));
    // A solution that is constant in space has no energy to compare with.
    const noise = goal ? 0 : ROUNDING * Math.sqrt(system.meanOperator.matrix.values[0] * innerProduct(system.ws, w, w));
    return Math.max(noise, allowedError(this.settings, size));
  }
}

// `accuracy`: solve, make the budget, and reduce the parts that are over their shares, until every output is within it.
import { onMesh } from "../../equations/finer.js";
import { equationOf } from "../../equations/table.js";
import { InputError, MemoryLimitError, shown } from "../../errors.js";
import { gridOf } from "../../fields/grid.js";
import { cellCount, type Mesh } from "../../mesh/mesh.js";
import type { Model } from "../../model/model.js";
import { totalDegree } from "../../probability/indices.js";
import { BUDGET_PARTS, type BudgetPart, CAUSES, largestPart } from "../../result/budget.js";
import type { Surrogate } from "../../result/surrogate.js";
import { mustSample } from "../checkpoints.js";
import { withinTime } from "../deadline.js";
import { allowedError, isOutOfTime, type Limits, type Run, type Tolerances } from "../method.js";
import { DEFAULT_LIMIT } from "../sampling/sample.js";
import { withCornersChecked } from "../surrogate/corners.js";
import { refusalOf } from "../table.js";
import { type Assessment, assess, probesFor, type Solved, withBudgets } from "./budget.js";
import { adaptedMesh, canAdapt, halved, meshExponent, withMoreVariance, withShorterSteps } from "./improve.js";
import { onCurves, towardJumps } from "./mesh-error.js";
import type { AccuracySpec } from "./options.js";
import type { Probes } from "./probes.js";
import { type ByPart, errorsByPart, reductions, targetsOf } from "./targets.js";
import type { Reexpand } from "./truncation.js";
import { unknownParts } from "./warnings.js";

export type MethodSpec = { name: string } & Tolerances & Limits;

/** Solves a model by a method. */
export type Attempt<S extends Solved> = (model: Model, method: MethodSpec, run: Run) => Promise<S>;

export interface Request {
  accuracy: AccuracySpec;
  method: MethodSpec;
  elementGiven: boolean;
  reexpand: Reexpand;
}

const MOST_ROUNDS = 16;
/** The most by which one round tries to reduce a part. One that is unknown is taken to need this. */
const MOST_FACTOR = 16;
/** The first round only finds the sizes of the parts, so its method need be no better than this. */
const FIRST_TOLERANCE = 0.01;
/** A part is given up after so many rounds in a row that fail to reduce it to this share. */
const STALL = { rounds: 3, share: 0.9 };
/** Of one solve, by dimension, unless `maxUnknowns` is given. The budget solves a mesh with 2^d times as many. */
const MOST_UNKNOWNS = [0, 1e6, 5e5, 1.5e5];
/** Seconds of effort for each round's budget, beside the model's own setup, of which a finer level takes several. */
const ALLOWANCE = { least: 2, perSetup: 4, most: 120 };
/** Errors of this share of a target need not be measured closely. */
const NEGLIGIBLE = 0.2;
/** The powers of the error's inverse with which costs grow. */
const EXPONENTS = { sampling: 1.5, surrogate: 0.3, truncation: 0.3, time: 0.5 };
/** Cells that one round may add toward jumps in the data, beyond a multiple of the mesh. */
const JUMP_CELLS = 20_000;
/** Options that fix the size of a method's work, which is now the accuracy's to choose. */
const SIZES = ["samples", "degree", "level", "terms", "tolerance", "absoluteTolerance"];

interface Round<S> {
  solved: S;
  probes: Probes;
  assessment: Assessment;
  warnings: string[];
  /** By output: the error that it may have. */
  allowed: number[];
  errors: ByPart[];
  /** The output that is furthest from its target, and its error over that. */
  worst: number;
  excess: number;
}

class Pursuit<S extends Solved> {
  model: Model;
  solves = 0;
  budgetSolves = 0;
  private readonly request: Request;
  private readonly attempt: Attempt<S>;
  private readonly run: Run;
  private readonly targets: (Tolerances | undefined)[];
  private size: { tolerance?: number; degree?: number };
  private jumpShare = 1;
  /** By part: its latest error over the target, and for how many rounds work on it has not reduced that. */
  private readonly history = new Map<BudgetPart, { excess: number; stalls: number }>();

  constructor(model: Model, request: Request, attempt: Attempt<S>, run: Run) {
    this.model = model;
    this.request = request;
    this.attempt = attempt;
    this.run = run;
    this.targets = targetsOf(model, request.accuracy);
    const tightest = Math.min(1, ...this.targets.map((target) => target?.tolerance ?? 1));
    const tolerance = tightest < 1 ? Math.max(FIRST_TOLERANCE, tightest / 2) : FIRST_TOLERANCE;
    // Galerkin has no estimate of its own for some coefficients, and can then only be given a degree.
    const { name } = request.method;
    this.size = name === "galerkin" && refusalOf(model, { name, tolerance, refineMesh: false }) ? {} : { tolerance };
  }

  /** What the round allocates lives as long as `ws`. */
  async round(ws: Run["ws"]): Promise<Round<S>> {
    const { request, model } = this;
    const warnings: string[] = [];
    const kept = Object.entries(request.method).filter(([key]) => !SIZES.includes(key));
    const { name, tolerance } = request.method;
    // The tolerance of rare-event is a share of its probabilities, of which the accuracy says nothing.
    const method = {
      refineMesh: false,
      ...Object.fromEntries(kept),
      ...this.size,
      name,
      ...(name === "rare-event" && { tolerance }),
    };
    const found = await this.attempt(model, method, {
      ...this.run,
      ws,
      store: undefined,
      warn: (text) => warnings.push(text),
    });
    const setup = equationOf(model).effort?.(onMesh(found.model, found.solution.mesh));
    const finer = 2 ** model.mesh.dimension * ((setup?.setup ?? 0) + 4 * (setup?.sample ?? 0));
    const least = Math.min(ALLOWANCE.most, Math.max(ALLOWANCE.least, ALLOWANCE.perSetup * finer));
    const probes = await probesFor(found, ws, {
      least,
      most: Infinity,
      journal: this.run.pool.journal,
      timed: (solves) => withinTime(this.run, request.method, solves),
    });
    const allowed = probes.probing.outputs.map((output, q) => {
      const target = this.targets[q];
      const error = target ? allowedError(target, output.size) : Infinity;
      if (target) output.negligible = output.precision = NEGLIGIBLE * error;
      return error;
    });
    const assessment = await assess(found, probes, request.reexpand);
    const solution = await withCornersChecked(withBudgets(found, assessment), probes);
    this.solves += solution.solves;
    this.budgetSolves += assessment.solves;
    const excesses = solution.outputs.map(({ budget, stdError = 0 }, q) => {
      const error = Math.max(budget?.total ?? Infinity, stdError);
      return error === 0 || allowed[q] === Infinity ? 0 : error / allowed[q];
    });
    const worst = excesses.indexOf(Math.max(...excesses));
    const errors = solution.outputs.map((summary, q) => errorsByPart(assessment.parts, q, summary));
    return {
      solved: { ...found, solution },
      probes,
      assessment,
      warnings,
      allowed,
      errors,
      worst,
      excess: excesses[worst],
    };
  }

  /** Prepares the next round, or says why there can be none. */
  async improve(round: Round<S>): Promise<string | undefined> {
    const { solved, probes, allowed, errors } = round;
    const exponents = {
      ...EXPONENTS,
      method: solved.solution.surrogate ? EXPONENTS.surrogate : EXPONENTS.sampling,
      mesh: meshExponent(this.model),
    };
    const needed = errors.map((own, q) => (allowed[q] < Infinity ? reductions(own, allowed[q], exponents) : undefined));
    const factorsOf = (part: BudgetPart): number[] => needed.map((factors) => factors?.[part] ?? 1);
    const most = (part: BudgetPart): number => Math.max(...factorsOf(part));
    const stalled = BUDGET_PARTS.find((part) => part !== "method" && this.hasStalled(part, most(part)));
    if (stalled) return `the error from ${CAUSES[stalled].cause} does not fall`;

    const before = this.model;
    // While the model is far from its final form, the method need be no more accurate than the model will be.
    let lag = Math.max(1, ...BUDGET_PARTS.map((part) => (part === "method" ? 1 : most(part) / MOST_FACTOR)));
    if (most("mesh") > 1) {
      const factors = factorsOf("mesh").map((factor) => Math.min(MOST_FACTOR, factor));
      if (this.raiseOrder(probes.probing.model)) lag = Math.max(lag, most("mesh") / 4);
      else await this.refineMesh(round, factors);
      if (this.model === before) return "the mesh is at the limit on unknowns, or on the precision of its points";
    }
    if (most("time") > 1) this.model = withShorterSteps(this.run.ws, this.model, Math.min(MOST_FACTOR, most("time")));
    if (most("truncation") > 1) {
      const factor = 1.25 * Math.min(MOST_FACTOR ** 2, most("truncation"));
      this.model = await withMoreVariance(this.model, probes.probing.model, factor, this.request.reexpand);
    }
    const factor = most("method") / lag;
    if (lag === 1 && this.hasStalled("method", factor)) return "the error from the method does not fall";
    return factor > 1 ? this.tighten(round, factor) : undefined;
  }

  private hasStalled(part: BudgetPart, excess: number): boolean {
    const last = this.history.get(part);
    const stalls = last && last.excess > 1 && excess > 1 && excess >= STALL.share * last.excess ? last.stalls + 1 : 0;
    this.history.set(part, { excess, stalls });
    return stalls >= STALL.rounds;
  }

  private fits(model: Model): boolean {
    const { maxUnknowns = MOST_UNKNOWNS[model.mesh.dimension] } = this.request.method;
    return equationOf(model).unknowns(model) <= maxUnknowns;
  }

  /** Quadratic elements gain more than smaller cells, unless a field has detail down to the size of the cells. */
  private raiseOrder(solved: Model): boolean {
    const raised: Model = { ...this.model, element: "P2" };
    const rough = solved.inputs.some(({ field }) => gridOf(field));
    if (this.request.elementGiven || this.model.element !== "P1" || rough || !this.fits(raised)) return false;
    this.model = onCurves(raised);
    return true;
  }

  private async refineMesh({ probes, assessment }: Round<S>, factors: number[]): Promise<void> {
    const given = this.model;
    const rough = probes.probing.model.inputs.some(({ field }) => gridOf(field));
    let model = onCurves(given);
    // Indicators know nothing of a grid's spacing, and may be wrong about an output that has no dual problem.
    if (canAdapt(model) && !rough && !this.history.get("mesh")?.stalls) {
      const fits = (mesh: Mesh): boolean =>
        !isOutOfTime(this.run, this.request.method) && this.fits(onMesh(given, mesh));
      model = onMesh(model, await adaptedMesh(probes, model.mesh, factors, fits));
    }
    if (assessment.unresolved.length > 0) {
      // Quadrature errors along a jump largely cancel, so the error falls faster than the share.
      this.jumpShare /= Math.max(4, ...factors) ** 0.75;
      model = towardJumps(model, this.jumpShare, 8 * cellCount(model.mesh) + JUMP_CELLS);
    }
    if (cellCount(model.mesh) === cellCount(given.mesh)) model = halved(this.run.ws, model);
    if (this.fits(model)) this.model = model;
  }

  private tighten({ solved: { solution }, probes, allowed }: Round<S>, factor: number): string | undefined {
    const { surrogate, solves, error, outputs } = solution;
    const { tolerance } = this.size;
    const sizes = probes.probing.outputs.map(({ size }) => size);
    if (!surrogate) {
      if (solves * factor > DEFAULT_LIMIT) return `that would take over ${DEFAULT_LIMIT} samples`;
      const reached = Math.max(...outputs.map(({ error = 0 }, q) => (sizes[q] ? error / sizes[q] : 0)));
      this.size = { tolerance: Math.min(tolerance ?? 1, reached || Infinity) / factor };
      return undefined;
    }
    if (tolerance && error) {
      // A surrogate's tolerance bounds its mean-square error, and the error of its mean is below that.
      const tightest = Math.min(...allowed.map((target, q) => target / sizes[q]));
      this.size = { tolerance: Math.min(tolerance / factor, 2 * tightest) };
    } else this.size = { degree: (this.size.degree ?? degreeOf(surrogate)) + (factor > MOST_FACTOR ? 2 : 1) };
    return undefined;
  }
}

const degreeOf = ({ indices }: Surrogate): number =>
  indices.reduce((top, index) => Math.max(top, totalDegree(index)), 0);

function shortfall({ solved: { model, solution }, allowed, worst }: Round<Solved>, reason: string): string {
  const { name, entry } = model.outputs[worst];
  const { budget = {}, stdError = 0 } = solution.outputs[worst];
  const error = budget.total === undefined ? "is unknown" : `is ${shown(Math.max(budget.total, stdError), 2)}`;
  const { cause } = CAUSES[largestPart(budget) ?? "method"];
  return `the accuracy was missed, as ${reason}: the error of ${entry?.of ?? name} ${error}, not ${shown(allowed[worst], 2)}, mostly from ${cause}`;
}

/** The last round's result. It has converged if it is within the accuracy. */
export async function reachAccuracy<S extends Solved>(
  given: Model,
  request: Request,
  attempt: Attempt<S>,
  run: Run,
): Promise<S> {
  if (mustSample(run))
    throw new InputError(
      "takes several runs, so it has no shards, and cannot go on from the samples of one run; give the method a tolerance instead",
      ["accuracy"],
    );
  const pursuit = new Pursuit(given, request, attempt, run);
  let ws = run.ws.child();
  let [round, rounds] = [await pursuit.round(ws), 1];
  let reason: string | undefined;
  while (round.excess > 1 && !reason) {
    try {
      if (isOutOfTime(run, request.method)) reason = "maxSeconds was reached";
      else if (!round.solved.solution.converged) reason = "the method did not converge";
      else reason = rounds < MOST_ROUNDS ? await pursuit.improve(round) : `${rounds} rounds did not reach it`;
      if (reason) break;
      ws.release();
      ws = run.ws.child();
      const next = await pursuit.round(ws);
      rounds++;
      // A round that a limit cut short may be worse than the one before.
      if (next.solved.solution.converged || next.excess < round.excess) round = next;
      else reason = isOutOfTime(run, request.method) ? "maxSeconds was reached" : "the method did not converge";
    } catch (error) {
      const isLimit =
        error instanceof MemoryLimitError || (error instanceof InputError && /^max/.test(String(error.path.at(-1))));
      if (!isLimit) throw error;
      reason = error instanceof MemoryLimitError ? "memory ran out" : `${error.path.at(-1)} was reached`;
    }
  }
  const { solved, warnings, assessment } = round;
  const { model, solution } = solved;
  for (const warning of [...warnings, ...unknownParts(model, assessment)]) run.warn(warning);
  if (reason && round.excess > 1) run.warn(shortfall(round, reason));
  return {
    ...solved,
    solution: {
      ...solution,
      converged: solution.converged && round.excess <= 1,
      solves: pursuit.solves,
      budgetSolves: pursuit.budgetSolves,
      diagnostics: { ...solution.diagnostics, rounds, element: model.element },
    },
  };
}

// Adaptive Galerkin in which each polynomial has a mesh of its own.
import { MemoryLimitError, shown } from "../../../errors.js";
import { readyForBisection } from "../../../mesh/bisection.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import type { Model } from "../../../problem/model.js";
import type { Solution, Step } from "../../../result/result.js";
import { type Marking, mark, markedTotal, total } from "../../adaptive/marking.js";
import { Phases } from "../../adaptive/phases.js";
import { allowedError, checkUnknowns, hasTolerance, type Limits, type Run, type Tolerances } from "../../method.js";
import { Equation } from "../equation.js";
import { checkPositive } from "../positivity.js";
import { MeshSystem } from "../system.js";
import { Compression } from "./compression.js";
import { Data } from "./data.js";
import { type PerModeEstimate, PerModeEstimator } from "./estimate.js";
import { Ground } from "./ground.js";
import { markTrees } from "./indicators.js";
import { type LocalSeries, localSeries, withAllLevels } from "./local-series.js";
import { positivityCheck } from "./positivity.js";
import { perModeSolution } from "./solution.js";
import { type Mode, type Solve, solvePerMode } from "./solve.js";
import { vertexOn } from "./subcells.js";
import { tilesOf } from "./tiles.js";

export interface PerModeOptions extends Limits, Tolerances {
  estimator?: string;
  meshMarking?: Marking;
  meshFraction?: number;
  lookahead?: number;
}

/** What a run builds once. */
export interface Setting {
  ground: Ground;
  data: Data;
  series: LocalSeries[];
}

/** How the approximation grows. */
export interface Growth {
  first: Mode[];
  /** Whether `next` reads the indicators. */
  marking: boolean;
  /** The next, larger approximation with the present solution as its first guess; undefined if there is none. */
  next(modes: Mode[], estimate: PerModeEstimate, target: number): Promise<Mode[] | undefined> | Mode[] | undefined;
}

/** Beyond this the trees outgrow the memory that other methods may take. */
const MAX_VERTICES = 12_000_000;
/** Algebraic errors add in squares, so this share of the estimate goes unnoticed. */
const ALGEBRAIC_SHARE = 0.1;
/** Of the first estimate, over the energy norm. */
const FIRST_GUESS = 0.01;
/** The last step aims at this share of the allowed error, and marks at least this share of the indicators. */
const AIM = 0.96;
const LEAST_FRACTION = 0.1;

export async function settingFor(model: Model, run: Run): Promise<Setting> {
  const mesh = readyForBisection(model.mesh);
  const root = await MeshSystem.create(
    run.ws,
    new Equation(run.ws, { ...withAllLevels(model), mesh }),
    mesh,
    "adaptive",
  );
  await checkPositive(root, [[]]);
  await root.prepare([[]], [[]]);
  const data = new Data(new Ground(root));
  return { ground: data.ground, data, series: await localSeries(data) };
}

const errorOf = ({ spatial, parametric }: PerModeEstimate): number => Math.sqrt(spatial + parametric);

/** Solves, estimates and enlarges until the tolerance is met; without one, just once. */
export async function runPerMode(
  setting: Setting,
  growth: Growth,
  options: PerModeOptions,
  run: Run,
): Promise<Solution> {
  const { maxUnknowns = Infinity, maxSeconds = Infinity, lookahead } = options;
  const { ground, data, series } = setting;
  const { first, marking } = growth;
  const { model } = ground.root;
  const frame = options.estimator ? options.estimator === "frame" : model.inputs.some(tilesOf);
  const [phases, check] = [new Phases(), positivityCheck(data, series)];
  const compression = new Compression(data, series, lookahead);
  /** Holds the indicators from one estimate to the next solve. */
  let stage = run.ws.child();
  const unknownsOf = (modes: Mode[]): number => modes.reduce((sum, { mesh }) => sum + ground.unknownsOn(mesh), 0);
  const history: Step[] = [];
  let [iterations, solves] = [0, 0];
  const solveTo = async (modes: Mode[], error?: number): Promise<Solve> => {
    stage.release();
    stage = run.ws.child();
    const solve = await phases.time("solve", () => solvePerMode(data, modes, error));
    iterations += solve.iterations;
    solves += solve.iterations * modes.length;
    return solve;
  };
  const step = async (
    modes: Mode[],
  ): Promise<{ modes: Mode[]; estimate: PerModeEstimate; error: number; done: boolean; seconds: number }> => {
    const [started, before] = [run.seconds(), history.at(-1)?.estimate];
    await check(modes, false);
    const attempt = async (guess?: number): Promise<{ solve: Solve; estimate: PerModeEstimate; expected: number }> => {
      const solve = await solveTo(modes, guess === undefined ? undefined : ALGEBRAIC_SHARE * guess);
      const expected = guess ?? FIRST_GUESS * solve.energyNorm;
      const estimator = new PerModeEstimator(stage, data, compression);
      return {
        solve,
        expected,
        estimate: await phases.time("estimate", () => estimator.estimate(modes, { frame, marking, expected })),
      };
    };
    let result = await attempt(before && (marking ? 0.7 : 0.5) * before);
    // After a guess far too high, the solve is too rough and polynomials that matter are left untested.
    for (let again = 0; again < 2 && errorOf(result.estimate) < 0.3 * result.expected; again++)
      result = await attempt(errorOf(result.estimate));
    const { estimate, solve } = result;
    const { unknowns, energyNorm } = solve;
    const error = errorOf(estimate);
    const target = hasTolerance(options) ? Math.max(allowedError(options, energyNorm), 1e-9 * energyNorm) : undefined;
    history.push({ unknowns, solves, estimate: error, ...(target !== undefined && { target }) });
    run.report({
      fraction: Math.min(1, ((target ?? error) / error || 1) ** 2),
      status: `${unknowns} unknowns in ${modes.length} polynomials`,
      estimate: error,
    });
    return { modes, estimate, error, done: error <= (target ?? Infinity), seconds: run.seconds() - started };
  };

  checkUnknowns(unknownsOf(first), options);
  let last = await step(first);
  let limit: string | undefined;
  while (!last.done && !limit) {
    const next = await phases.time("refine", () => growth.next(last.modes, last.estimate, history.at(-1)?.target ?? 0));
    if (!next) limit = "nothing is left to refine";
    else if (unknownsOf(next) > maxUnknowns) limit = "the next step would pass maxUnknowns";
    else if (run.seconds() + 1.5 * last.seconds > maxSeconds) limit = "the next step would pass maxSeconds";
    else if (unknownsOf(next) + ground.forest.vertices > MAX_VERTICES) limit = "the memory limit was reached";
    else {
      last = await step(next).catch((error) => {
        if (!(error instanceof MemoryLimitError)) throw error;
        limit = "the memory limit was reached";
        return last;
      });
    }
  }
  const { modes, estimate, error } = last;
  await check(modes, true);
  const solve = await solveTo(modes, model.outputs.some(({ kind }) => kind === "outflow") ? 0 : 1e-3 * error);
  const solution = await phases.time("outputs", () => perModeSolution(ground, series, modes, solve, error, run));
  if (limit) run.warn(`the tolerance was missed: the error estimate is ${shown(error, 2)}, and ${limit}`);
  const parts = { spatialEstimate: Math.sqrt(estimate.spatial), parametricEstimate: Math.sqrt(estimate.parametric) };
  return {
    ...solution,
    converged: !limit,
    error: { estimate: error, covers: model.inputs.length > 0 ? ["mesh", "parameters"] : ["mesh"] },
    solves,
    history,
    phases: phases.seconds,
    diagnostics: {
      steps: history.length,
      ...solution.diagnostics,
      iterations,
      estimator: frame ? "frame" : "two-level",
      ...parts,
    },
  };
}

/** The polynomials that no residual would call for: the mean, and those of the fixed values. */
export function requiredIndices({ root: { equation, weak } }: Ground): MultiIndex[] {
  return new IndexSet([[], ...weak.fixed.flatMap(({ datum }) => equation.expand(datum).leadingTerms())]).members;
}

export async function adaptPerMode(model: Model, options: PerModeOptions, run: Run): Promise<Solution> {
  const { meshMarking = "dorfler", meshFraction = meshMarking === "dorfler" ? 0.7 : 0.5 } = options;
  const setting = await settingFor(model, run);
  const { builder, forest } = setting.ground;
  const root = setting.ground.uniform(0);
  const blank = (index: MultiIndex): Mode => ({ index, mesh: root, values: new Float64Array(root.vertices.length) });
  /** The last step's squared estimate, and how much of it was marked. */
  let before: { square: number; marked: number } | undefined;

  const next: Growth["next"] = (modes, estimate, target) => {
    const { rows, indicators } = estimate;
    const squares = indicators.squares.subarray(0, indicators.count);
    const square = errorOf(estimate) ** 2;
    // If a smaller share should reach the target, going by the last step, it is enough.
    const gain = before ? (before.square - square) / before.marked : 0;
    const enough = gain > 0 ? Math.max(LEAST_FRACTION, (square - (AIM * target) ** 2) / gain / total(squares)) : 1;
    const marked =
      meshMarking === "dorfler"
        ? run.ws.scratch((ws) => markTrees(ws, indicators, Math.min(meshFraction, enough)))
        : mark(squares, meshMarking, meshFraction);
    before = { square, marked: markedTotal(squares, marked) };
    if (!(before.marked > 0)) return undefined;
    let at = 0;
    return rows.flatMap((index, row) => {
      const added: number[] = [];
      for (; at < marked.length && indicators.rows[at] === row; at++) {
        const code = indicators.targets[at];
        if (marked[at]) added.push(code >= 0 ? code : vertexOn(forest, (~code / 3) | 0, ~code % 3));
      }
      if (added.length === 0) return modes[row] ? [{ ...modes[row], values: modes[row].values.slice() }] : [];
      const old = modes[row] ?? blank(index);
      builder.begin(old.mesh);
      for (const vertex of added) builder.add(vertex);
      const mesh = builder.build();
      return [{ index, mesh, values: builder.prolong(old.mesh, old.values, mesh) }];
    });
  };
  return runPerMode(setting, { first: requiredIndices(setting.ground).map(blank), marking: true, next }, options, run);
}

// Proper generalised decomposition of steady flow: the power and Arnoldi algorithms (Tamellini 2012, section 5.2).

import type { z } from "zod";
import { sampleOf } from "../../../equations/flow/chaos/chaos.js";
import { modesOf } from "../../../equations/flow/chaos/datum.js";
import { measure } from "../../../equations/flow/measure.js";
import type { FlowModel, Incompressible } from "../../../equations/flow/model.js";
import { openSolver } from "../../../equations/flow/simulate.js";
import { equationOf } from "../../../equations/table.js";
import { lengthOf, multiple, orthogonalise } from "../../../linalg/vectors.js";
import { variableCount } from "../../../probability/streams.js";
import type { Solution, Step } from "../../../result/result.js";
import { reasonOf, type Stop } from "../../adaptive/stop.js";
import { keepState } from "../../checkpoints.js";
import { optionalSteps } from "../../deadline.js";
import { allowedError, checkUnknowns, hasTolerance, isOutOfTime, type Run } from "../../method.js";
import { basisOf, statisticsOf } from "../expansion.js";
import type { lowRankSchema } from "../options.js";
import { Decomposition, type Factors } from "./decomposition.js";
import { StreamSpace } from "./space.js";

const DEFAULT = { rank: 80, tolerance: 1e-4 };
const POWER_SWEEPS = 3;
/** Arnoldi has stagnated when less than this share of a mode is new, and at least so many were added. */
const STAGNATION = { share: 0.01, modes: 2 };

/** Adds up to `capacity` modes, and returns how many. A term smaller than `enough` is the last. */
type Enrichment = (found: Decomposition, capacity: number, enough: number) => Promise<number>;

const power =
  (update: boolean): Enrichment =>
  async (found) => {
    let lambda = found.leadingDirection();
    let x: Float64Array = new Float64Array();
    for (let sweep = 0; sweep < POWER_SWEEPS; sweep++) {
      x = await found.deterministic(lambda);
      x = multiple(1 / lengthOf(x), x);
      lambda = await found.stochastic(x);
      if (!(lengthOf(lambda) > 0)) return 0;
    }
    found.append(x, lambda);
    if (update) {
      found.refresh();
      await found.update();
    }
    return 1;
  };

const arnoldi: Enrichment = async (found, capacity, enough) => {
  let lambda = found.leadingDirection();
  let added = 0;
  for (; added < capacity && lengthOf(lambda) > (added > 0 ? enough : 0); added++) {
    const x = await found.deterministic(lambda);
    const whole = lengthOf(x);
    orthogonalise(x, found.basis);
    if (!(lengthOf(x) > whole * (added < STAGNATION.modes ? 1e-8 : STAGNATION.share))) break;
    const unit = multiple(1 / lengthOf(x), x);
    lambda = await found.stochastic(unit);
    found.append(unit);
  }
  if (added > 0) await found.update();
  return added;
};

const ALGORITHMS = { arnoldi, power: power(false), "power-update": power(true) };

export async function solveLowRank(
  model: FlowModel,
  options: z.output<typeof lowRankSchema>,
  run: Run,
): Promise<Solution> {
  const { ws } = run;
  const { grid, inputs } = model;
  const { algorithm = "arnoldi", rank = DEFAULT.rank, maxUnknowns = Infinity } = options;
  const tolerances = hasTolerance(options) ? options : options.rank ? undefined : DEFAULT;
  const equation = model.equation as Incompressible;
  const chaos = await basisOf(ws, model, options);
  const solver = await openSolver(ws, { ...model, initial: {} }, chaos);
  solver.pace(); // refuses an ill-posed system
  const single = await sampleOf(ws, inputs, new Float64Array(variableCount(inputs)));
  const space = await StreamSpace.of({ ws, grid, chaos: single }, model.sides);
  const perMode = space.size + chaos.size;
  checkUnknowns(perMode, options);
  const most = Math.min(rank, Math.floor(maxUnknowns / perMode));
  const viscosity = await modesOf(ws, chaos, equation.viscosity, Float64Array.from(grid.lower));
  const found = new Decomposition(solver, space, viscosity, equation.advection);

  const root = Math.sqrt(grid.spacing[0] * grid.spacing[1]);
  const identity = [equationOf(model).identity(model, {}), { ...options, maxSeconds: undefined }];
  const kept = keepState<{ factors: Factors; history: Step[]; terms: number; rounds: number }>(run, identity);
  const history = kept.earlier?.history ?? [];
  let { terms = 0, rounds = 0 } = kept.earlier ?? {};
  if (kept.earlier) found.restore(kept.earlier.factors);
  const optional = optionalSteps(run, options);
  let [relative, reached] = [0, 0];
  let shortfall: Stop | undefined;
  for (;;) {
    if (terms > (kept.earlier?.terms ?? 0))
      kept.offer(() => ({ factors: found.factors, history, terms, rounds }), true);
    reached = found.basis.length;
    const [estimate, size] = [root * Math.hypot(...found.residual.map(lengthOf)), root * found.size()];
    const target = Math.max(1e-11 * size, tolerances ? allowedError(tolerances, size) : 0);
    relative = size > 0 ? estimate / size : Number(estimate > 0);
    if (terms > 0) history.push({ unknowns: terms * perMode, solves: terms, estimate, ...(tolerances && { target }) });
    run.report({ fraction: terms / most, status: `${terms} modes`, estimate });
    if (estimate <= target || (!tolerances && terms >= rank)) break;
    if (terms >= most) shortfall = { stop: "limit", on: most < rank ? "unknowns" : "the rank" };
    else if (isOutOfTime(run, options)) shortfall = { stop: "maxSeconds" };
    if (shortfall) break;
    const added = await optional(() => ALGORITHMS[algorithm](found, most - terms, target / root));
    if (!added) {
      shortfall = { stop: added === 0 ? "noMode" : "maxSeconds" };
      break;
    }
    terms += added;
    rounds++;
    found.refresh();
  }
  if (shortfall)
    run.warn(`${reasonOf(shortfall)} after ${terms} modes, with a relative residual of ${relative.toPrecision(2)}`);
  return {
    ...(await statisticsOf(run, model, chaos, await measure(solver, model, found.timeStep))),
    converged: !shortfall,
    unknowns: terms * perMode,
    solves: terms,
    history,
    diagnostics: {
      modes: chaos.size,
      rank: reached,
      updates: algorithm === "power" ? 0 : rounds,
      relativeResidual: relative,
    },
  };
}

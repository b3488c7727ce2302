// Stochastic Galerkin in tensor-train form (Eigel and Merdon 2025, section 3.4): u = U(x)·G₁(ξ₁)·…·G_M(ξ_M).
// The adaptive loop's own solve is the alternating step for U, whose columns belong to the functions of the cores.
import { matrix } from "../../../linalg/dense.js";
import { total } from "../../../linalg/vectors.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { Phases } from "../../adaptive/phases.js";
import type { Run } from "../../method.js";
import { type Core, dimensionOf, rankOf } from "../../tensor-train/train.js";
import { type Approximation, blank, functionsOf, type TrainFunctions } from "../approximation.js";
import { variablesInView } from "../estimators/candidates.js";
import { batchIndicators } from "../estimators/parametric.js";
import type { Format } from "../format.js";
import type { Basis } from "../operator/basis.js";
import type { MeshSystem } from "../operator/system.js";
import { couplingsOf } from "./couplings.js";
import { DEGREES_AT_ONCE, enlarged, ledBy } from "./enlarge.js";
import { degreeProbes, nextDegree, rankProbes } from "./probes.js";

/** Of the allowed error. The rest, in squares, is for the small terms that the surrogate drops. */
export const TRAIN_SHARE = 0.9;
const PROBES = { ranks: 32, degree: 4 };
/** A step aims to divide the parametric error by `gain`, but at no less than `least` of the target. */
const AIM = { gain: 4, least: 0.4 };
/** A step that keeps more than this of the parametric error halves the next floor, down to the `least` share. */
const STALL = { kept: 0.8, least: 2 ** -10 };
const MAX_RANK = 1000;

const trainOf = ({ train }: Approximation): TrainFunctions => train as TrainFunctions;
const linearTerms = (cores: readonly Core[]): MultiIndex[] => cores.map(({ variable }) => [variable, 1]);

/** The squared indicators of the ranks, and of each of these next degrees. */
async function probedSquares(
  system: MeshSystem,
  approximation: Approximation,
  degrees: readonly MultiIndex[],
): Promise<number[]> {
  const { ws, equation, primal } = system;
  const train = trainOf(approximation);
  const squaresAt = (probes: Basis): Promise<Float64Array> =>
    batchIndicators(system, primal, approximation.solutions[0], approximation.indices, probes);
  const squares = [
    total(await squaresAt(await rankProbes(ws, equation.variables, train, PROBES.ranks))) / PROBES.ranks,
  ];
  for (let from = 0; from < degrees.length; from += DEGREES_AT_ONCE) {
    const some = degrees.slice(from, from + DEGREES_AT_ONCE);
    const found = await squaresAt(degreeProbes(ws, equation.variables, train, some, PROBES.degree));
    for (let at = 0; at < found.length; at += PROBES.degree)
      squares.push(total(found.subarray(at, at + PROBES.degree)) / PROBES.degree);
  }
  return squares;
}

/** Among the candidates of its estimates, the zero index stands for higher ranks, and each other for a next degree. */
export function trainFormat({ lookahead }: { lookahead?: number }, run: Run, phases: Phases): Format {
  const active = (approximation: Approximation): MultiIndex[] => linearTerms(trainOf(approximation).cores);
  return {
    share: TRAIN_SHARE,
    active,
    unknowns: (approximation, free, added = 0) => dimensionOf(trainOf(approximation).cores, free) + added * free,
    lacking: async () => undefined,

    async blank(system, indices) {
      const { cores } = await run.ws.scratch((s) => ledBy(s, { spatial: matrix(s, 1, 1), cores: [] }, indices));
      const couplings = await couplingsOf(run.ws, system.equation.variables, cores);
      return { ...blank(run.ws, system, indices, 1), train: { cores, couplings, round: 0, caution: 1 } };
    },

    async prepare(system, approximation) {
      const { cores } = trainOf(approximation);
      const { within, beyond } = variablesInView(system.equation, active(approximation), lookahead);
      // Steps are dear, so the variables may grow by half in each, even where the next one is the best guide.
      const more = variablesInView(system.equation, active(approximation), lookahead ?? Math.ceil(cores.length / 2));
      await system.prepareTerms([...active(approximation), ...within.map((variable) => [variable, 1])]);
      const far = [...new Set([...beyond, ...more.within])].filter((variable) => !within.includes(variable));
      return { near: within.map((variable) => nextDegree(cores, variable)), far: far.map((variable) => [variable, 1]) };
    },

    async estimate(estimator, system, solved, approximation, { near, far }, before) {
      const estimate = await estimator.estimate(system, solved, functionsOf(approximation), { near: [], far }, before);
      const own = await phases.time("estimate parameters", () => probedSquares(system, approximation, near));
      const [{ spatial, parametric, estimate: others }] = estimate.indicators;
      const error = Math.sqrt(others ** 2 + total(own));
      const indicators = [{ spatial, parametric: Float64Array.from([...own, ...parametric]), estimate: error }];
      return { ...estimate, indicators, error, candidates: [[], ...near, ...far] };
    },

    limit({ approximation }) {
      const { cores, caution } = trainOf(approximation);
      if (caution < STALL.least) return { stop: "stalled" };
      return rankOf(cores) >= MAX_RANK ? { stop: "limit", on: "rank", at: MAX_RANK } : undefined;
    },

    enlarged: (parent, { system, approximation, estimate, target }, added) =>
      phases.time("sweep", async () => {
        const ws = parent.child();
        const train = trainOf(approximation);
        const { parametric } = estimate.indicators[0];
        const error = Math.sqrt(total(parametric));
        const caution =
          error > STALL.kept * (train.before ?? Infinity) ? train.caution / 2 : Math.min(1, 2 * train.caution);
        const degrees = estimate.candidates
          .map((index, at) => ({ index, square: parametric[at] }))
          .filter(({ index }) => index.length > 0 && added.includes(index))
          .sort((a, b) => b.square - a.square);
        // About as many singular values lie just below the floor as there are ranks, and none of the marked may.
        const aim = Math.max(error / AIM.gain, AIM.least * target) / Math.sqrt(rankOf(train.cores) + degrees.length);
        const floor = caution * Math.min(aim, Math.sqrt(degrees.at(-1)?.square ?? Infinity) / 2);
        const marked = degrees.map(({ index }) => index);
        const { w, cores, indices } = await enlarged(ws, system, approximation, marked, floor);
        const couplings = await couplingsOf(ws, system.equation.variables, cores);
        const next = { cores, couplings, round: train.round + 1, before: error, caution };
        return { ...approximation, ws, indices, solutions: [w], train: next };
      }),
  };
}

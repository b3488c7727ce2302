// Metropolis–Hastings steps of eight chains, one in each lane. Densities are kept in logarithms.

import { LANES } from "../../kernels/interface.js";
import { type Matrix, matrix, product, transposedProduct } from "../../linalg/dense.js";
import { total } from "../../linalg/vectors.js";
import { gatherRows } from "../../mesh/mesh.js";
import type { Fault } from "../../model/evaluator.js";
import type { Task } from "../../parallel/task.js";
import { type Exact, openExact, openPolynomial, type Polynomial } from "./forward.js";
import type { Move } from "./gaussian.js";
import { openTrajectories, type Trajectory } from "./hamiltonian.js";
import { openTransportMap, type TransportMap } from "./transport-map.js";

/** The variates of step s of chain c are those of sample s · STRIDE + c, whichever thread takes it. */
const STRIDE = 1024;
/** A fall in the log density that no sound trajectory has. */
const DIVERGENT = 1000;

export interface WalkSetup {
  model: Exact | Polynomial;
  map?: TransportMap;
  size: number;
  /** The variables that are kept of a state. */
  listed: Int32Array;
  seed: number;
  stream: number;
}

export interface Walk {
  firstChain: number;
  chains: number;
  /** Packs: the straightened point, its scores, the outputs, the misfit. A point alone is a start. */
  state: Float64Array;
  firstStep: number;
  /** By step: the number of its move, and whether the state after it is wanted. */
  steps: { move: number; kept: boolean }[];
  directions: Matrix;
  moves: (Move | Trajectory)[];
  /** Whether a state that is kept ends with its components along the directions. */
  projected: boolean;
}

export interface Walked {
  state: Float64Array;
  /** Packs: the listed scores, the outputs, the misfit, and any components. */
  states: Float64Array[];
  solves: number;
  /** By move. */
  accepted: number[];
  /** Proposals that could not be solved, and what was wrong with the first. */
  failed: number;
  fault?: string;
}

/** Turns the components of the noise into the move's correction along the directions, and adds to the log ratios. */
function turn({ centre, keep, noise, precision }: Move, y: Float64Array, eta: Float64Array, gains: Float64Array): void {
  const rest = y.length / LANES;
  for (let at = 0; at < y.length; at++) {
    const k = at >> 3;
    const from = y[at] - centre[k];
    const to = keep[k] * from + noise[k] * eta[at];
    const moved = centre[k] + to;
    gains[at & 7] += (precision[k] * (to * to - from * from) - precision[rest] * (moved * moved - y[at] * y[at])) / 2;
    eta[at] = moved - keep[rest] * y[at] - noise[rest] * eta[at];
  }
}

export const walkTask: Task<WalkSetup, Walk, Walked> = {
  name: "walk",
  journalled: true,
  start(parent, { model, map, size, listed, seed, stream }) {
    const forward = "plan" in model ? openExact(parent, model) : openPolynomial(parent, model);
    const { kernels } = parent;
    const length = LANES * size;
    const [current, next] = [0, 1].map(() => parent.reals(2 * length + forward.outputs.length + LANES));
    const [misfit, nextMisfit] = [current, next].map((state) => state.subarray(-LANES));
    const [w, proposal] = [current, next].map(
      (state): Matrix => ({ rows: size, columns: LANES, values: state.subarray(0, length) }),
    );
    const [apply, scores] = [openTransportMap(parent, map), { ...w, values: next.subarray(length, 2 * length) }];
    const variates = parent.reals(length + LANES);
    const xi = { ...w, values: variates.subarray(0, length) };
    const [squares, gains] = [0, 1].map(() => parent.reals(LANES));
    /** Adds factor · (|next|² − |current|²), over the packs from `first`, to the log ratios. */
    const addSquares = (first: number, factor: number): void => {
      for (const state of [current, next]) {
        const part = state.subarray(first);
        kernels.laneDot(squares, part, part, size);
        for (let lane = 0; lane < LANES; lane++) gains[lane] += (state === next ? factor : -factor) * squares[lane];
      }
    };

    const solveNext = async (chains: number) => {
      apply(scores, proposal);
      const faults = await forward.solve(("plan" in model ? scores : proposal).values, chains);
      next.set(forward.outputs, 2 * length);
      nextMisfit.set(forward.misfit);
      return faults;
    };

    return ({ firstChain, chains, state, firstStep, steps, moves, directions: given, projected }) =>
      parent.scratch(async (ws) => {
        const directions = ws.hold(given);
        const rest = directions.rows;
        const [y, eta] = [matrix(ws, rest, LANES), matrix(ws, rest, LANES)];
        const walked: Walked = { state, states: [], solves: 0, accepted: moves.map(() => 0), failed: 0 };
        const follow = moves.some((move) => "count" in move)
          ? openTrajectories(ws, forward, directions, chains)
          : undefined;
        const record = (): Float64Array => {
          const scores = gatherRows(current.subarray(length), LANES, listed);
          const parts = [
            scores,
            current.subarray(2 * length),
            ...(projected && rest > 0 ? [product(ws, y, directions, w).values] : []),
          ];
          const whole = new Float64Array(total(parts.map((part) => part.length)));
          for (let k = 0, at = 0; k < parts.length; at += parts[k++].length) whole.set(parts[k], at);
          return whole;
        };
        /** Writes the next straightened point, and the log ratios but for the prior and the misfit. */
        const propose = async (move: Move | Trajectory): Promise<(Fault | undefined)[]> => {
          gains.fill(0);
          if ("count" in move) {
            ws.copy(proposal.values, w.values);
            walked.solves += 2 * move.count * chains;
            return (await follow?.(move, proposal.values, xi, gains)) ?? [];
          }
          const [keep, noise] = [move.keep[rest], move.noise[rest]];
          for (let at = 0; at < length; at++) next[at] = keep * current[at] + noise * variates[at];
          if (rest > 0) {
            turn(move, product(ws, y, directions, w).values, product(ws, eta, directions, xi).values, gains);
            transposedProduct(ws, proposal, directions, eta, 1, 1);
          }
          addSquares(0, move.precision[rest] / 2);
          return [];
        };
        next.set(state);
        if (state.length === length) await solveNext(chains);
        ws.copy(current, next);
        for (const [s, { move: m, kept }] of steps.entries()) {
          kernels.uniforms(variates, size + 1, seed, stream, (firstStep + s) * STRIDE + firstChain);
          kernels.normalQuantiles(variates, variates, size);
          const onTheWay = await propose(moves[m]);
          const faults = await solveNext(chains);
          walked.solves += chains;
          addSquares(length, -1 / 2);
          for (let lane = 0; lane < chains; lane++) {
            // A trajectory that diverges says nothing of the model, but that the step is too long.
            const fault = onTheWay[lane] ?? faults[lane];
            if (fault && (!follow || gains[lane] > -DIVERGENT)) {
              walked.failed++;
              walked.fault ??= fault("").message;
            }
            if (fault) continue;
            if (!(Math.log(variates[length + lane]) < gains[lane] + misfit[lane] - nextMisfit[lane])) continue;
            for (let at = lane; at < next.length; at += LANES) current[at] = next[at];
            walked.accepted[m]++;
          }
          if (kept) walked.states.push(record());
          await ws.pause();
        }
        return { ...walked, state: current.slice() };
      });
  },
};

// Test functions for the residual of a train. A probe sums the polynomials of one part of the residual with signs that
// are products of one random sign for each variable and degree, so the mean square over probes is the part's squared
// norm (Hutchinson 1990). The parts are orthogonal: what lies within the degrees, and one degree more in one variable.
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, product } from "../../../linalg/dense.js";
import { sketchSlot } from "../../../linalg/sketch.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { type Core, offHeap, type Polynomials, rankOf, valuesOf } from "../../tensor-train/train.js";
import type { TrainFunctions } from "../approximation.js";
import type { Variables } from "../data/variables.js";
import { type Basis, basisOf } from "../operator/basis.js";
import { couplingsOf } from "./couplings.js";

/** Each `round` has signs of its own: an estimate must not use those that the train was improved for. */
function signOf(round: number, probe: number, variable: number, degree: number): number {
  if (degree === 0) return 1;
  const key = Math.imul(Math.imul(Math.imul(round, 8191) + probe, 1_000_003) + variable, 131) + degree;
  return Math.sign(sketchSlot(key, Infinity));
}

/** The train whose functions are `count` probes of the polynomials within the degrees of `cores`. */
export function signTrain(ws: Workspace, cores: readonly Core[], count: number, round: number): Core[] {
  return cores.map(({ variable, size }, m) => {
    const right = m < cores.length - 1 ? count : 1;
    const core = { ...matrix(ws, count, size * right), variable, size };
    for (let p = 0; p < count; p++)
      for (let k = 0; k < size; k++) core.values[(p * size + k) * right + (p % right)] = signOf(round, p, variable, k);
    return core;
  });
}

/** What the ranks miss: probes within the degrees, less their parts along the train's own functions. */
export function rankProbes(ws: Workspace, variables: Variables, train: TrainFunctions, count: number): Promise<Basis> {
  return ws.scratch(async (s) => {
    const { terms, matrices } = await couplingsOf(
      s,
      variables,
      train.cores,
      signTrain(s, train.cores, count, train.round),
    );
    const along = s.hold(matrices[0]);
    const outside = matrices.map((own, t) =>
      s.scratch((inner) => offHeap(product(s, inner.hold(own), inner.hold(train.couplings.matrices[t]), along, -1, 1))),
    );
    return basisOf([], { terms, matrices: outside });
  });
}

/** The lowest polynomial in one variable that the train lacks. */
export const nextDegree = (cores: readonly Core[], variable: number): MultiIndex => [
  variable,
  cores.find((core) => core.variable === variable)?.size ?? 1,
];

/** `each` probes in a row for each of these next degrees. Only the variable's own term reaches them. */
export function degreeProbes(
  ws: Workspace,
  variables: Variables,
  { cores, round }: TrainFunctions,
  degrees: readonly MultiIndex[],
  each: number,
): Basis {
  const rows = degrees.flatMap((index) => new Array<MultiIndex>(each).fill(index));
  const polynomials: Polynomials = ({ variable, size }) =>
    new Float64Array(rows.length * size).map((_, at) => {
      const probe = Math.floor(at / size);
      if (rows[probe][0] === variable) return variables.triple(variable, at % size, size, 1);
      return signOf(round, each * rows[probe][0] + (probe % each), variable, at % size);
    });
  const { values } = ws.scratch((s) => offHeap(valuesOf(s, s.hold(cores), polynomials, rows.length)));
  const rank = rankOf(cores);
  const matrices = degrees.map((_, t): Matrix => {
    const own = { rows: rank, columns: rows.length, values: new Float64Array(rank * rows.length) };
    for (let probe = each * t; probe < each * (t + 1); probe++)
      for (let k = 0; k < rank; k++) own.values[k * rows.length + probe] = values[probe * rank + k];
    return own;
  });
  return basisOf(rows, { terms: degrees.map(([variable]) => [variable, 1]), matrices });
}

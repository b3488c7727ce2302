// The parametric error of each output. One in a zone that holds no energy can be far off while the energy is exact.
import { functionalOf, isLinear } from "../../../discrete/functionals.js";
import { shown } from "../../../errors.js";
import type { Matrix } from "../../../linalg/dense.js";
import type { SparseMatrix } from "../../../linalg/sparse.js";
import { largestMagnitude, total } from "../../../linalg/vectors.js";
import type { FemModel, Output } from "../../../model/terms.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { outputScales, type Run } from "../../method.js";
import { isUnresolved } from "../../surrogate/stopping.js";
import type { MeshSystem } from "../operator/system.js";
import { linearOutput } from "../outputs/linear.js";

export interface MissedOutput {
  name: string;
  error: number;
  spread: number;
  /** By candidate index, its share of the squared error. */
  shares: Float64Array;
}

/** The change of an output for a change of the free nodes' values, in the mean operator. */
interface Sensitivity {
  output: Output;
  weights: Map<number, number>;
  /** Its root mean square, its deviation, and the error that rounding may give it. */
  size: number;
  spread: number;
  noise: number;
  squares: Float64Array;
}

/** Of the sum of the terms that make up an output. */
const ROUNDING = 1e-10;
/** Of a long profile, so many entries are looked at. */
const MOST_OUTPUTS = 64;

/** An output that is not linear is judged by the average over its place. */
function linearStandIn(model: FemModel, output: Output): Output | undefined {
  if (isLinear(model, output)) return output;
  const { name, path } = output;
  if ("region" in output) return { kind: "average", name, path, region: output.region };
  return "boundary" in output ? { kind: "average", name, path, boundary: output.boundary } : undefined;
}

function weightsOf(system: MeshSystem, output: Output): Map<number, number> {
  return system.ws.scratch((ws) => {
    const { linear, drain } = functionalOf(ws, system.model, system.layout, output, system.degrees.data);
    const weights = new Map<number, number>();
    const addRow = ({ start, columns, values }: SparseMatrix, row: number, factor: number): void => {
      for (let e = start[row]; e < start[row + 1]; e++)
        if (columns[e] < system.free) weights.set(columns[e], (weights.get(columns[e]) ?? 0) + factor * values[e]);
    };
    if (linear) addRow(linear, 0, 1);
    for (const [e, node] of drain?.columns.entries() ?? [])
      addRow(system.meanOperator.matrix, node, -(drain?.values[e] ?? 0));
    return weights;
  });
}

export class OutputErrors {
  private readonly watched: Sensitivity[];

  private constructor(watched: Sensitivity[]) {
    this.watched = watched;
  }

  /** For the solution w, and this many candidate indices. */
  static async of(system: MeshSystem, w: Matrix, indices: readonly MultiIndex[], rows: number): Promise<OutputErrors> {
    const { model } = system;
    const stride = Math.ceil(model.outputs.length / MOST_OUTPUTS);
    const largest = model.outputs.length > 0 ? largestMagnitude(w.values) : 0;
    const watched: Sensitivity[] = [];
    for (const output of model.outputs.filter(({ entry }, q) => !entry || q % stride === 0)) {
      const standIn = linearStandIn(model, output);
      if (!standIn) continue;
      const weights = weightsOf(system, standIn);
      const squares = (await linearOutput(system, standIn, w, indices)).map((value) => value * value);
      watched.push({
        output,
        weights,
        size: Math.sqrt(total(squares)),
        spread: Math.sqrt(total(squares.subarray(1))),
        noise: ROUNDING * largest * total([...weights.values()].map(Math.abs)),
        squares: new Float64Array(rows),
      });
    }
    return new OutputErrors(watched);
  }

  /** Takes in the errors by node of `count` candidates, from the one numbered `first`. */
  measure({ values, columns }: Matrix, first: number, count: number): void {
    for (const { weights, squares } of this.watched) {
      const sums = new Float64Array(count);
      for (const [node, weight] of weights)
        for (let c = 0; c < count; c++) sums[c] += weight * values[node * columns + c];
      squares.set(
        sums.map((sum) => sum * sum),
        first,
      );
    }
  }

  /** Those whose error exceeds this share of their size, or leaves their distribution unknown. */
  missed(relative: number): MissedOutput[] {
    const { watched } = this;
    const outputs = watched.map(({ output }) => output);
    const [sizes, spreads] = (["size", "spread"] as const).map((key) =>
      outputScales(
        outputs,
        watched.map((own) => own[key]),
      ),
    );
    return watched.flatMap(({ output: { name }, noise, squares }, q) => {
      const error = Math.sqrt(total(squares));
      if (!(error > noise && (error > relative * sizes[q] || isUnresolved(error, spreads[q], sizes[q])))) return [];
      return [{ name, error, spread: spreads[q], shares: squares.map((square) => square / error ** 2) }];
    });
  }
}

export function warnOfOutputs([first, ...others]: MissedOutput[], run: Run): void {
  if (!first) return;
  run.warn(
    `the expansion of ${first.name}${others.length > 0 ? ` and of ${others.length} more` : ""} has not converged: its error ` +
      `is about ${shown(first.error, 2)}, beside a standard deviation of ${shown(first.spread, 2)}; raise the degree, or use collocation`,
  );
}

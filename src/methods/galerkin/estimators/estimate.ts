// The squared error indicators of a step: by place in the mesh, and by candidate index.

import { total } from "../../../linalg/vectors.js";
import { cellCount } from "../../../mesh/mesh.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { Phases } from "../../adaptive/phases.js";
import type { MeshSystem } from "../operator/system.js";
import type { Candidates } from "./candidates.js";
import { bubbleResidual, elementResidual } from "./element-residual.js";
import { equilibrated } from "./equilibration.js";
import { explicitResidual } from "./explicit.js";
import { fluxNorms, Guarantee } from "./guarantee.js";
import { parametricIndicators } from "./parametric.js";
import { screened } from "./screening.js";
import { hierarchical, onOwnModes, type Solved, type SpatialEstimator, twoLevel } from "./spatial.js";

const SPATIAL = {
  "two-level": twoLevel,
  hierarchical,
  "element-residual": elementResidual,
  "three-term": bubbleResidual,
  residual: explicitResidual,
  equilibrated,
} satisfies Record<string, SpatialEstimator>;

export type EstimatorName = keyof typeof SPATIAL;
export const ESTIMATORS = Object.keys(SPATIAL) as EstimatorName[];

/**
 * By dimension, how many times the error of a goal may exceed the part that the detail functions see. Where the solution
 * behaves like √r, halving every edge removes only half of the squared error; each function alone sees less than that.
 */
const UNSEEN = { alone: [2, 3, 5], together: [2, 2, 2.5] };

/** Of one solution. */
export interface Indicators {
  spatial: Float64Array;
  parametric: Float64Array;
  /** The estimate of its energy error. */
  estimate: number;
}

export interface Estimate {
  /** For the solution, then for the dual one. */
  indicators: Indicators[];
  /** Of the energy, or of the goal. */
  error: number;
  edges: Int32Array;
  candidates: MultiIndex[];
  /** Far indicators hardly change from step to step, so they are kept until the mesh is four times finer. */
  far: { cells: number; squares: Map<string, number[]> };
}

export class Estimator {
  private readonly name: EstimatorName | undefined;
  private readonly phases: Phases;
  private guarantee?: Guarantee;

  /** Without a name, the mesh's error is left out. */
  constructor(name: EstimatorName | undefined, phases: Phases) {
    this.name = name;
    this.phases = phases;
  }

  /** A bound takes its constants from the first mesh that it sees. */
  async begin(system: MeshSystem): Promise<Guarantee | undefined> {
    if (this.name === "equilibrated") this.guarantee ??= await Guarantee.of(system);
    return this.guarantee;
  }

  async estimate(
    system: MeshSystem,
    solved: Solved[],
    indices: readonly MultiIndex[],
    { near, far }: Candidates,
    before?: Estimate,
  ): Promise<Estimate> {
    const { name, phases } = this;
    const cells = cellCount(system.model.mesh);
    const kept = before && cells < 4 * before.far.cells ? before.far : undefined;
    const known = { cells: kept?.cells ?? cells, squares: new Map(kept?.squares) };
    const spatial =
      name && (await phases.time("estimate mesh", () => SPATIAL[name](system, solved, onOwnModes(indices))));
    const indicators = await phases.time("estimate parameters", async () => {
      const remote = await this.farIndicators(system, solved, indices, far, known.squares);
      const list: Indicators[] = [];
      for (const [s, { data, w }] of solved.entries()) {
        const squares = Float64Array.from([
          ...(await this.parametric(system, { data, w }, indices, near)),
          ...remote.map((values) => values[s]),
        ]);
        const local = spatial ? spatial.squares[s] : new Float64Array();
        let rest = total(squares);
        // η² = ‖e_YP‖² + 2‖e_XQ‖² + 2‖e_YQ‖²
        if (name === "three-term") {
          for (let from = 0; from < near.length; from += 64) {
            rest += total(
              (await bubbleResidual(system, [{ data, w }], { indices, rows: near.slice(from, from + 64) })).squares[0],
            );
          }
          rest *= 2;
        }
        if (name === "equilibrated") {
          const guarantee = await this.begin(system);
          rest =
            total(squares.subarray(0, near.length)) + (guarantee as Guarantee).tail(system, w, [...indices, ...near]);
        }
        list.push({
          spatial: local,
          parametric: squares,
          estimate: Math.sqrt((this.guarantee?.factor ?? 1) * (total(local) + rest)),
        });
      }
      return list;
    });
    const [primal, dual] = indicators;
    let error = primal.estimate;
    if (dual) {
      // The product leaves room to spare only where the two errors differ. Those of a discharge are the same.
      const unseen = UNSEEN[name === "two-level" ? "alone" : "together"][system.model.mesh.dimension - 1];
      const parametric = Math.sqrt(total(primal.parametric) * total(dual.parametric));
      error = Math.max(error * dual.estimate, unseen * Math.abs(spatial?.mixed ?? 0) + parametric);
    }
    return { indicators, error, edges: spatial?.edges ?? new Int32Array(), candidates: [...near, ...far], far: known };
  }

  private parametric(
    system: MeshSystem,
    { data, w }: Solved,
    indices: readonly MultiIndex[],
    rows: MultiIndex[],
  ): Promise<Float64Array> {
    return this.name === "equilibrated"
      ? fluxNorms(system, w, indices, rows)
      : screened(system, w, indices, rows, (some) => parametricIndicators(system, data, w, indices, some));
  }

  private async farIndicators(
    system: MeshSystem,
    solved: Solved[],
    indices: readonly MultiIndex[],
    far: MultiIndex[],
    known: Map<string, number[]>,
  ): Promise<number[][]> {
    const missing = far.filter((index) => !known.has(index.join()));
    for (const { data, w } of solved) {
      (await this.parametric(system, { data, w }, indices, missing)).forEach((square, at) => {
        known.set(missing[at].join(), [...(known.get(missing[at].join()) ?? []), square]);
      });
    }
    return far.map((index) => known.get(index.join()) as number[]);
  }
}

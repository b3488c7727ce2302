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
  edges: Int32Array;
  candidates: MultiIndex[];
}

export class Estimator {
  private readonly name: EstimatorName | undefined;
  private readonly phases: Phases;
  /** Far indicators hardly change from step to step, so they are kept until the mesh is four times finer. */
  private far = { cells: 0, squares: new Map<string, number[]>() };

  private guarantee?: Guarantee;

  /** Without a name, the mesh's error is left out. */
  constructor(name: EstimatorName | undefined, phases: Phases) {
    this.name = name;
    this.phases = phases;
  }

  async estimate(
    system: MeshSystem,
    solved: Solved[],
    indices: readonly MultiIndex[],
    { near, far }: Candidates,
  ): Promise<Estimate> {
    const { name, phases } = this;
    const spatial =
      name && (await phases.time("estimate mesh", () => SPATIAL[name](system, solved, onOwnModes(indices))));
    const indicators = await phases.time("estimate parameters", async () => {
      const remote = await this.farIndicators(system, solved, indices, far);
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
          this.guarantee ??= await Guarantee.of(system);
          rest = total(squares.subarray(0, near.length)) + this.guarantee.tail(system, w, [...indices, ...near]);
        }
        list.push({
          spatial: local,
          parametric: squares,
          estimate: Math.sqrt((this.guarantee?.factor ?? 1) * (total(local) + rest)),
        });
      }
      return list;
    });
    return { indicators, edges: spatial?.edges ?? new Int32Array(), candidates: [...near, ...far] };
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
  ): Promise<number[][]> {
    const cells = cellCount(system.model.mesh);
    if (cells >= 4 * this.far.cells) this.far = { cells, squares: new Map() };
    const known = this.far.squares;
    const missing = far.filter((index) => !known.has(index.join()));
    for (const { data, w } of solved) {
      (await this.parametric(system, { data, w }, indices, missing)).forEach((square, at) => {
        known.set(missing[at].join(), [...(known.get(missing[at].join()) ?? []), square]);
      });
    }
    return far.map((index) => known.get(index.join()) as number[]);
  }
}

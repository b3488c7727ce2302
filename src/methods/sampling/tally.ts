// What the samples so far say.

import type { System } from "../../discrete/system.js";
import { cellMeasures } from "../../mesh/geometry.js";
import { cornerCount, gatherRows } from "../../mesh/mesh.js";
import { emptyMoments, type Moments, mergeMoments, variancesOf } from "../../probability/moments.js";
import type { Model } from "../../problem/model.js";
import type { Solution } from "../../result/result.js";
import { distributionOf } from "../../result/summary.js";
import { addCounters, type Counters } from "../../solvers/solver.js";
import type { ChunkResult } from "./chunk.js";

export interface SamplingError {
  /** One standard error of the mean. */
  error: number;
  rootMeanSquare: number;
}

export class Tally {
  readonly counters: Counters = {};
  private readonly model: Model;
  private readonly system: System;
  private readonly field: Moments;
  private readonly outputs: Moments;
  private readonly values: Float64Array[] = [];
  private lumpedMass?: Float64Array;

  constructor(model: Model, system: System) {
    this.model = model;
    this.system = system;
    this.field = emptyMoments(system.size);
    this.outputs = emptyMoments(model.outputs.length + 1);
  }

  get count(): number {
    return this.field.count;
  }

  add({ field, outputs, values, counters }: ChunkResult): void {
    addCounters(this.counters, counters);
    mergeMoments(this.field, field);
    mergeMoments(this.outputs, outputs);
    if (values.length > 0) this.values.push(values);
  }

  /** Of each output, or of the mean field in L² when there are none. */
  errors(): SamplingError[] {
    const of = (squaredMean: number, m2: number): SamplingError => ({
      error: Math.sqrt(Math.max(0, m2) / (this.count - 1) / this.count),
      rootMeanSquare: Math.sqrt(squaredMean + m2 / this.count),
    });
    if (this.model.outputs.length > 0)
      return this.model.outputs.map((_, i) => of(this.outputs.mean[i] ** 2, this.outputs.m2[i]));
    this.lumpedMass ??= this.massByNode();
    const { mean, m2 } = this.field;
    let [squaredMean, squares] = [0, 0];
    for (let node = 0; node < mean.length; node++) {
      squaredMean += this.lumpedMass[node] * mean[node] ** 2;
      squares += this.lumpedMass[node] * m2[node];
    }
    return [of(squaredMean, squares)];
  }

  solution(): Omit<Solution, "converged"> {
    const { mesh, outputs } = this.model;
    const { vertexNodes, free } = this.system;
    const errors = this.errors();
    const variances = variancesOf(this.outputs);
    const samples = outputs.map((_, i) => {
      const all = new Float64Array(this.count);
      let at = 0;
      for (const chunk of this.values) {
        const count = chunk.length / outputs.length;
        all.set(chunk.subarray(i * count, (i + 1) * count), at);
        at += count;
      }
      return all;
    });
    return {
      mesh,
      mean: gatherRows(this.field.mean, 1, vertexNodes),
      variance: gatherRows(variancesOf(this.field), 1, vertexNodes),
      outputs: outputs.map(({ exceeds }, i) => ({
        mean: this.outputs.mean[i],
        std: Math.sqrt(variances[i]),
        error: errors[i].error,
        ...distributionOf(samples[i], exceeds),
      })),
      samples,
      energyNorm: Math.sqrt(Math.max(0, this.outputs.mean[outputs.length])),
      error: { estimate: Math.max(...errors.map(({ error }) => error)), covers: ["sampling"] },
      unknowns: free,
      solves: this.count,
    };
  }

  private massByNode(): Float64Array {
    const { mesh } = this.model;
    const [measures, corners] = [cellMeasures(mesh), cornerCount(mesh)];
    const mass = new Float64Array(this.system.size);
    for (let at = 0; at < mesh.cells.length; at++)
      mass[this.system.vertexNodes[mesh.cells[at]]] += measures[Math.floor(at / corners)] / corners;
    return mass;
  }
}

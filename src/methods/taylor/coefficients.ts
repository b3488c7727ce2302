// A₀ t_ν = f_ν − Σ_j A_j t_{ν−e_j}, on one factorisation. The variables z_j are the germs, centred and scaled into [−1, 1].
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Matrix } from "../../linalg/dense.js";
import { multiply } from "../../linalg/sparse.js";
import {
  degreeIn,
  IndexSet,
  type MultiIndex,
  stepped,
  totalDegree,
  variablesOf,
  withDegree,
} from "../../probability/indices.js";
import { linearised } from "../galerkin/data/variables.js";
import { type Link, packLinks } from "../galerkin/operator/coupling.js";
import type { Matrices } from "../galerkin/operator/matrices.js";
import { columnDots, modeMatrix } from "../galerkin/operator/modes.js";
import { applyOperator } from "../galerkin/operator/product.js";
import type { MeshSystem } from "../galerkin/operator/system.js";

const BATCH = 4 * LANES;

export const predecessors = (index: MultiIndex): MultiIndex[] =>
  variablesOf(index).map((variable) => stepped(index, variable, -1));

function interleaved(ws: Workspace, rows: number, vectors: Float64Array[]): Matrix {
  const out = modeMatrix(ws, rows, vectors.length);
  const { values, columns } = out;
  for (let first = 0; first < vectors.length; first += LANES) {
    const group = vectors.slice(first, first + LANES);
    for (let i = 0; i < rows; i++) for (let c = 0; c < group.length; c++) values[i * columns + first + c] = group[c][i];
  }
  return out;
}

export class TaylorCoefficients {
  readonly known = new IndexSet();
  private readonly system: MeshSystem;
  private readonly vectors: Float64Array[] = [];
  private readonly energies: number[] = [];
  private readonly terms = new IndexSet([[]]);
  private held?: { ws: Workspace; matrices: Matrices };

  constructor(system: MeshSystem) {
    this.system = system;
  }

  /** c_ν = t_νᵀA₀t_ν, of a coefficient that is known. */
  energy(index: MultiIndex): number {
    return this.energies[this.known.find(index)];
  }

  /** Makes these the variables that indices may have. */
  async offer(variables: number[]): Promise<void> {
    for (const variable of variables) this.terms.add([variable, 1]);
    this.held?.ws.release();
    const ws = this.system.ws.child();
    this.held = { ws, matrices: await this.system.assemble(ws, this.terms.members) };
  }

  /** Every predecessor must be known or among `indices`. */
  async compute(indices: readonly MultiIndex[]): Promise<void> {
    let pending = indices.filter((index) => this.known.find(index) < 0);
    while (pending.length > 0) {
      const ready = pending.filter((index) => predecessors(index).every((below) => this.known.find(below) >= 0));
      for (let from = 0; from < ready.length; from += BATCH) {
        await this.system.ws.scratch((ws) => this.solveBatch(ws, ready.slice(from, from + BATCH)));
        await this.system.ws.pause();
      }
      pending = pending.filter((index) => this.known.find(index) < 0);
    }
  }

  /** The same polynomial in the orthonormal basis, one variable at a time. `indices` are downward closed. Destroys the coefficients. */
  toChaos(ws: Workspace, indices: readonly MultiIndex[]): Matrix {
    const { system } = this;
    const vectorOf = (index: MultiIndex): Float64Array => this.vectors[this.known.find(index)];
    for (const variable of new Set(indices.flatMap(variablesOf))) {
      const { germ } = system.equation.variables.owner(variable).variable;
      const reach = system.equation.variables.reachOf(variable);
      const powers = [Float64Array.of(1)];
      const users = indices
        .filter((index) => degreeIn(index, variable) > 0)
        .sort((a, b) => degreeIn(a, variable) - degreeIn(b, variable));
      for (const index of users) {
        const k = degreeIn(index, variable);
        if (k === powers.length) {
          // z^k = z^{k−1} p₁ / reach
          const next = new Float64Array(k + 1);
          for (const [j, c] of powers[k - 1].entries())
            for (const [i, share] of linearised(germ, 1, j).entries()) next[i] += (c * share) / reach;
          powers.push(next);
        }
        const own = vectorOf(index);
        for (let i = 0; i < k; i++) {
          const [lower, share] = [vectorOf(withDegree(index, variable, i)), powers[k][i]];
          if (share !== 0) for (let node = 0; node < own.length; node++) lower[node] += share * own[node];
        }
        for (let node = 0, share = powers[k][k]; node < own.length; node++) own[node] *= share;
      }
    }
    return interleaved(ws, system.size, indices.map(vectorOf));
  }

  private async solveBatch(ws: Workspace, rows: MultiIndex[]): Promise<void> {
    const { system, known } = this;
    const { size, free, primal } = system;
    const { matrix, factor } = system.meanOperator;
    // Only the terms of degree 0 and 1 have data of their own.
    const t = await system.load(ws, primal, rows);
    const image = modeMatrix(ws, size, rows.length);
    const { values, columns } = t;
    const fixed = rows.some((index) => totalDegree(index) < 2) ? modeMatrix(ws, size, rows.length) : undefined;
    if (fixed) {
      await system.fix(fixed, primal, rows);
      multiply(ws, values, matrix, fixed.values, columns, -1, 1);
      values.set(fixed.values.subarray(free * columns), free * columns);
      rows.forEach((index, c) => {
        const reach = totalDegree(index) === 1 ? system.equation.variables.reachOf(index[0]) : 1;
        for (let at = c; at < values.length; at += columns) values[at] *= reach;
      });
    }

    const parents = new IndexSet();
    const links = rows.flatMap((index, row) =>
      variablesOf(index).map(
        (variable): Link => ({
          row,
          term: this.terms.find([variable, 1]),
          column: parents.add(stepped(index, variable, -1)),
          value: system.equation.variables.reachOf(variable),
        }),
      ),
    );
    const x = interleaved(
      ws,
      size,
      parents.members.map((index) => this.vectors[known.find(index)]),
    );
    if (this.held) applyOperator(ws, t, { ...this.held.matrices, rows: free }, packLinks(ws, links), x, -1);
    factor.solve(values, columns);
    multiply(ws, image.values, matrix, values, columns);
    const energies = columnDots(ws, t, image);
    rows.forEach((index, c) => {
      const vector = new Float64Array(size);
      for (let node = 0; node < size; node++) vector[node] = values[node * columns + c];
      known.add(index);
      this.vectors.push(vector);
      this.energies.push(Math.max(0, energies[c]));
    });
  }
}

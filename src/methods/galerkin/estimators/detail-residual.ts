// The residual tested with detail functions ψ times polynomials P_μ.

import { dataOn } from "../../../discrete/datum.js";
import { chunksOf } from "../../../fem/chunks.js";
import { type DetailSpace, detailFunctions } from "../../../fem/detail.js";
import { DetailForms, type DetailRule } from "../../../fem/detail-forms.js";
import { probeOn, weightsOn } from "../../../fem/integration.js";
import type { Patch } from "../../../fem/space.js";
import { LANES, padded } from "../../../kernels/interface.js";
import type { Matrix } from "../../../linalg/dense.js";
import { cellCount, fillProgression } from "../../../mesh/mesh.js";
import { varies } from "../../../model/model.js";
import { conditionsOf, termsOf } from "../../../model/terms.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import type { Basis } from "../operator/basis.js";
import { packLinks } from "../operator/coupling.js";
import { scatterTerms } from "../operator/matrices.js";
import { probed, timesDatum } from "../operator/pointwise.js";
import { denseLinks, subtractAt } from "../operator/product.js";
import type { MeshSystem } from "../operator/system.js";

/** Polynomials of the solutions, and those that test. */
export interface Modes {
  indices: readonly MultiIndex[];
  rows: Basis;
}

export interface Sweep {
  rule: DetailRule;
  /** The row that each cell's functions add to. */
  targets(patch: Patch): Int32Array;
  /** out −= E[P_μ a ∇w·∇ψ] for each pair. */
  pairs: { w: Matrix; out: Matrix }[];
  /** Takes the mean-operator products of the functions of each cell, as packs at [cell, i, j ≤ i] or [cell, i]. */
  own?: { diagonal: boolean; take(rows: Int32Array, packs: Float64Array): void };
}

/** Of the cell matrices of one chunk, so that they stay in the cache. */
const CHUNK_REALS = 2 ** 17;

/** Each cell's nodes, once for each of its detail functions. */
function repeatNodes(columns: Int32Array, cellNodes: Int32Array, nodes: number, details: number): void {
  for (let first = 0, at = 0; first < cellNodes.length; first += nodes)
    for (let i = 0; i < details; i++) for (let j = 0; j < nodes; j++) columns[at++] = cellNodes[first + j];
}

/** Cell matrices are made, applied and forgotten a chunk at a time. */
export function sweepCells(
  { equation, model, layout, ws: parent }: MeshSystem,
  { indices, rows }: Modes,
  sweep: Sweep,
): Promise<void> {
  return parent.scratch(async (ws) => {
    const { element } = layout.space;
    const [nodes, details] = [element.nodes.length, detailFunctions(element).size];
    const terms = new IndexSet([[]]);
    const packed = rows.couplings
      ? denseLinks(ws, rows.couplings, terms)
      : packLinks(ws, equation.links(rows, indices, terms).links);
    const diagonal = sweep.own?.diagonal ?? true;
    const perCell = padded(terms.size) * details * (nodes + (diagonal ? 1 : details));
    const capacity = Math.min(cellCount(model.mesh), Math.ceil(CHUNK_REALS / perCell));
    const forms = new DetailForms(ws, layout.space, sweep.rule, capacity, diagonal);
    const values = ws.reals(forms.slotCount * padded(terms.size));
    const start = fillProgression(ws.ints(capacity * details + 1), 1, 0, nodes);
    const [columns, targets] = [ws.ints(capacity * details * nodes), ws.ints(capacity * details)];

    for (const [entry, { components }] of termsOf(model, "stiffness").entries()) {
      const allTargets = sweep.targets(layout.materials[entry]);
      for (const { part, from } of chunksOf(layout.materials[entry], capacity)) {
        ws.clear(values);
        await ws.scratch(async (scratch) => {
          const datumOf = dataOn(model, part, sweep.rule, scratch);
          for (const component of components) {
            const form = forms.stiffness(part.corners, !varies(model, component.expr), component.axes);
            const table = await equation.expand(component).tabulate(scratch, datumOf(component), terms.members);
            scatterTerms(ws, values, forms.slotCount, form, table);
          }
        });
        repeatNodes(columns, part.nodes, nodes, details);
        const here = allTargets.subarray(from * details, (from + part.count) * details);
        targets.set(here);
        const matrices = { rows: here.length, start, columns, values, blockSize: forms.slotCount };
        for (const { w, out } of sweep.pairs) subtractAt(ws, out, targets, matrices, packed, w);
        sweep.own?.take(here, values.subarray(LANES * forms.ownStart));
        await ws.pause();
      }
    }
  });
}

/** out −= E[P_μ ∮ h w ψ], and mass[ψ] += ∮ h₀ ψ² if asked for. */
export async function subtractTransfer(
  system: MeshSystem,
  details: DetailSpace,
  { indices, rows }: Modes,
  w: Matrix,
  out: Matrix,
  mass?: Float64Array,
): Promise<void> {
  const { equation, model, layout } = system;
  for (const [entry, condition] of conditionsOf(model).entries()) {
    const patch = layout.conditions[entry];
    if (condition.kind !== "transfer" || patch.count === 0) continue;
    const { functions, rows: tests } = details.on(patch);
    const rule = functions.rule(system.degrees.data);
    const shapes = rule.points.map((xi) => functions.shapes(xi).values);
    const datum = dataOn(model, patch, rule)(condition.transfer);
    await system.ws.scratch(async (ws) => {
      const flux = await timesDatum(ws, equation, datum, probed(ws, probeOn(ws, patch, rule.points), w), indices, rows);
      const mean = await equation.expand(datum).tabulate(ws, datum, [[]]);
      weightsOn(patch, rule).forEach((weight, at) => {
        shapes[at % shapes.length].forEach((psi, i) => {
          const row = tests[Math.floor(at / shapes.length) * functions.size + i];
          for (let c = 0; c < flux.columns; c++)
            out.values[row * out.columns + c] -= weight * psi * flux.values[at * flux.columns + c];
          if (mass) mass[row] += weight * psi * psi * mean.values[mean.rows > 1 ? at * LANES : 0];
        });
      });
    });
  }
}

/** By detail function on a fixed boundary: Σ_μ (g_μ − w_μ)² at its node, the part of the boundary values that the mesh misses. */
export async function boundaryMisfits(
  system: MeshSystem,
  details: DetailSpace,
  indices: readonly MultiIndex[],
  w?: Matrix,
): Promise<Map<number, number>> {
  const { model, layout } = system;
  const misfits = new Map<number, number>();
  for (const [entry, condition] of conditionsOf(model).entries()) {
    const patch = layout.conditions[entry];
    if (condition.kind !== "value" || patch.count === 0) continue;
    const { functions, rows } = details.on(patch);
    for (const row of rows) misfits.set(row, 0);
    if (!w || rows.length === 0) continue;
    const rule = { points: functions.nodes, weights: functions.nodes.map(() => 1) };
    await system.ws.scratch(async (ws) => {
      const datum = dataOn(model, patch, rule)(condition.value);
      const given = await system.fixedValues(ws, datum, indices);
      const { values, columns } = probed(ws, probeOn(ws, patch, rule.points), w);
      rows.forEach((row, at) => {
        let sum = 0;
        for (let c = 0; c < given.columns; c++)
          sum += (given.values[(given.rows > 1 ? at * given.columns : 0) + c] - values[at * columns + c]) ** 2;
        misfits.set(row, sum);
      });
    });
  }
  return misfits;
}

// Chaos coefficients of the outputs that are linear in the solution, and the energy.

import { OFFSET } from "../../../discrete/datum.js";
import { EXCESS, functionalOf, type Integral, integralOn } from "../../../discrete/functionals.js";
import { type Affine, affineIn } from "../../../expression/structure.js";
import { call, substitute } from "../../../expression/tree.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import type { SparseMatrix } from "../../../linalg/sparse.js";
import { addTo } from "../../../linalg/vectors.js";
import { conditionsOf, type Output } from "../../../model/terms.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { sizeOf } from "../operator/basis.js";
import { innerProduct, modeMatrix } from "../operator/modes.js";
import { probed, timesDatum } from "../operator/pointwise.js";
import { setImage } from "../operator/product.js";
import type { MeshSystem } from "../operator/system.js";

/** An integrand on a boundary, affine in w, by point and then row. */
async function integrandModes(
  ws: Workspace,
  system: Pick<MeshSystem, "equation" | "offset">,
  { integrand, probes }: Integral,
  w: Matrix,
  indices: readonly MultiIndex[],
  rows = indices,
): Promise<Matrix[]> {
  const { equation, offset } = system;
  const expr = substitute(integrand.expr, (name) => (name === OFFSET ? offset : undefined));
  const { constant, factors } = affineIn(expr, (name) => name === EXCESS) as Affine;
  const parts = [await equation.expand({ ...integrand, expr: constant }).tabulate(ws, integrand, rows)];
  for (const [name, factor] of factors) {
    parts.push(
      await timesDatum(
        ws,
        equation,
        { ...integrand, expr: factor },
        probed(ws, probes.get(name) as SparseMatrix, w),
        indices,
        rows,
      ),
    );
  }
  return parts;
}

/** The coefficients of a sum of such integrals. */
export function integralModes(
  system: Pick<MeshSystem, "ws" | "equation" | "offset">,
  integrals: Integral[],
  w: Matrix,
  indices: readonly MultiIndex[],
  rows = indices,
): Promise<Float64Array> {
  return system.ws.scratch(async (ws) => {
    const sums = new Float64Array(sizeOf(rows));
    for (const integral of integrals) {
      for (const { values, columns, rows: points } of await integrandModes(ws, system, integral, w, indices, rows)) {
        for (const [i, weight] of integral.weights.entries())
          for (let c = 0; c < Math.min(columns, sums.length); c++)
            sums[c] += weight * values[(points > 1 ? i : 0) * columns + c];
      }
    }
    return sums;
  });
}

/** On the solution's own indices; outflow.ts has the further terms of an outflow. */
export function linearOutput(
  system: MeshSystem,
  output: Output,
  w: Matrix,
  indices: readonly MultiIndex[],
): Promise<Float64Array> {
  return system.ws.scratch(async (ws) => {
    const { constant, perOffset, linear, drain, integrals } = functionalOf(
      ws,
      system.model,
      system.layout,
      output,
      system.degrees.data,
    );
    const coefficients = await integralModes(system, integrals, w, indices);
    const add = ({ values }: Matrix): void => void addTo(coefficients, 1, values);
    if (linear) add(probed(ws, linear, w));
    if (drain) add(probed(ws, drain, await system.residual(ws, system.primal, w, indices)));
    coefficients[0] += constant + perOffset * system.offset;
    return coefficients;
  });
}

/** Σ_ν w_νᵀK₀w_ν */
export function meanEnergy(system: MeshSystem, w: Matrix): number {
  return system.ws.scratch((ws) => Math.abs(innerProduct(ws, probed(ws, system.meanOperator.matrix, w), w)));
}

/** (E∫K∇u·∇u)^½: the operator's energy less that of the transfer. After the logarithmic transform, K is 1. */
export function energyNorm(system: MeshSystem, w: Matrix, indices: readonly MultiIndex[]): Promise<number> {
  return system.ws.scratch(async (ws) => {
    const { model, layout, degrees, equation } = system;
    if (equation.drift) return Math.sqrt(meanEnergy(system, w));
    const { matrices, links } = await system.operator(ws, indices, indices);
    const image = modeMatrix(ws, w.rows, w.columns);
    setImage(ws, image, matrices, links, w);
    let energy = innerProduct(ws, image, w);
    for (const [entry, condition] of conditionsOf(model).entries()) {
      if (condition.kind !== "transfer" || layout.conditions[entry].count === 0) continue;
      const formula = { ...condition.transfer, expr: call("*", condition.transfer.expr, EXCESS) };
      const integral = integralOn(ws, model, layout.conditions[entry], formula, degrees.data);
      const [, flux] = await integrandModes(ws, system, integral, w, indices);
      if (!flux) continue;
      const { values, columns } = probed(ws, integral.probes.get(EXCESS) as SparseMatrix, w);
      for (let at = 0; at < values.length; at++)
        energy -= integral.weights[Math.floor(at / columns)] * values[at] * flux.values[at];
    }
    return Math.sqrt(Math.max(0, energy));
  });
}

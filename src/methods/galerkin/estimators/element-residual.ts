// A small Neumann problem on each cell, with the mean of the two fluxes on its edges (Bespalov, Powell and Silvester 2014).
// Its load is F(ψ) − ∫ a∇u·∇ψ + ∮ {a∇u·n} ψ: the usual one integrated by parts, which needs no gradient of a.

import { detailFunctions, detailSpace } from "../../../fem/detail.js";
import { fluxRule, interiorRule } from "../../../fem/detail-forms.js";
import type { Patch } from "../../../fem/space.js";
import { LANES } from "../../../kernels/interface.js";
import { factorSmall, forwardSmall } from "../../../linalg/small.js";
import { cellCount, range } from "../../../mesh/mesh.js";
import { sizeOf } from "../operator/basis.js";
import { addLoad } from "../operator/loads.js";
import { innerProduct, modeMatrix } from "../operator/modes.js";
import { boundaryMisfits, subtractTransfer, sweepCells } from "./detail-residual.js";
import { detailDegree, type SpatialEstimator } from "./spatial.js";
import { referenceEdges } from "./triangles.js";

/** With `everyBubble` a cell keeps its bubbles on fixed boundaries, loaded by its own residual alone, as in their table 1. */
const onCells =
  (everyBubble: boolean): SpatialEstimator =>
  (system, solved, modes) =>
    system.ws.scratch(async (ws) => {
      const { space } = system.layout;
      const { element, mesh } = space;
      const details = detailSpace(space);
      const [cells, size] = [cellCount(mesh), detailFunctions(element).size];
      const global = details.on(space.onCells(range(cells))).rows;
      const targets = (patch: Patch): Int32Array =>
        range(patch.count * size).map((at) => (patch.cells as Int32Array)[Math.floor(at / size)] * size + (at % size));
      const sharing = new Uint8Array(details.size);
      for (const row of global) sharing[row]++;
      const byCell = (): ReturnType<typeof modeMatrix> => modeMatrix(ws, cells * size, sizeOf(modes.rows));

      const matrices = new Float64Array(cells * size * size);
      const inside = solved.map(({ w }) => ({ w, out: byCell() }));
      const fluxes = solved.map(({ w }) => ({ w, out: byCell() }));
      const take = (rows: Int32Array, packs: Float64Array): void => {
        for (let at = 0; at < rows.length; at++)
          for (let j = 0; j < size; j++) matrices[rows[at] * size + j] = packs[LANES * (at * size + j)];
      };
      await sweepCells(system, modes, {
        rule: interiorRule(element, detailDegree(system)),
        targets,
        pairs: inside,
        own: { diagonal: false, take },
      });
      if (mesh.dimension === 2)
        await sweepCells(system, modes, { rule: fluxRule(element, 2 * element.order), targets, pairs: fluxes });

      const squares = [];
      for (const [s, { data, w }] of solved.entries()) {
        const [local, inward, onFacets] = [
          inside[s].out,
          fluxes[s].out.values,
          modeMatrix(ws, details.size, sizeOf(modes.rows)),
        ];
        const { columns, values } = local;
        for (const load of data.loads) {
          const tests = details.on(load.patch);
          const [target, rows] = load.patch.cells ? [local, targets(load.patch)] : [onFacets, tests.rows];
          await addLoad(ws, system.equation, target, load, { ...tests, rows }, modes.rows, element.order + 1);
        }
        const mass = new Float64Array(details.size);
        await subtractTransfer(system, details, modes, w, onFacets, mass);
        const misfits = await boundaryMisfits(
          system,
          details,
          modes.indices,
          data.fixed === "model" && modes.rows === modes.indices ? w : undefined,
        );
        global.forEach((row, at) => {
          if (sharing[row] === 2)
            for (let c = 0; c < columns; c++) onFacets.values[row * columns + c] += inward[at * columns + c];
        });
        global.forEach((row, at) => {
          const open = sharing[row] === 2 || misfits.has(row);
          for (let c = 0; c < columns; c++) {
            values[at * columns + c] +=
              (misfits.has(row) ? 0 : onFacets.values[row * columns + c] / sharing[row]) -
              (open ? inward[at * columns + c] : 0);
          }
        });
        const a = new Float64Array(size * size);
        squares.push(
          new Float64Array(cells).map((_, cell) => {
            let missed = 0;
            a.set(matrices.subarray(cell * a.length, (cell + 1) * a.length));
            for (let i = 0; i < size; i++) {
              const row = global[cell * size + i];
              missed += (misfits.get(row) ?? 0) * a[i * size + i];
              // A zero pivot drops a function on a fixed boundary.
              a[i * size + i] = misfits.has(row) && !everyBubble ? 0 : a[i * size + i] + mass[row] / sharing[row];
            }
            const r = values.subarray(cell * size * columns, (cell + 1) * size * columns);
            factorSmall(a, size);
            forwardSmall(a, size, r, columns);
            return r.reduce((energy, value) => energy + value * value, missed);
          }),
        );
      }
      const mixed = inside[1] && innerProduct(ws, inside[0].out, inside[1].out);
      return { squares, edges: referenceEdges(mesh), mixed };
    });

export const elementResidual = onCells(false);
export const bubbleResidual = onCells(true);

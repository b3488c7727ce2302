// Integrals of the data over the forest's cells. Only new leaves are integrated; the other cells add up their children.
import type { Layout } from "../../../discrete/layout.js";
import { nodalTests, type TestFunctions } from "../../../fem/detail.js";
import { lagrangeElement } from "../../../fem/element.js";
import type { Patch } from "../../../fem/space.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { matrix } from "../../../linalg/dense.js";
import { type Forest, withRoom } from "../../../mesh/forest.js";
import { cellCount, indicesWhere, range } from "../../../mesh/mesh.js";
import { localFacets } from "../../../mesh/topology.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { Formula } from "../../../problem/model.js";
import type { Equation } from "../equation.js";
import { addLoad } from "../loads.js";

/** A formula on some of the root mesh's cells, or on its facets with one condition. */
export type Piece = { formula: Formula } & ({ cells: Int32Array } | { condition: number });

const CHUNK = 2 ** 15;

export class CellIntegrals {
  private readonly equation: Equation;
  private readonly forest: Forest;
  private readonly layout: Layout;
  private readonly pieces: Piece[];
  /** 1: ∫ d_α. 3: ∫ d_α times each corner's function. */
  private readonly width: 1 | 3;
  private readonly tables = new Map<string, { term: MultiIndex; values: Float64Array; cells: number }>();

  constructor(equation: Equation, forest: Forest, layout: Layout, pieces: Piece[], width: 1 | 3) {
    this.equation = equation;
    this.forest = forest;
    this.layout = layout;
    this.pieces = pieces;
    this.width = width;
  }

  has(term: MultiIndex): boolean {
    return this.pieces.some(({ formula }) => this.equation.expand(formula).has(term));
  }

  /** By cell, for the cells there were at the term's last `update`; undefined if it has had none. */
  of(term: MultiIndex): Float64Array | undefined {
    const table = this.tables.get(term.join());
    return table?.values.subarray(0, this.width * table.cells);
  }

  async update(ws: Workspace, terms: readonly MultiIndex[]): Promise<void> {
    const { forest, tables, width } = this;
    const wanted = terms
      .filter((term) => this.has(term))
      .map((term) => {
        const table = tables.get(term.join()) ?? { term, values: new Float64Array(), cells: 0 };
        tables.set(term.join(), table);
        return table;
      });
    for (const done of new Set(wanted.map(({ cells }) => cells))) {
      const group = wanted.filter(({ cells }) => cells === done);
      if (done === forest.cells) continue;
      for (const table of group) table.values = withRoom(table.values, width * forest.cells);
      const fresh = indicesWhere(forest.cells, (cell) => cell >= done && forest.child[cell] === 0);
      for (let from = 0; from < fresh.length; from += CHUNK) {
        const leaves = fresh.subarray(from, from + CHUNK);
        await ws.scratch(async (scratch) => {
          const { values, columns } = await this.integrate(
            scratch,
            leaves,
            group.map(({ term }) => term),
          );
          group.forEach(({ values: out }, t) => {
            for (let i = 0; i < leaves.length; i++)
              for (let k = 0; k < width; k++) out[width * leaves[i] + k] = values[(width * i + k) * columns + t];
          });
        });
      }
      for (const table of group) {
        this.sumUp(table.values);
        table.cells = forest.cells;
      }
    }
  }

  private async integrate(ws: Workspace, leaves: Int32Array, terms: MultiIndex[]): Promise<ReturnType<typeof matrix>> {
    const { forest, width, layout } = this;
    const { dimension: d, root } = forest;
    const points = d === 2 ? forest.points : forest.points.filter((_, at) => at % 2 === 0);
    const out = matrix(ws, width * leaves.length, terms.length);
    for (const piece of this.pieces) {
      // Places 3 · leaf + corner of the cells or facets that the piece has.
      const places: number[] = [];
      const origins: number[] = [];
      const inside = new Uint8Array(cellCount(root));
      if ("cells" in piece) for (const cell of piece.cells) inside[cell] = 1;
      const sides = localFacets(root);
      leaves.forEach((cell, i) => {
        if (inside[forest.origin[cell]]) origins.push(forest.origin[cell]);
        for (let k = 0; k <= d; k++) {
          if (inside[forest.origin[cell]]) places.push(3 * i + k);
          if (!("condition" in piece) || layout.facetConditions[forest.sides[3 * cell + k]] !== piece.condition)
            continue;
          places.push(...sides[k].map((corner) => 3 * i + corner));
        }
      });
      const element = lagrangeElement("simplex", "cells" in piece ? d : d - 1, 1);
      const corners = new Int32Array(places.length).map(
        (_, at) => forest.corners[3 * leaves[Math.floor(places[at] / 3)] + (places[at] % 3)],
      );
      const count = corners.length / element.nodes.length;
      const patch: Patch = {
        mesh: { ...root, points },
        element,
        count,
        corners,
        nodes: Int32Array.from(places),
        cells: "cells" in piece ? Int32Array.from(origins) : undefined,
      };
      const tests = nodalTests(patch);
      const one: TestFunctions = { ...tests.functions, size: 1, shapes: () => ({ values: [1], slopes: [] }) };
      const whole = { functions: one, rows: range(count).map((cell) => places[cell * element.nodes.length] / 3) };
      await addLoad(
        ws,
        this.equation,
        out,
        { patch, formula: piece.formula },
        width === 3 ? tests : whole,
        terms,
        width === 3 ? 2 : 1,
      );
    }
    return out;
  }

  /** A corner's function is its own on each child that has the corner, plus half the midpoint's if it ends the halved edge. */
  private sumUp(values: Float64Array): void {
    const { child, cells, dimension } = this.forest;
    for (let cell = cells - 1; cell >= 0; cell--) {
      const first = child[cell];
      if (first === 0) continue;
      const [at, from] = [3 * cell, 3 * first];
      if (this.width === 1) values[cell] = values[first] + values[first + 1];
      else if (dimension === 1) {
        const middle = (values[from + 1] + values[from + 3]) / 2;
        values[at] = values[from] + middle;
        values[at + 1] = values[from + 4] + middle;
      } else {
        const middle = (values[from] + values[from + 3]) / 2;
        values[at] = values[from + 1] + values[from + 5];
        values[at + 1] = values[from + 2] + middle;
        values[at + 2] = values[from + 4] + middle;
      }
    }
  }
}

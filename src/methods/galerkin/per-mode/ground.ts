// What all modes share: the forest, the data's integrals on it, and the root mesh's factor.
import { FINITE } from "../../../discrete/datum.js";
import { affineIn } from "../../../expression/structure.js";
import type { MultilevelExpansion } from "../../../fields/multilevel.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { Forest, withRoom } from "../../../mesh/forest.js";
import { type ForestMesh, MeshBuilder } from "../../../mesh/forest-mesh.js";
import { cellCount, indicesWhere, vertexCount } from "../../../mesh/mesh.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { recurrence } from "../../../probability/polynomials.js";
import type { RandomInput } from "../../../problem/model.js";
import type { MeshSystem } from "../system.js";
import { CellIntegrals, type Piece } from "./integrals.js";
import { type LocalMode, localMode } from "./tiles.js";

/** ∫ a_α over a cell, and for a local mode where it lives. */
export interface Coefficient {
  integral(cell: number): number;
  local?: LocalMode;
}

/** The forest starts at least this fine, so that its leaves see the modes oscillate. */
const LEAST_LEAVES = 8192;

export function tilesOf({ field }: RandomInput): MultilevelExpansion | undefined {
  return field?.expansion.kind === "hat" || field?.expansion.kind === "haar" ? field.expansion : undefined;
}

export class Ground {
  readonly root: MeshSystem;
  readonly forest: Forest;
  readonly builder: MeshBuilder;
  readonly loads: CellIntegrals;
  private readonly conductivity: CellIntegrals;
  /** For each local series: what its name is multiplied by. */
  private readonly factors = new Map<RandomInput, CellIntegrals>();
  private readonly uniformMeshes: ForestMesh[] = [];
  /** By root vertex: the entry of its fixed value, or −1. */
  private readonly rootFixed: Int32Array;
  private energies: Float64Array = new Float64Array();
  private mean: Coefficient = { integral: () => 0 };
  private readonly slopes = new Float64Array(6);

  constructor(root: MeshSystem) {
    const { model, layout, equation } = root;
    this.root = root;
    this.forest = new Forest(model.mesh);
    this.builder = new MeshBuilder(this.forest);
    const integrals = (pieces: Piece[], width: 1 | 3): CellIntegrals =>
      new CellIntegrals(equation, this.forest, layout, pieces, width);
    const materials = model.materials.map(({ components: [formula] }, entry) => ({
      formula,
      cells: layout.materials[entry].cells as Int32Array,
    }));
    this.conductivity = integrals(materials, 1);
    this.loads = integrals(
      root.primal.loads.map(({ formula, patch }) =>
        patch.cells ? { formula, cells: patch.cells } : { formula, condition: layout.conditions.indexOf(patch) },
      ),
      3,
    );
    for (const input of model.inputs.filter(tilesOf)) {
      const factorOf = (piece: Piece): Piece => ({
        ...piece,
        formula: {
          ...piece.formula,
          expr: affineIn(piece.formula.expr, (name) => name === input.name)?.factors.get(input.name) ?? 0,
        },
      });
      this.factors.set(input, integrals(materials.map(factorOf), 1));
    }
    this.rootFixed = new Int32Array(vertexCount(model.mesh)).fill(-1);
    model.conditions.forEach(({ kind }, entry) => {
      if (kind === "value") for (const vertex of layout.conditions[entry].corners) this.rootFixed[vertex] = entry;
    });
    this.uniformWith(LEAST_LEAVES);
  }

  /** The root mesh with every edge halved `level` times. */
  uniform(level: number): ForestMesh {
    if (!this.uniformMeshes[level]) {
      this.builder.begin();
      for (let cell = 0; cell < cellCount(this.forest.root); cell++) this.builder.refine(cell, level);
      this.uniformMeshes[level] = this.builder.build();
    }
    return this.uniformMeshes[level];
  }

  /** The coarsest uniform mesh with this many cells. */
  uniformWith(cells: number): ForestMesh {
    return this.uniform(Math.max(0, Math.ceil(Math.log2(cells / cellCount(this.forest.root)) / this.forest.dimension)));
  }

  /** The entry of the fixed value at a vertex, or −1. */
  fixedBy(vertex: number): number {
    if (vertex < this.rootFixed.length) return this.rootFixed[vertex];
    const facet = this.forest.facetOf(vertex);
    const entry = facet < 0 ? -1 : this.root.layout.facetConditions[facet];
    return entry >= 0 && this.root.model.conditions[entry].kind === "value" ? entry : -1;
  }

  /** Of the vertex's hat when it was made, in the mean operator; 1 for a vertex of the root mesh. */
  energy(vertex: number): number {
    const { forest, slopes } = this;
    this.energies = withRoom(this.energies, forest.vertices);
    if (this.energies[vertex] > 0 || forest.generation[vertex] === 0) return this.energies[vertex] || 1;
    for (let k = 0; k < 4; k++) {
      const parent = forest.splits[2 * vertex + (k >> 1)];
      if (parent < 0) continue;
      const cell = forest.child[parent] + (k & 1);
      forest.slopes(cell, slopes, 0);
      this.energies[vertex] += this.mean.integral(cell) * (slopes[0] ** 2 + slopes[1] ** 2);
    }
    return this.energies[vertex];
  }

  readonly freeEnergy = (vertex: number): number => (this.fixedBy(vertex) < 0 ? this.energy(vertex) : 0);

  /** Brings the integrals of these terms of the conductivity, and of these loads, up to the forest as it is. */
  async update(terms: readonly MultiIndex[], loads: readonly MultiIndex[]): Promise<void> {
    const { ws, equation } = this.root;
    await this.conductivity.update(ws, [
      [],
      ...terms.filter((term) => term.length > 0 && !tilesOf(equation.variables.owner(term[0]))),
    ]);
    for (const factor of this.factors.values()) await factor.update(ws, [[]]);
    await this.loads.update(ws, loads);
    this.mean = this.coefficient([]);
  }

  localMode([variable]: MultiIndex): LocalMode | undefined {
    const { variables } = this.root.equation;
    const tiles = variable === undefined ? undefined : tilesOf(variables.owner(variable));
    return tiles && localMode(this.forest, tiles, variable - variables.first(variables.owner(variable)));
  }

  /** Valid until the next `update`. */
  coefficient(term: MultiIndex): Coefficient {
    const local = this.localMode(term);
    if (!local) return { integral: this.reader(this.conductivity.of(term)) };
    const factor = this.factor(this.root.equation.variables.owner(term[0]));
    return { local, integral: (cell) => factor(cell) * local.mean(cell) };
  }

  /** The integral of what multiplies p₁ times a tile of height 1. */
  factor(input: RandomInput): Coefficient["integral"] {
    const integral = this.reader(this.factors.get(input)?.of([]));
    const size = (input.field?.amplitude ?? 0) * input.variable.scale * recurrence(input.variable.germ, 1).beta[1];
    return (cell) => size * integral(cell);
  }

  /** A cell newer than the table takes half of its parent's integral. */
  private reader(table: Float64Array | undefined): Coefficient["integral"] {
    const integral = (cell: number): number =>
      !table ? 0 : cell < table.length ? table[cell] : integral(this.forest.parent[cell]) / 2;
    return integral;
  }

  /** Sets a mode's values at the fixed vertices. */
  async fix(ws: Workspace, index: MultiIndex, { vertices }: ForestMesh, values: Float64Array): Promise<void> {
    const { forest, root } = this;
    const d = forest.dimension;
    for (const [entry, condition] of root.model.conditions.entries()) {
      if (condition.kind !== "value" || (index.length > 0 && !root.equation.expand(condition.value).has(index)))
        continue;
      const places = indicesWhere(vertices.length, (at) => this.fixedBy(vertices[at]) === entry);
      const points = new Float64Array(d * places.length).map(
        (_, at) => forest.points[2 * vertices[places[Math.floor(at / d)]] + (at % d)],
      );
      await ws.scratch(async (scratch) => {
        const table = await root.fixedValues(scratch, { ...condition.value, requirement: FINITE, points }, [index]);
        for (const [i, at] of places.entries()) values[at] = table.values[i * table.columns];
      });
    }
  }

  /** Adds the load of one polynomial, by vertex. */
  addLoad(index: MultiIndex, { leaves, corners }: ForestMesh, out: Float64Array): void {
    const table = this.loads.of(index);
    if (table)
      for (let at = 0; at < corners.length; at++) out[corners[at]] += table[3 * leaves[Math.floor(at / 3)] + (at % 3)];
  }
}

// The hats of all uniform levels that a graded mesh has, each listed only on the levels where it changes. Scaled to
// unit energy they are a frame: the squares of a residual's values on them add up to about its squared dual norm, and
// summing them back is the preconditioner of Bramble, Pasciak and Xu (1990). The root level is left to an exact solve.
import type { Workspace } from "../kernels/workspace.js";
import type { Forest } from "../mesh/forest.js";
import type { ForestMesh } from "../mesh/forest-mesh.js";
import { vertexCount } from "../mesh/mesh.js";

export class Frame {
  readonly size: number;
  /** By function: its vertex, a new vertex of its level whose insertion made it, and 1 over its energy. */
  readonly vertex: Int32Array;
  readonly maker: Int32Array;
  readonly weight: Float64Array;
  private readonly ends: Int32Array;
  /** Where each level's vertices and functions start, in pairs, closed by the totals. */
  private readonly levels: number[] = [];

  /** `energyOf` gives that of a forest vertex's hat when it was made, or 0 if the vertex is fixed. */
  constructor(ws: Workspace, forest: Forest, { vertices, ends }: ForestMesh, energyOf: (vertex: number) => number) {
    const roots = vertexCount(forest.root);
    const most = 3 * (vertices.length - roots);
    const [vertex, maker, weight] = [ws.ints(most), ws.ints(most), ws.reals(most)];
    const listedOn = ws.ints(vertices.length);
    let count = 0;
    for (let at = roots, level = 0; at < vertices.length; at++) {
      const own = Math.ceil(forest.generation[vertices[at]] / forest.dimension);
      if (own > level) this.levels.push(at, count);
      level = own;
      const energy = energyOf(vertices[at]);
      for (let k = -1; k < 2 && energy > 0; k++) {
        const v = k < 0 ? at : ends[2 * at + k];
        if (listedOn[v] === level || energyOf(vertices[v]) === 0) continue;
        listedOn[v] = level;
        vertex[count] = v;
        maker[count] = at;
        weight[count++] = 1 / energy;
      }
    }
    this.levels.push(vertices.length, count);
    this.size = count;
    this.vertex = vertex;
    this.maker = maker;
    this.weight = weight;
    this.ends = ends;
  }

  /** From a residual by vertex to its value on each function. Afterwards its first entries belong to the root's hats. */
  analyse(residual: Float64Array, values: Float64Array): void {
    const { levels, ends, vertex } = this;
    for (let l = levels.length - 4; l >= 0; l -= 2) {
      for (let f = levels[l + 1]; f < levels[l + 3]; f++) values[f] = residual[vertex[f]];
      for (let at = levels[l + 2] - 1; at >= levels[l]; at--) {
        residual[ends[2 * at]] += residual[at] / 2;
        residual[ends[2 * at + 1]] += residual[at] / 2;
      }
    }
  }

  /** Extends a function of the root mesh to all vertices, and adds Σ value · hat / energy. */
  synthesise(values: Float64Array, out: Float64Array): void {
    const { levels, ends, vertex, weight } = this;
    for (let l = 0; l + 2 < levels.length; l += 2) {
      for (let at = levels[l]; at < levels[l + 2]; at++) out[at] = (out[ends[2 * at]] + out[ends[2 * at + 1]]) / 2;
      for (let f = levels[l + 1]; f < levels[l + 3]; f++) out[vertex[f]] += weight[f] * values[f];
    }
  }
}

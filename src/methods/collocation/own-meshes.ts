// The meshes of all collocation points, in one bisection forest.
import { exhaustsPrecision } from "../../mesh/bisection.js";
import { Forest } from "../../mesh/forest.js";
import { type ForestMesh, MeshBuilder, toMesh } from "../../mesh/forest-mesh.js";
import type { Mesh } from "../../mesh/mesh.js";

export class OwnMeshes {
  readonly forest: Forest;
  readonly builder: MeshBuilder;

  constructor(root: Mesh) {
    this.forest = new Forest(root);
    this.builder = new MeshBuilder(this.forest);
  }

  /** Halves the marked edges, each given as 3·cell + side. */
  refined(mesh: ForestMesh, sides: Int32Array, marked: Uint8Array): ForestMesh {
    const { forest, builder } = this;
    builder.begin(mesh);
    for (let edge = 0; edge < marked.length; edge++) {
      if (!marked[edge]) continue;
      const cell = mesh.leaves[Math.floor(sides[edge] / 3)];
      builder.add(forest.split(cell));
      // Side 2 is the reference edge of the first child, and side 1 that of the second.
      if (sides[edge] % 3 > 0) builder.add(forest.split(forest.child[cell] + 2 - (sides[edge] % 3)));
    }
    return builder.build();
  }

  /** Nothing if some cell is too small for its coordinates. */
  plain(mesh: ForestMesh): Mesh | undefined {
    const plain = toMesh(this.forest, mesh);
    return exhaustsPrecision({ mesh: plain, coarse: plain, parents: mesh.leaves, ends: mesh.ends }) ? undefined : plain;
  }

  /** The coarsest common refinement, or its first generations if it has more than `limit` vertices. */
  overlay(meshes: ForestMesh[], limit: number): { overlay: ForestMesh; complete: boolean } {
    const { builder } = this;
    builder.begin();
    for (const mesh of meshes) builder.include(mesh);
    const all = builder.build();
    builder.begin();
    for (const vertex of all.vertices.subarray(0, limit)) builder.add(vertex);
    const overlay = builder.build();
    return { overlay, complete: overlay.vertices.length === all.vertices.length };
  }
}

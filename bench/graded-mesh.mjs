import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeVtu } from "../dist/formats/vtu-writer.js";
import { readMesh } from "../dist/index.js";
import { bisect, closure, edgeCount, readyForBisection, referenceEdge } from "../dist/mesh/bisection.js";
import { refineUniformly } from "../dist/mesh/refine.js";
import { plate } from "../test/support/problems.js";
import { scratch } from "./support.mjs";

/** The plate's Gmsh mesh, refined, then graded a thousandfold towards the point (0.8, 0.5). */
export async function gradedMesh() {
  let mesh = readyForBisection(refineUniformly(refineUniformly(await readMesh(plate.mesh.file))));
  for (let step = 1; step <= 20; step++) {
    const marked = new Uint8Array(edgeCount(mesh));
    for (let cell = 0; 3 * cell < mesh.cells.length; cell++) {
      const corner = 2 * mesh.cells[3 * cell];
      if (Math.hypot(mesh.points[corner] - 0.8, mesh.points[corner + 1] - 0.5) < 0.4 * 2 ** (-step / 2))
        marked[referenceEdge(mesh, cell)] = 1;
    }
    mesh = bisect(mesh, closure(mesh, marked)).mesh;
  }
  const file = join(scratch, "graded.vtu");
  writeFileSync(file, writeVtu(mesh, new Map()));
  return { file };
}

import { cellMeasures } from "../../mesh/geometry.js";
import { cornerCount, type Mesh, vertexCount } from "../../mesh/mesh.js";
import type { MeshMap } from "../figures.js";
import { note } from "../html.js";
import { counted } from "../numbers.js";
import type { Section } from "../sheet.js";
import { titled } from "../words.js";

const CELL_NAMES = ["", "intervals", "triangles", "tetrahedra"];

/** At each vertex, the d-th root of its cells' mean measure. */
function cellSizes(mesh: Mesh): Float64Array {
  const [measures, corners] = [cellMeasures(mesh), cornerCount(mesh)];
  const [sums, counts] = [new Float64Array(vertexCount(mesh)), new Int32Array(vertexCount(mesh))];
  for (let cell = 0; cell < measures.length; cell++) {
    for (let at = cell * corners; at < (cell + 1) * corners; at++) {
      sums[mesh.cells[at]] += measures[cell];
      counts[mesh.cells[at]]++;
    }
  }
  return sums.map((sum, v) => (sum / counts[v]) ** (1 / mesh.dimension));
}

export const mesh: Section = (result, sheet) => {
  const { mesh, summary } = result;
  const view = sheet.view();
  const cells: MeshMap = {
    title: view.thinned ? "Regions" : "Cells",
    regions: true,
    cells: !view.thinned,
    boundaries:
      mesh.dimension === 3 ? [] : sheet.boundaries([...mesh.boundaries.keys()].filter((name) => name !== "all")),
  };
  const sizes = sheet.map(titled({ label: "Cell size", unit: summary.units?.length }), [cellSizes(mesh)], "cividis");
  const graded = sizes.domain[1] > 3 * sizes.domain[0];
  const kind = mesh.shape === "quad" ? "quadrilaterals" : CELL_NAMES[mesh.dimension];
  return {
    title: "Mesh",
    body: [
      note(
        `${counted(summary.mesh.cells)} ${kind} with ${counted(summary.mesh.vertices)} vertices.`,
        view.thinned && " The cells are too many to draw; fields.vtu has them all.",
      ),
      sheet.maps(view, graded ? [cells, sizes] : [cells], { log: true }),
    ],
  };
};

import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { Refinement } from "../mesh/bisection.js";
import { nodeShapes } from "./element.js";
import type { Space } from "./space.js";

/** The matrix that writes a function of the coarse space in the fine one, exactly. Both have the same element. */
export function prolongation(
  ws: Workspace,
  coarse: Space,
  fine: Space,
  { parents, ends }: Pick<Refinement, "parents" | "ends">,
): SparseMatrix {
  const { element, size: rows } = fine;
  const corners = element.dimension + 1;
  const width = element.order === 1 ? 2 : element.nodes.length;
  const [start, columns, values] = [ws.ints(rows + 1), ws.ints(rows * width), ws.reals(rows * width)];
  for (let row = 0; row <= rows; row++) start[row] = row * width;
  if (element.order === 1) {
    const [from, to] = [coarse.vertexNodes, fine.vertexNodes];
    for (let at = 0; at < ends.length; at++) columns[2 * to[at >> 1] + (at & 1)] = from[ends[at]];
    return { rows, start, columns, values: values.fill(0.5) };
  }

  // A child's place in its parent is the list of the parent's corners that its own lie between; few such lists occur.
  const tables = new Map<number, number[][]>();
  const places = new Array<number>(2 * corners);
  const tabulate = (): number[][] =>
    element.nodes.map((node) => {
      const lambda = new Array<number>(corners).fill(0);
      for (const corner of node) for (const k of [0, 1]) lambda[places[2 * corner + k]] += 0.5 / element.order;
      return nodeShapes(element, lambda.slice(1)).values;
    });
  parents.forEach((parent, cell) => {
    let key = 0;
    for (let k = 0; k < places.length; k++) {
      places[k] =
        coarse.mesh.cells.indexOf(ends[2 * fine.mesh.cells[cell * corners + (k >> 1)] + (k & 1)], parent * corners) -
        parent * corners;
      key = corners * key + places[k];
    }
    const table = tables.get(key) ?? tabulate();
    tables.set(key, table);
    for (let i = 0; i < width; i++) {
      const at = width * fine.cellNodes[cell * width + i];
      for (let j = 0; j < width; j++) {
        columns[at + j] = coarse.cellNodes[parent * width + j];
        values[at + j] = table[i][j];
      }
    }
  });
  return { rows, start, columns, values };
}

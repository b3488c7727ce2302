import { boxMesh } from "../../dist/mesh/shapes.js";
import { generator } from "../support/numbers.js";

/** New numbers, which keep runs of `run` together. */
function shuffled(count, run, random) {
  const runs = new Int32Array(Math.floor(count / run));
  for (let i = 0; i < runs.length; i++) {
    const j = Math.floor(random() * (i + 1));
    runs[i] = runs[j];
    runs[j] = i;
  }
  return new Int32Array(count).map((_, i) => (i < run * runs.length ? run * runs[Math.floor(i / run)] + (i % run) : i));
}

/**
 * The unit cube in 6·n³ tetrahedra, with what makes a mesh generator's meshes dear: no angle is right, so each node has
 * fourteen neighbours; cells shrink `grading`-fold towards a corner; and nodes are numbered at random, in runs of `run`, as are their cells.
 */
export function unstructuredCube(n, { grading = 30, run = 16 } = {}) {
  const grid = boxMesh({ lower: [0, 0, 0], upper: [1, 1, 1] }, [n, n, n]);
  const random = generator(1);
  const [numbers, places] = [
    shuffled(grid.points.length / 3, run, random),
    shuffled(grid.cells.length / 4, 6 * run, random),
  ];
  const [points, cells] = [new Float64Array(grid.points.length), new Int32Array(grid.cells.length)];
  numbers.forEach((number, vertex) => {
    const at = Array.from(grid.points.subarray(3 * vertex, 3 * vertex + 3), (x) =>
      x > 0 && x < 1 ? x + (0.3 * (random() - 0.5)) / n : x,
    );
    const far = Math.max(...at);
    const scale = far && (grading ** far - 1) / (grading - 1) / far;
    for (let a = 0; a < 3; a++) points[3 * number + a] = scale * at[a];
  });
  places.forEach((place, cell) => {
    for (let k = 0; k < 4; k++) cells[4 * place + k] = numbers[grid.cells[4 * cell + k]];
  });
  return { ...grid, points, cells, boundaries: new Map(), regions: new Map() };
}

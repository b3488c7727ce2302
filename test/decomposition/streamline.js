// SUPG on right triangles for a flow of unit speed in the direction θ, sharing no code with the library. It shows how
// the length in τ decides how fast polynomials in θ approximate the matrix, as Mu and Zhang (2019) use them.
import { relativeError } from "./batches.js";

const CELLS = 12;
const SIDE = CELLS + 1;
/** Of the two triangles in a square: the corners, and the gradients of their hats in units of 1/h. */
// biome-ignore format: a table
const TRIANGLES = [
  { corners: [0, 1, SIDE + 1], gradients: [[-1, 0], [1, -1], [0, 1]] },
  { corners: [0, SIDE + 1, SIDE], gradients: [[0, -1], [1, 0], [-1, 1]] },
];

const slopesOf = (gradients, theta) => gradients.map(([x, y]) => CELLS * (x * Math.cos(theta) + y * Math.sin(theta)));
const chord = (gradients, theta) => 2 / slopesOf(gradients, theta).reduce((sum, slope) => sum + Math.abs(slope), 0);
const LENGTHS = {
  smooth: (gradients, theta) => Math.SQRT2 / Math.hypot(...slopesOf(gradients, theta)),
  chord,
  "mean chord": (gradients) => chord(gradients, 0),
};

/** Both element matrices, over the area. */
function elementsAt(theta, length, diffusion) {
  return TRIANGLES.flatMap(({ gradients }) => {
    const [h, slopes] = [LENGTHS[length](gradients, theta), slopesOf(gradients, theta)];
    const peclet = h / (2 * diffusion);
    const tau = (h / 2) * (1 / Math.tanh(peclet) - 1 / peclet);
    return gradients.flatMap(([x, y], i) =>
      gradients.map(([u, v], j) => diffusion * CELLS ** 2 * (x * u + y * v) + (1 / 3 + tau * slopes[i]) * slopes[j]),
    );
  });
}

/** By elimination without exchanges. u is 1 at the bottom and on the lower half of the left side, and 0 elsewhere. */
function solutionOf(elements) {
  const n = SIDE * SIDE;
  const rows = Array.from({ length: n }, () => new Float64Array(n + 1));
  for (let at = 0; at < CELLS * CELLS; at++) {
    const first = at + Math.floor(at / CELLS);
    for (const [k, entry] of elements.entries()) {
      const { corners } = TRIANGLES[Math.floor(k / 9)];
      rows[first + corners[Math.floor(k / 3) % 3]][first + corners[k % 3]] += entry;
    }
  }
  for (const [node, row] of rows.entries()) {
    const [i, j] = [node % SIDE, Math.floor(node / SIDE)];
    if (i % CELLS && j % CELLS) continue;
    row.fill(0)[node] = 1;
    row[n] = Number(j === 0 || (i === 0 && 2 * j <= CELLS));
  }
  for (const [p, pivot] of rows.entries()) {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[p] / pivot[p];
      for (let c = p; factor && c <= n; c++) row[c] -= factor * pivot[c];
    }
  }
  return rows.map((row, p) => row[n] / row[p]);
}

/** The factor by which a degree, from 2 to 6, lowers the error of the solution. The matrix is interpolated on |θ| ≤ 1. */
export function gainOfPolynomials(length, diffusion) {
  const errorAt = (degree) => {
    const nodes = Array.from({ length: degree + 1 }, (_, k) => Math.cos((Math.PI * (k + 0.5)) / (degree + 1)));
    const values = nodes.map((node) => elementsAt(node, length, diffusion));
    const errors = [-0.3, -0.17, -0.06, 0.06, 0.17, 0.3].map((theta) => {
      const weights = nodes.map((x) => nodes.reduce((w, y) => (x === y ? w : (w * (theta - y)) / (x - y)), 1));
      const fitted = values[0].map((_, at) => weights.reduce((sum, w, k) => sum + w * values[k][at], 0));
      return relativeError(solutionOf(fitted), solutionOf(elementsAt(theta, length, diffusion)));
    });
    return Math.hypot(...errors);
  };
  return (errorAt(2) / errorAt(6)) ** (1 / 4);
}

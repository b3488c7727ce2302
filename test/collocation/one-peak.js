// Bespalov and Silvester (2022), section 4.3: a peak that moves and narrows with the two inputs.
import { evaluateField } from "../../dist/index.js";
import { uniform, ZERO } from "../support/problems.js";
import { tensorRule, UNIFORM } from "./support.js";

const PEAK = "exp(-b*(a*(x - p)^2 + (y - q)^2))";

export const MASS = ((Math.sqrt(10) - 1) * Math.PI) / 450;

export const onePeak = {
  mesh: { shape: "rectangle", x: [-4, 4], y: [-4, 4], cells: [16, 16] },
  random: { p: uniform(-1, 1), q: uniform(-1, 1) },
  define: { a: "(9*p + 11) / 2", b: 3.125 },
  equation: { conductivity: 1, source: `(2*b*(a + 1) - 4*b^2*(a^2*(x - p)^2 + (y - q)^2)) * ${PEAK}` },
  boundary: ZERO,
  outputs: { mass: { integral: "u^2 / 16" } },
};

/** The root mean square of the H¹ seminorm of a result's error, by the rule of the edges' midpoints. */
export function onePeakError({ mesh: { points, cells }, surrogate }, size = 14) {
  let total = 0;
  for (const { point, weight } of tensorRule([UNIFORM, UNIFORM], size)) {
    const [p, q] = point;
    const [a, u] = [(9 * p + 11) / 2, evaluateField(surrogate, { p, q })];
    for (let at = 0; at < cells.length; at += 3) {
      const [i, j, k] = [cells[at], cells[at + 1], cells[at + 2]];
      const [x, y] = [points[2 * i], points[2 * i + 1]];
      const [x1, y1, x2, y2] = [points[2 * j] - x, points[2 * j + 1] - y, points[2 * k] - x, points[2 * k + 1] - y];
      const area = x1 * y2 - x2 * y1;
      const ux = ((u[j] - u[i]) * y2 - (u[k] - u[i]) * y1) / area;
      const uy = ((u[k] - u[i]) * x1 - (u[j] - u[i]) * x2) / area;
      for (let edge = 1; edge <= 3; edge++) {
        const dx = x - p + ((edge & 1) * x1 + (edge >> 1) * x2) / 2;
        const dy = y - q + ((edge & 1) * y1 + (edge >> 1) * y2) / 2;
        const slope = -6.25 * Math.exp(-3.125 * (a * dx * dx + dy * dy));
        total += ((weight * Math.abs(area)) / 6) * ((ux - slope * a * dx) ** 2 + (uy - slope * dy) ** 2);
      }
    }
  }
  return Math.sqrt(total);
}

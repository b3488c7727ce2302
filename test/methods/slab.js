// A slab 0 < x < 1 in one to three dimensions. Its data depend on x alone, so its statistics follow from quadrature.
import { uniform } from "../support/problems.js";

const series = (variables) => ({ s: { type: "series", term: "0.3 * cos(m * pi * x) / m^2", terms: 2, variables } });
const sum = (x, [a, b]) => 0.3 * (a * Math.cos(Math.PI * x) + (b * Math.cos(2 * Math.PI * x)) / 4);
const inZone = (x) => x > 0.25 && x < 0.5;

/** `at` is the conductivity, for two variables that are standard normal or else uniform on [−1, 1]. */
export const KINDS = {
  affine: { random: series(), conductivity: "1 + s", at: (x, y) => 1 + sum(x, y) },
  lognormal: { random: series("normal"), normal: true, conductivity: "exp(s)", at: (x, y) => Math.exp(sum(x, y)) },
  general: { random: series(), conductivity: "1 / (1 + s)", at: (x, y) => 1 / (1 + sum(x, y)) },
  local: {
    random: { k: uniform(0.5, 1.5) },
    conductivity: { all: 1, zone: "k" },
    at: (x, [a]) => (inZone(x) ? 1 + a / 2 : 1),
  },
};

/** At x = 1, as p u + q K u′ = r. */
export const ENDS = {
  value: { condition: { value: 1.5 }, p: 1, q: 0, r: 1.5 },
  inflow: { condition: { inflow: 0.5 }, p: 0, q: 1, r: 0.5 },
  transfer: { condition: { transfer: 2, ambient: 1.5 }, p: 2, q: 1, r: 3 },
};

const SHAPES = [
  { shape: "interval", cells: 8 },
  { shape: "rectangle", cells: [8, 4] },
  { shape: "box", cells: [8, 2, 2] },
];

/** −(K u′)′ = 1 with u(0) = 0.5. */
export function slab(dimension, kind, end) {
  const { random, conductivity } = KINDS[kind];
  return {
    mesh: { ...SHAPES[dimension - 1], regions: { zone: "x > 0.25 && x < 0.5" } },
    random,
    equation: { conductivity, source: 1 },
    boundary: { left: { value: 0.5 }, right: ENDS[end].condition },
    outputs: { level: { average: "all" } },
  };
}

/** The average of u. With the flux K u′ = c − x, both u(1) and the average are linear in c. */
function average(conductivity, { p, q, r }) {
  const cells = 800;
  const moments = [0, 0, 0];
  for (let i = 0; i < cells; i++) {
    const x = (i + 0.5) / cells;
    for (let n = 0; n < 3; n++) moments[n] += x ** n / conductivity(x) / cells;
  }
  const [m0, m1, m2] = moments;
  const c = (r - p * (0.5 - m1) + q) / (p * m0 + q);
  return 0.5 + c * (m0 - m1) - (m1 - m2);
}

/** The mean and deviation of the average, without a mesh: by the trapezoidal rule if normal, else Simpson's. */
export function exactStatistics(kind, end) {
  const { at, normal } = KINDS[kind];
  const rule = Array.from({ length: 25 }, (_, i) => {
    const t = i / 12 - 1;
    return normal ? [8 * t, Math.exp(-32 * t * t)] : [t, i % 24 === 0 ? 1 : 2 + 2 * (i % 2)];
  });
  let [total, first, second] = [0, 0, 0];
  for (const [a, wa] of rule) {
    for (const [b, wb] of rule) {
      const value = average((x) => at(x, [a, b]), ENDS[end]);
      total += wa * wb;
      first += wa * wb * value;
      second += wa * wb * value ** 2;
    }
  }
  return { mean: first / total, std: Math.sqrt(second / total - (first / total) ** 2) };
}

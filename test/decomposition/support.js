import { solve } from "../../dist/index.js";
import { plate, uniform, ZERO, zones } from "../support/problems.js";

export const sampled = (problem, solver, samples = 11, options = {}) =>
  solve({ ...problem, method: { name: "monte-carlo", samples, solver } }, { threads: 1, ...options });

export const gaussian = (length, std, size) => ({ type: "field", kernel: "gaussian", length, std, ...size });

export const square = (cells, g = gaussian(0.5, 0.5, { modes: 12 })) => ({
  mesh: { shape: "rectangle", cells: [cells, cells] },
  random: { g },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: ZERO,
  outputs: { centre: { point: [0.5, 0.5] }, total: { integral: "u" }, left: { outflow: "left" } },
});

/** Regions, a hole, scalars and a field, every kind of boundary and every kind of output. */
export const everything = {
  ...plate,
  random: { ...zones.random, g: gaussian(1.5, 0.3, { modes: 6 }), h: uniform(0.5, 1), q: uniform(0, 0.1) },
  equation: { conductivity: { clay: "kClay", sand: ["exp(g)", "2 * exp(g)"] }, source: { clay: 0, sand: "q * x" } },
  boundary: {
    inlet: { value: "level + 0.1 * y" },
    outlet: { transfer: "h", ambient: 0.1 },
    hole: { inflow: "-q" },
  },
  outputs: {
    ...plate.outputs,
    inflow: { outflow: "inlet" },
    peak: { max: "sand" },
    slope: { integral: "ux^2", over: "clay" },
  },
};

export const PROBLEMS = {
  square: square(16),
  zones,
  everything,
  quadratic: { ...everything, element: "P2" },
  "no fixed value": { ...square(12), element: "Q1", boundary: { left: { transfer: "exp(g)", ambient: 1e6 } } },
  series: {
    ...square(12, { type: "series", family: "fourier", amplitude: 0.3, decay: 2, terms: 6, variables: uniform(0, 1) }),
    equation: { conductivity: "1 + g", source: 1 },
  },
  interval: {
    ...square(0),
    mesh: { shape: "interval", cells: 40 },
    random: { g: gaussian(0.5, 0.5, { modes: 4 }) },
    outputs: { left: { outflow: "left" } },
  },
  box: {
    ...square(0, gaussian(1, 0.3, { modes: 4 })),
    mesh: { shape: "box", cells: [6, 6, 6] },
    boundary: { left: { value: 1 }, right: { value: 0 } },
    outputs: { left: { outflow: "left" }, total: { integral: "u" } },
  },
};

/** Mu and Zhang's transport problem: layers that move with the direction of the flow. */
export const transport = (cells, diffusion, g = gaussian(0.25, 1, { modes: 30 })) => ({
  mesh: { shape: "rectangle", cells: [cells, cells] },
  random: { g },
  equation: { conductivity: diffusion, velocity: ["cos(g / 5)", "sin(g / 5)"] },
  boundary: { top: { value: 0 }, right: { value: 0 }, left: { value: "y <= 0.5" }, bottom: { value: 1 } },
  outputs: { centre: { point: [0.5, 0.5] }, total: { integral: "u" }, right: { outflow: "right" } },
});

/** One independent normal variable on each of n × n squares. */
export const whiteNoise = (n, std) => ({
  type: "series",
  term: `floor(${n} * x) + ${n} * floor(${n} * y) + 1 == m`,
  terms: n * n,
  variables: { type: "normal", mean: 0, std },
});

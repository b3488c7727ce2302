import { fileURLToPath } from "node:url";

export const projectFile = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const uniform = (min, max) => ({ type: "uniform", min, max });
export const ZERO = { all: { value: 0 } };

/** Clay and sand with a hole; boundaries inlet, outlet, wall and hole. */
export const plate = {
  mesh: { file: projectFile("examples/plate.msh") },
  equation: { conductivity: { clay: 0.1, sand: 1 } },
  boundary: { inlet: { value: 1 }, outlet: { value: 0 } },
  outputs: { head: { point: [1, 0.5] }, clayMean: { average: "clay" }, discharge: { outflow: "outlet" } },
};

/** The plate with two lognormal-like zones and a random inlet. */
export const zones = {
  ...plate,
  random: {
    kClay: { type: "lognormal", mean: 0.1, std: 0.04 },
    kSand: { type: "log-uniform", min: 0.5, max: 2 },
    level: { type: "normal", mean: 1, std: 0.1 },
  },
  equation: { conductivity: { clay: "kClay", sand: "kSand" } },
  boundary: { inlet: { value: "level" }, outlet: { value: 0 } },
};

/** The plate with affine data. */
export const affine = {
  ...zones,
  random: { kClay: uniform(0.06, 0.14), kSand: uniform(0.6, 1.4), level: uniform(0.8, 1.2) },
  equation: { ...zones.equation, source: { clay: 0, sand: 0.05 } },
};

/** The unit square with a = 1 + Σ 0.547 m⁻² cos·cos y_m, f = 1. */
export const fourierSquare = {
  mesh: { shape: "rectangle", cells: [8, 8] },
  random: { s: { type: "series", family: "fourier", amplitude: 0.547, decay: 2 } },
  equation: { conductivity: "1 + s", source: 1 },
  boundary: ZERO,
};

/** The unit square with a = exp(Σ m⁻² cos·cos ξ_m) in 20 standard normals, f = 1. */
export const lognormalSquare = (cells, method) => ({
  mesh: { shape: "rectangle", cells: [cells, cells] },
  random: { g: { type: "series", family: "fourier", amplitude: 1, decay: 2, terms: 20, variables: "normal" } },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: ZERO,
  outputs: { total: { integral: "u" } },
  method,
});

export const wall = (method, more) => ({
  mesh: { shape: "rectangle", cells: 6 },
  random: { k: { type: "lognormal", mean: 1, std: 0.3 }, f: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "x < 0.5 ? k : 1", source: "f" },
  boundary: { all: { value: 0 } },
  outputs: { centre: { point: [0.5, 0.5] } },
  budget: false,
  method,
  ...more,
});

export const RARE = { outputs: { centre: { point: [0.5, 0.5], exceeds: 0.19 } } };
export const OBSERVED = { observations: { outputs: { centre: { value: 0.12, noise: 0.01 } } } };
export const GRID = { name: "collocation", tolerance: 1e-3, refineMesh: false };

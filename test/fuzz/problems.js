// Small problem files that between them have most keys.

export const PROBLEMS = {
  diffusion: `title: "A plate"
mesh: { shape: polygon, outline: [[0, 0, in], [1, 0], [1, 1]], size: 0.5, boundaries: { out: x == 1 } }
random:
  k: &k { type: lognormal, mean: 0.1, std: 0.04 }
  q: { <<: *k, std: 1e-2 }
  g: { type: field, kernel: gaussian, length: 2, std: 0.2, modes: 2, expansion: fourier }
define: { c: k * exp(g) }
equation:
  conductivity: [c, exp(q)]
boundary:
  - in: { value: 1 }
outputs: { 7: { point: [1.0, 0.5], exceeds: 2 }, flow: { outflow: in } }
method: { name: monte-carlo, samples: 200, solver: { name: multigrid } }
`,
  transport: `mesh: { shape: rectangle, x: [0, 2], cells: [3, 2] }
random: { k: { type: uniform, min: 1, max: 2 }, s: { type: series, family: fourier, amplitude: 0.1, decay: 2, terms: 2 } }
time: { end: 1, steps: 4, report: [0.5, 1] }
equation: { conductivity: k + s }
boundary: { left: { value: 1 }, right: { value: 0 } }
coupled:
  c:
    equation: { capacity: 1, conductivity: 0.1, velocity: flux, dispersivity: [0.2, 0.1], reaction: c^2, initial: 0 }
    boundary: { left: { value: "t < 0.5 ? 1 : 0" } }
outputs: { peak: { point: [1, 0.5], of: c, during: max } }
method: { name: collocation, level: 2 }
`,
  elasticity: `{
  "mesh": { "shape": "box", "cells": [2, 1, 1] },
  "element": "P2",
  "random": { "E": { "type": "log-uniform", "min": 1, "max": 2 } },
  "equation": { "type": "elasticity", "young": "E", "poisson": 0.25 },
  "boundary": { "left": { "displacement": 0 }, "top": { "displacement": ["free", "free", 0] }, "right": { "pressure": 1 } },
  "outputs": { "a": { "average": "right", "of": "dx" }, "b": { "formula": "abs(a)" } },
  "seed": 1
}`,
  flow: `mesh: { shape: rectangle, cells: 8 }
random: { wall: { type: uniform, min: -0.2, max: 0.2 } }
equation: { type: low-mach, rayleigh: 1000, prandtl: 0.71, epsilon: 0.2 }
boundary:
  left: { temperature: 1.2 }
  right: { temperature: 0.8 + 0.2 * wall }
outputs: { q: { nusselt: left } }
method: { name: galerkin, degree: 2 }
`,
  inversion: `mesh: { shape: interval, cells: 4 }
random: { k: { type: normal, mean: 0, std: 1 } }
equation: { conductivity: exp(k), source: 1 }
boundary: { all: { value: 0 } }
outputs: { q: { integral: u } }
observations:
  points: [{ point: [0.5], value: 0.1, noise: 0.01 }]
  outputs: { q: { value: 0.1, noise: 0.5 } }
method: { name: mcmc, samples: 100 }
`,
};

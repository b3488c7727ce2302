// Small problems that between them call every kernel of the addon. It imports nothing, and so runs anywhere.

const uniform = (min, max) => ({ type: "uniform", min, max });
const sampling = (solver) => ({ name: "monte-carlo", samples: 16, solver });

const square = {
  mesh: { shape: "rectangle", cells: [19, 22] },
  random: { g: { type: "series", family: "fourier", amplitude: 0.4, decay: 2, terms: 3 } },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { q: { integral: "u" } },
  method: sampling(),
};
const box = { ...square, mesh: { shape: "box", cells: [9, 8, 7] }, random: { g: uniform(0, 1) } };
const once = { random: {}, method: undefined };
const carried = { conductivity: "exp(g)", velocity: ["5 + y", 2], reaction: "u", source: 1 };
const beam = {
  ...box,
  mesh: { shape: "box", cells: [7, 5, 5] },
  equation: { type: "elasticity", young: "1 + g * x", poisson: 0.3 },
  boundary: { left: { displacement: 0 }, right: { pressure: 0.01 } },
  outputs: { q: { average: "right", of: "dx" }, stress: { integral: "mises" } },
};
const TIGHT = { name: "multigrid", tolerance: 1e-12 };

export const TOUR = {
  cholesky: square,
  "one large factor": {
    ...box,
    ...once,
    mesh: { shape: "box", cells: 25 },
    equation: { conductivity: "1 + x", source: 1 },
    method: { name: "monte-carlo", solver: "direct" },
  },
  multigrid: { ...box, equation: { conductivity: "exp(g * x)", source: 1 }, method: sampling(TIGHT) },
  bddc: { ...square, method: sampling({ name: "bddc", subdomains: 4, setup: "galerkin", tolerance: 1e-12 }) },
  "exact bddc": { ...square, method: sampling({ name: "bddc", subdomains: 4, tolerance: 1e-12 }) },
  schur: {
    ...square,
    method: sampling({ name: "schur", subdomains: 4, preconditioner: "factorised-chaos", tolerance: 1e-12 }),
  },
  reduced: { ...square, method: sampling({ name: "reduced", subdomains: [2, 2], localModes: 3 }) },
  modes: { ...square, random: { g: { type: "field", kernel: "gaussian", length: [0.6, 0.9], std: 0.5, modes: 6 } } },
  "grid field": {
    ...square,
    random: { g: { type: "field", kernel: "exponential", length: 0.2, std: 0.5, captured: 1 } },
  },
  galerkin: { ...square, equation: { conductivity: "1 + g", source: 1 }, method: { name: "galerkin", degree: 3 } },
  transport: { ...square, equation: carried },
  "transport by multigrid": { ...square, equation: carried, method: sampling(TIGHT) },
  "transport once": { ...square, ...once, equation: { ...carried, conductivity: 1 } },
  elasticity: { ...beam, method: sampling(TIGHT) },
  flow: {
    mesh: { shape: "rectangle", cells: 10 },
    random: { wall: uniform(-0.2, 0.2) },
    equation: { type: "low-mach", rayleigh: 1000, prandtl: 0.71, epsilon: 0.2 },
    boundary: { left: { temperature: 1.2 }, right: { temperature: "0.8 + 0.2 * wall" } },
    outputs: { q: { nusselt: "left" } },
    method: { name: "galerkin", degree: 2 },
  },
};

/** By problem, the mean and the deviation of each output. */
export async function takeTour(solve, backend) {
  const figures = {};
  for (const [name, problem] of Object.entries(TOUR)) {
    const { outputs } = (await solve({ ...problem, budget: false }, { backend, threads: 1 })).summary;
    figures[name] = Object.values(outputs).flatMap(({ mean, std }) => [mean, std]);
  }
  return figures;
}

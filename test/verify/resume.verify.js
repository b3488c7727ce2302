import { test } from "vitest";
import { invert } from "../../dist/index.js";
import { example } from "../flow/support.js";
import { GRID, OBSERVED, RARE, wall } from "../resume/problems.js";
import { expectResumable } from "../support/journal.js";

const mild = { type: "low-mach", rayleigh: 1e4, prandtl: 0.71, epsilon: "eps" };
const galerkin = { name: "galerkin", degree: 1 };
const briefly = { time: { end: 10 } };

test.each([
  ["a march to a steady state", example("cavity-uncertain", 8, { method: galerkin, equation: mild })],
  ["a march to a given time", example("cavity-uncertain", 8, { method: galerkin, ...briefly })],
  ["a flow with nothing random", example("cavity-sutherland", 8, briefly)],
  ["an open channel", example("double-inlet", [10, 12], { method: galerkin, ...briefly })],
  [
    "the low-rank method",
    example("vortex-low-rank", 8, { method: { name: "low-rank", degree: 1, algorithm: "power", rank: 4 } }),
  ],
])("%s goes on to the bits of an unbroken run", (_, problem) =>
  expectResumable({ ...problem, budget: false }, { shares: [0.2, 0.5, 0.8, 1] }),
);

const field = {
  random: { ...wall().random, g: { type: "field", kernel: "gaussian", length: 1, std: 0.2, modes: 2 } },
  equation: { conductivity: "k", source: "f * exp(g)" },
};
const inTime = { equation: { ...wall().equation, capacity: 1, initial: 0 }, time: { end: 0.1, steps: 4 } };
const body = {
  equation: { type: "elasticity", young: "x < 0.5 ? k : 1", poisson: 0.3, plane: "stress" },
  boundary: { left: { displacement: [0, 0] }, right: { traction: ["f", 0] } },
  outputs: { tip: { point: [1, 1], of: "dx" } },
};

test.each([
  ["collocation that refines its mesh", wall({ name: "collocation", tolerance: 0.15 })],
  ["collocation with a mesh for each point", wall({ name: "collocation", tolerance: 0.15, meshes: "per-point" })],
  ["collocation by multigrid, with a field", wall({ ...GRID, solver: "multigrid" }, field)],
  ["collocation in time", wall(GRID, inTime)],
  ["a nonlinear equation", wall(GRID, { equation: { conductivity: "k + u^2", source: "f" } })],
  ["an elastic body", wall(GRID, body)],
  ["regression", wall({ name: "regression", tolerance: 1e-3 })],
  ["auto with a rare event", wall("auto", RARE)],
  ["accuracy by a surrogate", wall("auto", { accuracy: 0.01, budget: true })],
  ["accuracy by levels", wall("multilevel-monte-carlo", { accuracy: 0.02, budget: true })],
  ["Markov chains", wall({ name: "mcmc", samples: 400 }, OBSERVED), invert],
  ["Hamiltonian chains", wall({ name: "mcmc", sampler: "hamiltonian", samples: 64, burnIn: 64 }, OBSERVED), invert],
  ["laplace", wall({ name: "laplace", samples: 64 }, OBSERVED), invert],
])("%s goes on to the bits of an unbroken run", (_, problem, call) => expectResumable(problem, { call }));

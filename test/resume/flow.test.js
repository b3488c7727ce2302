import { test } from "vitest";
import { example } from "../flow/support.js";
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

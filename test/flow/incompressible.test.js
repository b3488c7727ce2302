import { expect, test } from "vitest";
import { evaluate, evaluateField } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectAllClose, expectClose, logSlope } from "../support/numbers.js";
import { uniform } from "../support/problems.js";
import { distance, normal, rectangle, run } from "./support.js";

const outputsOf = async (problem, options) => (await run(problem, options)).summary.outputs;

/** u = sin x cos y · exp(−2νt), and p = (cos 2x + cos 2y)/4 times the square of the decay. */
const vortex = (cells, changes) => ({
  mesh: rectangle(cells, { x: [0, Math.PI], y: [0, Math.PI] }),
  equation: { type: "navier-stokes", viscosity: 0.1 },
  boundary: { all: { velocity: "slip" } },
  initial: { velocity: ["sin(x) * cos(y)", "-cos(x) * sin(y)"] },
  time: { end: 2 },
  outputs: {
    u: { point: [Math.PI / 2, Math.PI / 4], of: "u" },
    p: { point: [Math.PI / 2, Math.PI / 2], of: "pressure" },
  },
  ...changes,
});

test("the Taylor–Green vortex converges at second order in space", async () => {
  const sizes = [8, 16, 32];
  const found = [];
  for (const n of sizes) found.push(await outputsOf(vortex(n, { time: { end: 2, step: 0.005 } })));
  const errors = found.map(({ u }) => Math.abs(u.mean - Math.SQRT1_2 * Math.exp(-0.4)));
  expectClose(logSlope(sizes, errors), -2, 0.03);
  expectClose(found[2].p.mean, -Math.exp(-0.8) / 2, 0.01);
});

test("time steps are of second order", async () => {
  const at = async (step) => (await outputsOf(vortex(8, { time: { end: 2, step } }))).u.mean;
  const [a, b, c] = [await at(0.02), await at(0.01), await at(0.005)];
  expectClose((a - b) / (b - c), 4, 0.1);
});

test.each(BACKENDS)("a uniform viscosity gives the vortex's exact moments on %s", async (backend) => {
  const { summary, surrogate } = await run(
    vortex(32, {
      random: { nu: uniform(0.05, 0.15) },
      equation: { type: "navier-stokes", viscosity: "nu" },
      method: { name: "galerkin", degree: 3 },
    }),
    { backend },
  );
  const moment = (rate) => (Math.exp(-0.05 * rate) - Math.exp(-0.15 * rate)) / (0.1 * rate);
  expectClose(summary.outputs.u.mean, Math.SQRT1_2 * moment(4), 2e-3);
  expectClose(summary.outputs.u.std, Math.SQRT1_2 * Math.sqrt(moment(8) - moment(4) ** 2), 3e-3);
  expectClose(evaluate(surrogate, { nu: 0.06 }).u, Math.SQRT1_2 * Math.exp(-0.24), 2e-3);
  expectClose(evaluateField(surrogate, { nu: 0.06 })[16 * 33 + 16], -Math.exp(-0.48) / 2, 0.02);
  expect(summary.diagnostics.time).toBe(2);
});

/** A heated channel 1 wide and 3 long, entered from any side, in any units of length and time. */
function channel(inlet, length = 1, time = 1) {
  const side = ["left", "right", "bottom", "top"].indexOf(inlet);
  const outlet = ["right", "left", "top", "bottom"][side];
  const turned = (along, across) => (side < 2 ? [along, across] : [across, along]);
  const [x, y] = turned([0, 3 * length], [0, length]);
  const across = `${side < 2 ? "y" : "x"} / ${length}`;
  return {
    mesh: rectangle(turned(15, 8), { x, y }),
    random: { q: uniform(0.8, 1.2), heat: normal(1, 0.2) },
    define: { s: across, nu: (0.05 * length ** 2) / time },
    equation: { type: "navier-stokes", viscosity: "nu * exp(-0.5 * (T - 300))", diffusivity: "nu" },
    boundary: {
      [inlet]: {
        velocity: turned(`${((side % 2 ? -1 : 1) * length) / time} * q * 2 * s`, 0),
        temperature: "300 + heat * s",
      },
      [outlet]: { velocity: "outflow" },
    },
    outputs: {
      flow: { outflow: outlet },
      pressure: { average: inlet, of: "pressure" },
      warmth: { average: outlet, of: "temperature" },
    },
  };
}

test("what enters leaves, in every mode, whatever the direction and the units", async () => {
  const { summary } = await run(channel("left"));
  const { flow, pressure, warmth } = summary.outputs;
  expectAllClose([flow.mean, flow.std], [1, 0.2 / Math.sqrt(3)], 1e-12);
  expect(summary.diagnostics.massDefect).toBeLessThan(1e-13);
  expect(flow.sobol.first.q).toBeCloseTo(1, 10);
  for (const [inlet, length, time] of [
    ["right", 1, 1],
    ["bottom", 1e-4, 1e3],
    ["top", 1e3, 1e-2],
  ]) {
    const other = await outputsOf(channel(inlet, length, time));
    expectClose(other.pressure.mean * (time / length) ** 2, pressure.mean, 1e-5);
    expectClose(other.warmth.std, warmth.std, 1e-5);
  }
});

test("Galerkin, collocation, regression and sampling agree", async () => {
  const problem = channel("left");
  const galerkin = await run({ ...problem, method: { name: "galerkin", degree: 3 } });
  for (const method of [
    { name: "collocation", level: 3, checks: 0 },
    { name: "regression", degree: 2, samples: 24 },
  ]) {
    const { summary, fields } = await run({ ...problem, method });
    const tolerance = method.name === "collocation" ? 1e-4 : 5e-3;
    expectClose(summary.outputs.pressure.mean, galerkin.summary.outputs.pressure.mean, tolerance);
    expectClose(summary.outputs.pressure.std, galerkin.summary.outputs.pressure.std, tolerance);
    expect(distance(fields.velocity.variance, galerkin.fields.velocity.variance)).toBeLessThan(tolerance);
  }
  const sampled = { ...problem, method: { name: "monte-carlo", samples: 32 } };
  const { pressure } = await outputsOf(sampled);
  expectClose(pressure.mean, galerkin.summary.outputs.pressure.mean, 0, 3 * pressure.error);
  expect((await outputsOf(sampled, { threads: 2 })).pressure).toEqual(pressure);
});

const lid = (cells, changes) => ({
  mesh: rectangle(cells),
  equation: { type: "navier-stokes", viscosity: 0.01 },
  boundary: { top: { velocity: [1, 0] } },
  outputs: { u: { point: [0.5, 0.4581], of: "u" } },
  ...changes,
});

test("the driven cavity at Re = 100 extrapolates to the spectral value of Botella and Peyret (1998)", async () => {
  const [coarse, fine] = [await outputsOf(lid(24)), await outputsOf(lid(48))];
  expectClose((4 * fine.u.mean - coarse.u.mean) / 3, -0.21404, 2e-3);
});

test("mixing finds the state that plain steps reach, in fewer", async () => {
  const [mixed, plain] = [await run(lid(16)), await run(lid(16, { time: { accelerate: false } }))];
  expect(distance(mixed.fields.velocity.mean, plain.fields.velocity.mean)).toBeLessThan(1e-5);
  expect(mixed.summary.diagnostics.steps).toBeLessThan(plain.summary.diagnostics.steps);
});

test("a fluid stays at rest under its weight, and the pressure is hydrostatic", async () => {
  const { summary, fields } = await run({
    mesh: rectangle([6, 9]),
    random: { g: normal(10, 1) },
    equation: { type: "navier-stokes", viscosity: 0.1, force: [0, "-g"] },
    outputs: { floor: { average: "bottom", of: "pressure" }, deepest: { max: "all", of: "pressure" } },
  });
  expect(summary.converged).toBe(true);
  expectAllClose([summary.outputs.floor.mean, summary.outputs.floor.std], [5, 0.5], 1e-12);
  expectAllClose([summary.outputs.deepest.mean, summary.outputs.deepest.std], [40 / 9, 4 / 9], 1e-12);
  expect(Math.max(...fields.velocity.mean.map(Math.abs))).toBeLessThan(1e-13);
});

test("an extreme is taken in each realisation, not of the mean", async () => {
  const { hottest } = await outputsOf({
    mesh: rectangle(4),
    random: { a: uniform(-1, 1) },
    equation: { type: "navier-stokes", viscosity: 1, diffusivity: 1 },
    boundary: { left: { temperature: "a" }, right: { temperature: "-a" } },
    outputs: { hottest: { max: "top", of: "temperature" } },
    method: { name: "galerkin", degree: 6 },
  });
  expectClose(hottest.mean, 0.75 / 2, 0.03); // 0.75 |a| in the outermost cells
  expectClose(hottest.std, 0.75 / Math.sqrt(12), 0.05);
});

import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";

// A square with rigid walls and adiabatic sides starts to convect at Ra = 2585, and has Nu = 2.16 at 1e4 for air.
const EQUATIONS = {
  "navier-stokes": (ra) => ({ viscosity: 0.71, diffusivity: 1, force: [0, `0.71 * ${ra} * (T - 1) / 0.02`] }),
  "low-mach": (ra) => ({ rayleigh: ra, epsilon: 0.01 }),
};

async function nusselt(type, ra, [bottom, top], more) {
  const { summary } = await solve({
    mesh: { shape: "rectangle", cells: 16 },
    equation: { type, ...EQUATIONS[type](ra) },
    boundary: { bottom: { temperature: bottom }, top: { temperature: top } },
    outputs: { nu: { nusselt: "top", scale: 1 / (bottom - top) } },
    ...more,
  });
  expect(summary.converged).toBe(true);
  return summary.outputs.nu.mean;
}

test.each(Object.keys(EQUATIONS))("%s: a fluid heated from below leaves its unstable rest", async (type) => {
  expect(Math.abs((await nusselt(type, 1e4, [1.01, 0.99])) / 2.16 - 1)).toBeLessThan(0.03);
  expect(await nusselt(type, 2700, [1.01, 0.99])).toBeGreaterThan(1.03);
  expect(await nusselt(type, 2200, [1.01, 0.99])).toBeCloseTo(1, 4);
  expect(await nusselt(type, 1e5, [0.99, 1.01])).toBeCloseTo(1, 4);
});

test("so does a chaos expansion", async () => {
  const more = { random: { ra: { type: "uniform", min: 9000, max: 11000 } }, method: { name: "galerkin", degree: 2 } };
  expect(Math.abs((await nusselt("navier-stokes", "ra", [1.01, 0.99], more)) / 2.16 - 1)).toBeLessThan(0.03);
});

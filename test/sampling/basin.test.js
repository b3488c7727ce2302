import { expect, test } from "vitest";
import { CONSTANTS, compact } from "../../examples/basin/column.mjs";

const MIDDLE = { beta: 6e-8, a: 2e-18, b: 0.022, critical: 80, sea: 500, k1: 14.15, k2: 1.9 };
const { freshPorosity, leastPorosity, grainDensity, waterDensity, seaDensity } = CONSTANTS;

/** Athy's law in the stress, with dσ/dz = (1 − φ) Δρ g, makes φ − φ_f logistic in the depth. */
function athy(depth) {
  const [top, room] = [freshPorosity - leastPorosity, 1 - leastPorosity];
  const decay = Math.exp(-MIDDLE.beta * (grainDensity - waterDensity) * 9.81 * room * depth);
  return leastPorosity + (room * top * decay) / (room - top + top * decay);
}

test("a drained basin without quartz tends to Athy's law", () => {
  const [coarse, fine] = [100, 200].map((steps) => {
    const at = compact({ ...MIDDLE, a: 0, k2: -5 }, { ...CONSTANTS, steps });
    return Math.max(...[250, 1000, 2000, 4000].map((depth) => Math.abs(at(500 + depth).porosity - athy(depth))));
  });
  // A cell of 80 m changes the porosity by about 0.01, and the error is a small part of that.
  expect(coarse).toBeLessThan(1e-3);
  expect(fine).toBeLessThan(0.6 * coarse);
});

test("sediment that cannot drain keeps its pores, and its water carries the weight", () => {
  const { porosity, pressure } = compact({ ...MIDDLE, a: 0, k2: 15 })(2500);
  const density = freshPorosity * waterDensity + (1 - freshPorosity) * grainDensity;
  expect(porosity).toBeCloseTo(freshPorosity, 2);
  expect(pressure / (9.81 * (500 * seaDensity + 2000 * density))).toBeCloseTo(1, 2);
});

// Le Maître, Reagan, Debusschere, Najm, Ghanem and Knio (2004).
import { expect, test } from "vitest";
import { example, run } from "../flow/support.js";
import { compare, near, within } from "../support/published.js";

/** Steady enough for ranges of 0.5%, in far fewer steps. */
const ROUGHLY = { tolerance: 0.01 };

async function summaryOf(problem) {
  const { summary } = await run(problem);
  expect(summary.converged).toBe(true);
  expect(summary.diagnostics.massDefect).toBeLessThan(1e-13);
  return summary;
}

const check = (quantity, published, computed, relative) =>
  compare(quantity, published, computed, within(published, relative));

function checkSpan(quantity, published, computed, relative) {
  for (const [i, end] of ["least", "greatest"].entries())
    check(`${quantity}, ${end}`, published[i], computed[i], relative);
}

test.each([
  [40, 9.426, [0.939, 20.5]],
  [80, 8.982, [0.971, 18.74]],
  [160, 8.865, [0.978, 17.85]],
])("table 5.1: near the Boussinesq limit, %i cells a side", async (n, average, span) => {
  const { outputs } = await summaryOf(example("cavity", n));
  check(`ε = 0.001, ${n}²: Nu`, average, outputs.nusselt.mean, 1e-3);
  checkSpan(`ε = 0.001, ${n}²: Nu`, span, [outputs.nusseltMin.mean, outputs.nusseltMax.mean], 5e-3);
});

test.each([
  [40, 8.6, [0.987, 23.86], [2.037, 12.48]],
  [80, 8.744, [1.057, 21.81], [0.663, 14.77]],
])("table 5.4: Sutherland's law, %i cells a side", async (n, average, hot, cold) => {
  const { outputs, diagnostics } = await summaryOf(example("cavity-sutherland", n));
  check(`ε = 0.6, ${n}²: Nu`, average, outputs.nusselt.mean, 3e-3);
  checkSpan(`ε = 0.6, ${n}²: Nu, hot wall`, hot, diagnostics.alongWall.nusselt.mean, 0.02);
  checkSpan(`ε = 0.6, ${n}²: Nu, cold wall`, cold, diagnostics.alongWall.nusseltCold.mean, 0.02);
});

test("table 5.3: a random cold wall", async () => {
  const { outputs } = await summaryOf(example("cavity-uncertain", 80, { time: ROUGHLY }));
  check("random wall, 80²: mean Nu", 9.0794, outputs.nusselt.mean, 5e-3);
  check("random wall, 80²: σ(Nu)", 2.4993, outputs.nusselt.std, 0.01);
});

/** Table 6.2 at ε = 0.3: the mean and then the deviation, each along the hot and then the cold wall. */
const WALLS = [1.041, 19.76, 0.803, 18.17, 0.282, 6.831, 0.866, 7.228];

test.each([
  [0.01, 1, 8.99, 2.479, 0.9999, 0.0022],
  [0.1, 1, 9.018, 2.531, 0.9959, 0.0232],
  [0.3, 1, 9.103, 2.653, 0.9612, 0.0819],
  [0.3, 2, 9.108, 2.676, 0.9609, 0.0829],
])("tables 6.1 and 6.2: ε = %f, degree %i", async (eps, degree, mean, std, pressure, pressureStd) => {
  const changes = { define: { eps }, method: { name: "galerkin", degree }, time: ROUGHLY };
  const { outputs, diagnostics } = await summaryOf(example("cavity-uncertain", [120, 100], changes));
  const name = `ε = ${eps}, degree ${degree}`;
  check(`${name}: mean Nu`, mean, outputs.nusselt.mean, 5e-3);
  check(`${name}: σ(Nu)`, std, outputs.nusselt.std, 0.015);
  compare(`${name}: mean P`, pressure, outputs.pressure.mean, near(pressure, 1e-3));
  compare(`${name}: σ(P)`, pressureStd, outputs.pressure.std, near(pressureStd, Math.max(0.03 * pressureStd, 1e-4)));
  if (degree === 1) return;
  const { nusselt: hot, nusseltCold: cold } = diagnostics.alongWall;
  const spans = {
    "mean Nu, hot": hot.mean,
    "mean Nu, cold": cold.mean,
    "σ(Nu), hot": hot.std,
    "σ(Nu), cold": cold.std,
  };
  for (const [i, [quantity, span]] of Object.entries(spans).entries())
    checkSpan(`${name}: ${quantity} wall`, WALLS.slice(2 * i), span, 0.03);
});

test("Galerkin and collocation agree on a coarse grid", async () => {
  const problem = example("cavity-uncertain", 24, { define: { eps: 0.1 } });
  const { outputs } = await summaryOf(problem);
  const sparse = (await run({ ...problem, method: { name: "collocation", level: 2, checks: 0 } })).summary.outputs;
  for (const name of ["nusselt", "pressure"]) {
    for (const [key, relative] of [
      ["mean", 1e-3],
      ["std", 5e-3],
    ])
      check(
        `24², collocation and Galerkin: ${key} of ${name}`,
        Number(sparse[name][key].toPrecision(6)),
        outputs[name][key],
        relative,
      );
  }
});

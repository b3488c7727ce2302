// Le Maître, Reagan, Debusschere, Najm, Ghanem and Knio (2004). A pair is the published figure and ours.
import { expect } from "vitest";
import { example, run } from "../flow/support.js";
import { long, quick, rowsOf, test, within } from "./rows.js";

const { figure } = rowsOf("Le Maître et al. (2004)");
const { trend } = rowsOf("One method against another", { own: true });

const AT_WALLS =
  "The paper does not say how the conductivity is taken at a wall, to which the local Nusselt number is sensitive.";
const UNSETTLED =
  "Our deviation on 140 × 100 cells is that of the paper's Boussinesq solver, 2.4632. A march that is stopped early gives a lower one, so its low-Mach runs may not have settled in their random modes.";
const FINER =
  "The column seems to come from a finer grid than its table names: it lies near table 5.1's value for 160².";

async function summaryOf(problem) {
  const { summary } = await run(problem);
  expect(summary.converged).toBe(true);
  expect(summary.diagnostics.massDefect).toBeLessThan(1e-13);
  return summary;
}

function span(quantity, entries, computed, cause) {
  for (const [i, end] of ["least", "greatest"].entries()) figure(`${quantity}, ${end}`, entries[i], computed[i], cause);
}

async function boussinesq(n, average, ends) {
  const { outputs } = await summaryOf(example("cavity", n));
  figure(`ε = 0.001, ${n}²: Nu`, average, outputs.nusselt.mean);
  span(`ε = 0.001, ${n}²: Nu`, ends, [outputs.nusseltMin.mean, outputs.nusseltMax.mean]);
}

quick("table 5.1, 40²", () => boussinesq(40, "9.426", ["0.939", "20.50"]));
quick("table 5.1, 80²", () => boussinesq(80, "8.982", ["0.971", "18.74"]));
test("table 5.1, 160²", () => boussinesq(160, "8.865", ["0.978", "17.85"]));

async function sutherland(n, average, hot, cold) {
  const { outputs, diagnostics } = await summaryOf(example("cavity-sutherland", n));
  figure(`ε = 0.6, ${n}²: Nu`, average, outputs.nusselt.mean, AT_WALLS);
  span(`ε = 0.6, ${n}²: Nu, hot wall`, hot, diagnostics.alongWall.nusselt.mean, AT_WALLS);
  span(`ε = 0.6, ${n}²: Nu, cold wall`, cold, diagnostics.alongWall.nusseltCold.mean, AT_WALLS);
}

// biome-ignore format: a table
const SUTHERLAND = {
  40: ["8.600", ["0.987", ["23.86", "23.98"]], [["2.037", "2.049"], ["12.48", "12.46"]]],
  80: ["8.744", ["1.057", ["21.81", "21.82"]], [["0.663", "0.667"], "14.77"]],
  160: ["8.651", ["1.064", "20.70"], ["0.691", "15.48"]],
};
quick("table 5.4, 40²", () => sutherland(40, ...SUTHERLAND[40]));
test("table 5.4, 80²", () => sutherland(80, ...SUTHERLAND[80]));
long("table 5.4, 160²", () => sutherland(160, ...SUTHERLAND[160]));

async function randomWall(cells, mean, std) {
  const { outputs } = await summaryOf(example("cavity-uncertain", cells));
  figure(`random wall, ${cells.join(" × ")}: mean Nu`, mean, outputs.nusselt.mean, UNSETTLED);
  figure(`random wall, ${cells.join(" × ")}: σ(Nu)`, std, outputs.nusselt.std, UNSETTLED);
}

test("table 5.3, 80²", () => randomWall([80, 80], "9.0794", ["2.4993", "2.5033"]));
long("table 5.3, 140 × 100", () => randomWall([140, 100], "8.9716", ["2.4602", "2.4633"]));

test.each([
  [0.01, ["8.871", "8.897"]],
  [0.1, ["8.872", "8.898"]],
  [0.3, ["8.880", "8.911"]],
])("table 6.1, a uniform wall: ε = %f", async (eps, average) => {
  const changes = { random: {}, define: { eps, wall: 0 }, method: undefined };
  const { outputs } = await summaryOf(example("cavity-uncertain", [120, 100], changes));
  figure(`ε = ${eps}, uniform wall: Nu`, average, outputs.nusselt.mean, FINER);
});

/** The averages: the mean and deviation of Nu, then of P. The walls: the mean and then the deviation, hot and cold. */
async function beyondBoussinesq(eps, degree, averages, walls) {
  const changes = { define: { eps }, method: { name: "galerkin", degree } };
  const { outputs, diagnostics } = await summaryOf(example("cavity-uncertain", [120, 100], changes));
  const name = `ε = ${eps}, degree ${degree}`;
  const { nusselt, pressure } = outputs;
  const values = { "mean Nu": nusselt.mean, "σ(Nu)": nusselt.std, "mean P": pressure.mean, "σ(P)": pressure.std };
  for (const [i, [quantity, value]] of Object.entries(values).entries())
    figure(`${name}: ${quantity}`, averages[i], value, UNSETTLED);
  if (!walls) return;
  const { nusselt: hot, nusseltCold: cold } = diagnostics.alongWall;
  const spans = {
    "mean Nu, hot": hot.mean,
    "mean Nu, cold": cold.mean,
    "σ(Nu), hot": hot.std,
    "σ(Nu), cold": cold.std,
  };
  for (const [i, [quantity, ends]] of Object.entries(spans).entries())
    span(`${name}: ${quantity} wall`, walls.slice(2 * i), ends, UNSETTLED);
}

// biome-ignore format: a table
long.each([
  [0.01, 1, ["8.990", ["2.479", "2.482"], "0.9999", "0.0022"]],
  [0.1, 1, ["9.018", ["2.531", "2.535"], "0.9959", "0.0232"]],
  [0.3, 1, [["9.103", "9.104"], ["2.653", "2.663"], "0.9612", ["0.0819", "0.0821"]]],
])("table 6.1: ε = %f, degree %i", beyondBoussinesq);

// biome-ignore format: a table
long.each([
  [0.01, 2, ["8.992", ["2.472", "2.476"], "0.9999", "0.0022"],
    ["0.981", "18.50", "0.917", "18.41", "0.244", ["5.559", "5.565"], ["0.805", "0.797"], ["6.358", "6.389"]]],
  [0.1, 2, ["9.019", ["2.529", "2.532"], "0.9959", "0.0232"],
    ["0.999", "18.82", "0.890", "18.30", "0.255", ["5.871", "5.878"], ["0.816", "0.808"], ["6.540", "6.571"]]],
  [0.3, 2, ["9.108", ["2.676", "2.681"], "0.9609", ["0.0829", "0.0833"]],
    ["1.041", ["19.76", "19.78"], "0.803", ["18.17", "18.18"], ["0.282", "0.283"], ["6.831", "6.903"], ["0.866", "0.856"], ["7.228", "7.299"]]],
])("tables 6.1 and 6.2: ε = %f, degree %i", beyondBoussinesq);

test("Galerkin and collocation agree on a coarse grid", async () => {
  const problem = example("cavity-uncertain", 24, { define: { eps: 0.1 } });
  const { outputs } = await summaryOf(problem);
  const sparse = (await run({ ...problem, method: { name: "collocation", level: 2, checks: 0 } })).summary.outputs;
  for (const name of ["nusselt", "pressure"]) {
    for (const [key, relative] of Object.entries({ mean: 1e-3, std: 5e-3 })) {
      const ratio = outputs[name][key] / sparse[name][key];
      trend(`Cavity: ${key} of ${name}, Galerkin over collocation`, 1, ratio, within(1, relative));
    }
  }
});

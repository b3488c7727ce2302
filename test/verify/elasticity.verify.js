// The classical problems of elasticity, the NAFEMS tests, and the trends of Fenton and Griffiths (2002).
import { readFileSync } from "node:fs";
import { parseProblemFile } from "../../dist/formats/problem-file.js";
import { solve } from "../../dist/index.js";
import { cantilever, cook, kirsch, lame, le1, le10 } from "../elasticity/classics.js";
import { projectFile } from "../support/problems.js";
import { ABOVE, estimated, near, quick, rowsOf, test, within } from "./rows.js";

const closedForms = rowsOf("Closed forms", { own: true });
const benchmarks = rowsOf("NAFEMS and Cook (1974)");
const { trend } = rowsOf("Fenton and Griffiths (2002)");

/** At a rate of 1 or more, the error is at most the change from half as many cells. */
async function converging(rows, solveOn, cells, figures) {
  const [coarse, fine] = [await solveOn(cells / 2), await solveOn(cells)];
  for (const [key, [quantity, published]] of Object.entries(figures))
    rows.reproduced(quantity, published, fine[key], estimated(Math.abs(fine[key] - coarse[key])));
}

quick("closed forms", async () => {
  for (const nu of [0.3, 0.4999]) {
    await converging(closedForms, (n) => lame("P2", n, nu), 32, {
      bore: [`Lamé's sphere, ν = ${nu}: displacement over the exact one`, 1],
      hoop: [`Lamé's sphere, ν = ${nu}: hoop stress over the exact one`, 1],
    });
  }
  await converging(closedForms, (n) => kirsch("P2", n), 48, {
    peak: ["Kirsch: largest stress at the hole", 3],
    least: ["Kirsch: least stress at the hole", -1],
  });
  await converging(closedForms, (n) => cantilever("P2", n), 4, { tip: ["Timoshenko's cantilever: deflection", 267] });
});

test("benchmarks", async () => {
  await converging(benchmarks, (n) => cook("P2", n, true), 64, { middle: ["Cook's membrane, thin", "23.96"] });
  await converging(benchmarks, (n) => cook("P2", n, false), 64, { corner: ["Cook's membrane, ν = 0.4999", "7.77"] });
  await converging(benchmarks, (n) => le1("P2", n), 32, { stress: ["LE1", "92.7"] });
  const cause = "The test holds the plate along a line, and we along a band of 12 mm, since supports here are faces.";
  benchmarks.differs("LE10", "-5.38", (await le10("P2", 12)).stress, "-5.43", cause);
});

const example = parseProblemFile(readFileSync(projectFile("examples/footing.yaml"))).data;
const LOG_STD = Math.sqrt(Math.log(1.25));

/** The share of the variance that is left in the average over a rectangle, by the midpoint rule. */
function varianceReduction(width, depth, scale, n = 400) {
  let sum = 0;
  for (let i = 0.5; i < n; i++)
    for (let j = 0.5; j < n; j++)
      sum += (n - i) * (n - j) * Math.exp((-2 * Math.hypot(i * width, j * depth)) / (n * scale));
  return (4 * sum) / n ** 4;
}

/** The example on an isotropic soil with this scale of fluctuation. With `alone`, it has one footing, in the middle. */
function footings(scale, alone) {
  const { east, ...others } = example.boundary;
  return solve({
    ...example,
    ...(alone && {
      mesh: { ...example.mesh, boundaries: { west: "y == 0 && abs(x - 15) < 1", east: "y == 0 && x > 29" } },
      boundary: others,
    }),
    ...(scale ? { random: { E: { ...example.random.E, length: scale / 2 } } } : { random: {}, define: { E: 40e3 } }),
    method: { name: "monte-carlo", samples: 1000 },
    budget: false,
  });
}

test("a footing settles as if on the geometric mean of the soil below it", async () => {
  const certain = (await footings(0, true)).summary.outputs.westSettlement.mean;
  for (const scale of [1, 3, 10, 50]) {
    const logs = (await footings(scale, true)).samples.westSettlement.map((value) => Math.log(value / certain));
    const mean = logs.reduce((sum, value) => sum + value) / logs.length;
    const std = Math.sqrt(logs.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (logs.length - 1));
    const [shift, spread] = [LOG_STD ** 2 / 2, LOG_STD * Math.sqrt(varianceReduction(2, 10, scale))];
    // The rule is an approximation: it leaves out the soil beside the footing, and weighs all depths alike.
    trend(
      `Footing, scale ${scale} m: mean of ln(δ/δ₀)`,
      shift.toFixed(3),
      mean,
      near(shift, 0.2 * shift + (3 * std) / Math.sqrt(logs.length)),
    );
    trend(`Footing, scale ${scale} m: its deviation`, spread.toFixed(3), std, within(spread, 0.25));
  }
});

test("two footings differ most when the scale of fluctuation is near their distance", async () => {
  const means = [];
  for (const scale of [1, 10, 200]) means.push((await footings(scale)).summary.outputs.differential.mean);
  const ratio = means[1] / Math.max(means[0], means[2]);
  trend("Differential settlement at a scale of 10 m over that at 1 or 200 m", "a peak", ratio, ABOVE);
});

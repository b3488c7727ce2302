// Transient and nonlinear benchmarks. Those with wells are in wells.verify.js.
import { dam, infiltration, means, ogataBanks, run, waterContent } from "../time/support.js";
import { estimated, near, quick, rounded, rowsOf, test, within } from "./rows.js";

const benchmarks = rowsOf("NAFEMS and Cook (1974)");
const { reproduced, trend } = rowsOf("Closed forms", { own: true });
const methods = rowsOf("One method against another", { own: true });

quick("NAFEMS T2 and T3", async () => {
  const mesh = { shape: "interval", x: [0, 0.1], cells: 40 };
  const radiating = await means({
    mesh,
    equation: { conductivity: 55.6 },
    boundary: { left: { value: 1000 }, right: { inflow: "-0.98 * 5.67e-8 * (u^4 - 300^4)" } },
    outputs: { T: { point: [0.1] } },
  });
  benchmarks.reproduced("T2, K", "927.0", radiating.T, rounded);
  const heated = await means({
    mesh,
    element: "P2",
    time: { end: 32, tolerance: 1e-5 },
    equation: { capacity: "7200 * 440.5", conductivity: 35, initial: 0 },
    boundary: { left: { value: 0 }, right: { value: "100 * sin(pi * t / 40)" } },
    outputs: { T: { point: [0.08] } },
  });
  benchmarks.reproduced("T3, °C", "36.60", heated.T, rounded);
});

quick("Ogata and Banks (1961)", async () => {
  const { summary } = await run({
    mesh: { shape: "interval", x: [0, 80], cells: 200 },
    element: "P2",
    time: { end: 40, tolerance: 1e-4 },
    equation: { capacity: 1, conductivity: 0.5, velocity: 1, initial: 0 },
    boundary: { left: { value: 1 } },
    outputs: { c: { point: [20] } },
  });
  const { times, mean } = summary.outputs.c.series;
  const errors = times.map((t, i) => Math.abs(mean[i] - ogataBanks(20, t, 1, 0.5)));
  reproduced("Ogata and Banks: largest error, at a tolerance of 1e-4", 0, Math.max(...errors), estimated(1e-4));
});

test("the discharge of a dam tends to Charny's as its capillary fringe thins", async () => {
  for (const fringe of [0.1, 0.02]) {
    const { entering } = await means(dam(60, fringe));
    trend(`Charny's dam: discharge with a fringe of ${fringe}`, "falls to 4.8", -entering, [
      4.8,
      4.8 + 2 * fringe * 0.8,
    ]);
  }
});

/** The water that has entered the sand, by explicit finite differences in the water content. */
function infiltrated(cells) {
  const dz = 40 / cells;
  const steps = Math.ceil(360 / (0.2 * dz * dz));
  const suctionOf = (theta) => ((0.212 * 1.611e6) / (theta - 0.075) - 1.611e6) ** (1 / 3.96);
  const theta = new Float64Array(cells + 1).fill(waterContent(61.5));
  theta[cells] = waterContent(20.7);
  for (let step = 0; step < steps; step++) {
    const s = theta.map(suctionOf);
    const k = s.map((suction) => (0.00944 * 1.175e6) / (1.175e6 + suction ** 4.74));
    const down = (i) => ((k[i] + k[i + 1]) / 2) * (1 + (s[i] - s[i + 1]) / dz);
    for (let i = 1; i < cells; i++) theta[i] += ((360 / steps) * (down(i) - down(i - 1))) / dz;
  }
  return gained(theta, dz);
}

const gained = (theta, dz) =>
  theta.reduce((sum, value, i) => sum + (i % (theta.length - 1) ? dz : dz / 2) * (value - waterContent(61.5)), 0);

test("the infiltration of Celia, Bouloutas and Zarba (1990)", async () => {
  const [coarse, fine] = [infiltrated(160), infiltrated(320)];
  const { summary } = await run(infiltration(320, { tolerance: 1e-3 }));
  const truth = fine + (fine - coarse) / 3;
  methods.trend(
    "Celia's infiltration, beside finite differences: water gained, cm",
    truth.toFixed(4),
    -summary.outputs.top.mean - summary.outputs.bottom.mean,
    within(truth, 2e-3),
  );
  const { mean, summary: long } = await run(infiltration(40, { steps: 3 }));
  const stored = gained(
    mean.map((u, z) => waterContent(z - u)),
    1,
  );
  trend(
    "Celia's infiltration: mass balance with steps of 120 s",
    1,
    stored / (-long.outputs.top.mean - long.outputs.bottom.mean),
    near(1, 1e-6),
  );
});

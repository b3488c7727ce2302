// The error budget of each shipped example, run as it is, against its converged means.
//
// Unless a source is named, a converged mean is that of a far more accurate method on the example's mesh, plus the
// change of a few fixed samples under the refinements that are listed, extrapolated at their measured rate. Each is
// given with its own uncertainty.
import { invert, solve } from "../../dist/index.js";
import { example } from "../flow/support.js";
import { projectFile } from "../support/problems.js";
import { estimated, rowsOf, test } from "./rows.js";

const { reproduced } = rowsOf("Examples, against their converged means", { own: true });

const CONVERGED = {
  // P1 refined twice, and P2 refined once, which agree.
  heat: { loss: [15.163, 0.01], coldSpot: [13.578, 0.01] },
  // 99.95% of the field and 32,768 samples; P2 refined twice.
  seepage: { discharge: [10.056, 0.003], uplift: [1.1464, 3e-4], exitGradient: [0.228, 2e-4] },
  // 65,536 samples; P2 refined twice.
  plate: { head: [0.14006, 2e-5], discharge: [0.102384, 1e-5] },
  // Level 3; refined twice.
  dam: { leakage: [0.6858, 2e-4], piezometer: [4.6092, 5e-4] },
  // 4,096 samples on a grid of 15 m; P2 refined twice.
  valley: { baseflow: [1355, 4], cellar: [107.2, 0.003] },
  // One run: level 4, refined twice, with a tolerance in time of 1e-6.
  well: { inWell: [4.652423, 1e-5], neighbour: [0.654676, 3e-6] },
  // Level 3; refined once, at an assumed rate. The reaction is the mean of load · cos(angle).
  bracket: { sag: [0.2301, 3e-4], stress: [129.5, 2], safety: [1.853, 0.03], reaction: [200 * Math.exp(-0.005), 0] },
  // 8,192 samples; refined once, at an assumed rate.
  footing: { westSettlement: [48.35, 0.15], eastSettlement: [48.35, 0.15], differential: [11.15, 0.1] },
  // 99.99% of the field and 2,048 samples; cells and steps halved twice.
  plume: { peak: [23.47, 0.03], arrival: [298.35, 0.3] },
  // 512 samples; P2 refined once.
  "eight-patches": { fourth: [0.48886, 1e-4], between: [0.49732, 3e-5], outflow: [31.90385, 2e-4] },
  // One run: P2, 99.5% of the field and 40,000 steps.
  aquifer: { baseflow: [1578, 15], pumpedHead: [52.366, 0.02] },
  // Level 4; refined twice, with a tolerance in time of 1e-6.
  chip: { junction: [66.9954, 2e-4], removed: [1220.177, 0.002] },
  // One run: 2,048 samples on 180 × 36 cells.
  liner: { leak: [0.2745, 0.0035] },
  // The posterior by quadrature, with Theis's formula for the model.
  "pumping-test": { neighbour: [-0.611905, 1e-5] },
  // The mean on its grid, times the ratio of Le Quéré's (1991) value to that grid's for a uniform wall.
  "cavity-uncertain": { nusselt: [8.92, 0.02], nusseltCold: [8.92, 0.02], pressure: [0.99999815, 2e-7] },
  // Two Gauss points on 50 × 176 to 200 × 704 cells.
  "double-inlet": { mixed: [0.9999385, 3e-6], wake: [-1.92e-4, 1e-5] },
  // Le Quéré (1991); the pressure from 160² cells.
  cavity: {
    nusselt: [8.8252, 1e-4],
    nusseltMin: [0.9795, 1e-4],
    nusseltMax: [17.536, 1e-3],
    pressure: [0.99999964, 2e-8],
  },
  // Le Quéré et al. (2005).
  "cavity-sutherland": { nusselt: [8.6866, 1e-4], nusseltCold: [8.6866, 1e-4], pressure: [0.924487, 1e-6] },
  // Poiseuille flow, with a pressure of mean 0.
  channel: { upstream: [0, 0], downstream: [-8 / 40.62, 0] },
  // From its grid and two coarser ones. The inlet's pressure has no limit: it grows with each halving of the cells.
  "channel-entrance": { early: [1.2794, 5e-4], developed: [1.4921, 1e-4] },
  // 12 modes at level 2; up to 128² cells.
  "vortex-low-rank": { speed: [1.3906, 2e-4], suction: [-1.8747, 0.001] },
};

test.each(Object.entries(CONVERGED))("the budget of %s holds its converged means", async (title, converged) => {
  const problem = example(title);
  const { summary } = await (problem.observations ? invert : solve)(problem, { directory: projectFile("examples") });
  // A sampling error is one standard error, which a third of all runs exceed.
  const times = /monte-carlo|mcmc|rare-event/.test(summary.method) ? 2 : 1;
  for (const [output, [value, uncertainty]] of Object.entries(converged)) {
    const { mean, budget } = summary.outputs[output];
    const name = `${title}: ${output} ± ${budget.total.toPrecision(2)}`;
    reproduced(name, value, mean, estimated(times * budget.total + uncertainty));
  }
});

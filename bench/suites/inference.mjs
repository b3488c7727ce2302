// Inference on a lognormal field with 100 heads: what the adjoint gains. One thread.
import { invert, solve } from "../../dist/index.js";
import { normals, truthOf } from "../../test/inversion/support.js";
import { printTable } from "../support.mjs";

const ONE = { threads: 1 };
const NOISE = 0.01;
const PLACES = Array.from({ length: 100 }, (_, k) => [(0.5 + Math.floor(k / 10)) / 10, (0.5 + (k % 10)) / 10]);

const aquifer = (cells, extent) => ({
  mesh: { shape: "rectangle", cells },
  random: { g: { type: "field", kernel: "exponential", length: 0.2, std: 1, ...extent } },
  equation: { conductivity: "exp(g)" },
  boundary: { left: { value: 1 }, right: { value: 0 } },
  outputs: { flow: { outflow: "right" } },
  budget: false,
});

/** The heads of one field of 400 modes, with noise. */
async function observations() {
  const { values } = await truthOf(aquifer(32, { modes: 400 }), PLACES, 1);
  const normal = normals(1);
  return { points: PLACES.map((point, k) => ({ point, value: values[k] + NOISE * normal() })), noise: NOISE };
}

/** The whole field on 128² cells, beside 3,000 forward samples of it. */
export async function laplace() {
  const problem = aquifer(128, { captured: 1 });
  const observed = { ...problem, observations: await observations(), method: "laplace" };
  const runs = [
    (await solve({ ...problem, method: { name: "monte-carlo", samples: 3000 } }, ONE)).summary,
    (await invert(observed, ONE)).summary,
  ];
  printTable(
    runs.map(({ method, random, cost }) => ({
      method,
      variables: random.g.modes,
      solves: cost.solves,
      seconds: cost.seconds,
    })),
  );
}

/** The least effective sample size of any variable, output or the misfit, over the whole time of the run. */
export async function samplers() {
  const observed = await observations();
  const rows = [];
  for (const [cells, modes, method] of [
    [32, 400, { sampler: "pcn", samples: 200_000 }],
    [32, 400, {}],
    [32, 100, {}],
    [64, 400, {}],
  ]) {
    const problem = { ...aquifer(cells, { modes }), observations: observed, method: { name: "mcmc", ...method } };
    const { diagnostics, cost, converged } = (await invert(problem, ONE)).summary;
    const { sampler, ess } = diagnostics;
    rows.push({
      cells,
      modes,
      sampler,
      converged,
      solves: cost.solves,
      ESS: Math.round(ess),
      "ESS per second": ess / cost.seconds,
    });
  }
  printTable(rows);
}

export default async function () {
  await laplace();
  await samplers();
}

import { byFallingWeight } from "../../dist/methods/sparse-tensor/index-sets.js";
import { logSlope } from "../support/numbers.js";
import { fourierSquare, ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { ABOVE, exact, near, quick, rowsOf, stated, test } from "./rows.js";

const { reproduced, differs, trend } = rowsOf("Eigel and Merdon (2025)");
const hats = rowsOf("Bachmayr et al. (2024)");
const bieri = rowsOf("Bieri, Andreev and Schwab (2009)");
const methods = rowsOf("One method against another", { own: true });

const run = (problem, method) => solve({ ...problem, method: { name: "galerkin", ...method } }, { threads: 1 });
const rateOf = (steps) => -logSlope(...["unknowns", "estimate"].map((key) => steps.map((step) => step[key])));
/** Over the last factor of ten in the unknowns. */
const rate = ({ history }) => rateOf(history.filter(({ unknowns }) => 10 * unknowns > history.at(-1).unknowns));
const fourier = (decay, amplitude) => ({ s: { type: "series", family: "fourier", decay, amplitude } });

test("Eigel and Merdon (2025): affine coefficients", async () => {
  for (const [shape, cells, decay, amplitude] of [
    ["rectangle", 4, 2, 0.5471],
    ["rectangle", 4, 4, 0.8315],
    ["l-shape", 2, 2, 0.5471],
    ["l-shape", 2, 4, 0.8315],
  ]) {
    const problem = { ...fourierSquare, mesh: { shape, cells }, random: fourier(decay, amplitude) };
    const { summary } = await run({ ...problem, element: "P4" }, { tolerance: 1e-3 });
    const energy = Math.hypot(summary.field.energyNorm, summary.error.estimate / 0.7);
    const ratios = { equilibrated: [], residual: [] };
    for (const element of ["P1", "P2", "P3", "P4"]) {
      for (const [estimator, list] of Object.entries(ratios)) {
        for (const maxUnknowns of [600, 4000]) {
          const { error, field } = (
            await run(
              { ...problem, element },
              { estimator, tolerance: 1e-9, maxUnknowns, meshFraction: 0.5, indexFraction: 0.5 },
            )
          ).summary;
          list.push(error.estimate / Math.sqrt(energy ** 2 - field.energyNorm ** 2));
        }
      }
    }
    const name = `${shape}, σ = ${decay}, P1 to P4`;
    for (const [estimator, list] of Object.entries(ratios))
      reproduced(`${name}: least effectivity, ${estimator}`, "at least 1", Math.min(...list), stated(1, Infinity));
    // The paper gives both estimators the factor (1 − γ)^−½, with γ = 0.9; here only the bound has it.
    const excess = Math.max(...ratios.residual) / Math.sqrt(1 - 0.9) / Math.max(...ratios.equilibrated);
    trend(`${name}: largest effectivity, residual over equilibrated`, "well over 1", excess, ABOVE);
  }
  const options = {
    estimator: "equilibrated",
    tolerance: 1e-9,
    maxUnknowns: 60_000,
    meshFraction: 0.5,
    indexFraction: 0.5,
    lookahead: 2,
    choice: "totals",
  };
  const { surrogate } = await run({ ...fourierSquare, element: "P2" }, options);
  // Table 1, with "1 3" for e₁ + e₃. Ours are cut into batches of the same sizes.
  const batches = ["1", "2", "3,1 1", "1 2,4,5", "6,1 3", "7,8,9,10,2 2,1 4", "2 3,1 5,1 1 1,1 6,1 1 2"];
  const published = batches.flatMap((batch, number) => batch.split(",").map((name) => ({ name, number })));
  const ours = surrogate.indices
    .slice(1)
    .map((index) => index.flatMap((m, at) => (at % 2 ? [] : Array(index[at + 1]).fill(m + 1))).join(" "));
  const shiftOf = ({ name, number }) =>
    ours.includes(name) ? Math.abs((published[ours.indexOf(name)]?.number ?? batches.length) - number) : Infinity;
  const cause =
    "The table has 3e₁ after e₆ to e₁₀, against the paper's own indicator, which gives it 1.7e-3 and those at most 1.2e-3. Its earlier place moves others by a batch.";
  const others = published.filter(({ name }) => name !== "1 1 1");
  differs(
    "The first 20 indices: batches by which 3e₁ comes early",
    0,
    shiftOf({ name: "1 1 1", number: 6 }),
    "2.0",
    cause,
  );
  differs("The others: the most batches by which one is moved", 0, Math.max(...others.map(shiftOf)), "1.0", cause);
});

test("Eigel and Merdon (2025): the logarithmic transform", async () => {
  const random = { s: { ...fourier(4, 1).s, terms: 4, variables: "normal" } };
  const problem = {
    mesh: { shape: "l-shape", cells: 2 },
    element: "P3",
    random,
    equation: { conductivity: "exp(s)", source: 1 },
    boundary: ZERO,
    outputs: { total: { integral: "u" } },
  };
  const reference = await run(
    { ...problem, element: "P4", mesh: { ...problem.mesh, refine: 3 } },
    { name: "collocation", tolerance: 1e-4, refineMesh: false },
  );
  const ratios = [];
  for (const tolerance of [0.1, 0.03, 0.01]) {
    const { outputs } = (await run(problem, { transform: "log", tolerance })).summary;
    ratios.push(["mean", "std"].map((key) => outputs.total[key] / reference.summary.outputs.total[key]));
    const misfit = Math.abs(ratios.at(-1)[1] - 1);
    methods.trend(
      `Log transform, tolerance ${tolerance}: relative error in the deviation of ∫u`,
      "falls with it",
      misfit,
      [0, tolerance],
    );
  }
  for (const [k, key] of ["mean", "std"].entries())
    methods.trend(
      `Log transform, tolerance 0.01: ${key} of ∫u over that by collocation`,
      1,
      ratios.at(-1)[k],
      near(1, 5e-3),
    );
});

test("a mesh for each mode", async () => {
  const result = await run(fourierSquare, { meshes: "per-mode", absoluteTolerance: 1e-3 });
  hats.trend("Fourier square, per-mode: rate", "1/2", rate(result), near(0.5, 0.07));
});

// Below α = 1 the mean's own error, which falls at 1/2, leads until there are some 10⁵ unknowns.
test.each([
  ["1/2", 1 / 2, "1/4", 1_200_000],
  ["2/3", 2 / 3, "1/3", 1_200_000],
  ["1", 1, "1/2", 400_000],
  ["2", 2, "1/2", 400_000],
])("Bachmayr, Eigel, Eisenmann and Voulis (2024): α = %s", async (name, decay, published, maxUnknowns) => {
  // Their L-shape at twice the size, which changes no rate: 24 triangles, and five hats on level 1.
  const problem = {
    ...fourierSquare,
    mesh: { shape: "l-shape", cells: 2 },
    random: { s: { type: "series", family: "hat", amplitude: 0.1, decay } },
  };
  const result = await run(problem, { meshes: "per-mode", tolerance: 1e-9, maxUnknowns });
  const quantity = `Hats, α = ${name}, to ${result.summary.cost.unknowns} unknowns: rate`;
  hats.trend(quantity, published, rate(result), near(Math.min(decay, 1) / 2, 0.07));
});

/** The β of ‖u‖² − ‖u_N‖² = C·N^(−2β) through three levels, in the energy norm (their section 5.5). */
function energyRate(summaries) {
  const [a, b, c] = summaries.map(({ field }) => field.energyNorm ** 2);
  const quotient = (beta) => {
    const [p, q, r] = summaries.map(({ diagnostics }) => diagnostics.vertices ** (-2 * beta));
    return (p - q) / (q - r);
  };
  let beta = 0;
  for (let step = 1; step > 1e-6; step /= 2) if (quotient(beta + step) < (b - a) / (c - b)) beta += step;
  return beta;
}

quick("Bieri, Andreev and Schwab (2009)", async () => {
  // Pairs (i, j) by falling eigenvalue, as a formula in m.
  const pairs = Array.from({ length: 64 * 64 }, (_, at) => [2 * (at >> 6) + 1, 2 * (at & 63) + 1])
    .sort(([a, b], [c, d]) => a * b - c * d)
    .slice(0, 64);
  const pick = (k) => pairs.reduceRight((rest, pair, m) => `m == ${m + 1} ? ${pair[k]} : ${rest}`, "1");
  const term = "(8 / (pi^2 * i * j))^2.5 * sin(i * pi * (x + 1) / 4) * sin(j * pi * (y + 1) / 4)";
  const problem = {
    mesh: { shape: "rectangle", cells: 5 },
    define: { i: pick(0), j: pick(1) },
    random: { s: { type: "series", term, terms: 64 } },
    equation: { conductivity: "5 + x + s", source: 1 },
    boundary: ZERO,
  };
  const weights = pairs
    .map(([i, j], m) => 1 / ((m + 1) * (8 / (Math.PI ** 2 * i * j)) ** 2.5))
    .map((r) => 1 / (r + Math.hypot(1, r)));
  const spaceOf = async (level, full) => (await run(problem, { name: "sparse-tensor", level, weights, full })).summary;
  const sparse = [await spaceOf(4), await spaceOf(5), await spaceOf(6)];
  const full = [await spaceOf(2, true), await spaceOf(3, true), await spaceOf(4, true)];
  const { diagnostics, mesh } = sparse[2];
  bieri.reproduced("Sparse tensor space of level 6: unknowns with the boundary", 155424, diagnostics.vertices, exact);
  bieri.reproduced("Its polynomials times its finest mesh", 6594624, diagnostics.indices * mesh.vertices, exact);
  bieri.trend("Sparse tensor space, levels 4 to 6: rate", "1/2", energyRate(sparse), near(1 / 2, 0.05));
  bieri.trend("Full tensor space, levels 2 to 4: rate", "1/3", energyRate(full), near(1 / 3, 0.05));
  const loss = sparse[0].error.estimate / full[2].error.estimate;
  bieri.trend("Level 4: estimate in the sparse space over that in the full", "about 1", loss, [1, 1.1]);
  const variables = [...Array(20).keys()];
  let count = 0;
  for (const [, product] of byFallingWeight(
    variables,
    variables.map((m) => 1 / (m + 2)),
  )) {
    if (12 * product < 1 - 1e-12) break;
    count++;
  }
  bieri.reproduced("Indices of weight at least 1/12, for weights 1/(m + 1)", 21, count, exact);
});

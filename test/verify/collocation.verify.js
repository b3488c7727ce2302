// Tamellini (2012), and Nobile, Tempone and Webster (2006). A pair is the published figure and ours.
import { evaluate } from "../../dist/index.js";
import { extension, positiveRoots } from "../../dist/methods/collocation/genz-keister.js";
import { decayRate } from "../../dist/methods/collocation/rates.js";
import { RuleSequence } from "../../dist/methods/collocation/rule-sequence.js";
import { indexFamily } from "../../dist/probability/index-families.js";
import { IndexSet } from "../../dist/probability/indices.js";
import { fitFunction, NORMAL, times, UNIFORM } from "../collocation/support.js";
import { generator, logSlope, mean, sum } from "../support/numbers.js";
import { uniform, ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { ABOVE, ALIKE, exact, quick, rounded, rowsOf, stated, test } from "./rows.js";

const { reproduced, figure, trend } = rowsOf("Tamellini (2012)");
const nobileRows = rowsOf("Nobile, Tempone and Webster (2006)");
const own = rowsOf("Error estimates", { own: true });

const exactly = (quantity, published, computed) => reproduced(quantity, published, computed, exact);
const collocated = (problem, options) => solve({ ...problem, method: { name: "collocation", ...options } });

quick("sizes of spaces and grids", async () => {
  const size = (weights, variables, level) =>
    indexFamily({ family: "total-degree", weights }, variables, level, 1e4).length;
  for (const [weights, published] of [
    [[1, 2, 3, 4], 837],
    [[1, 2.5, 4, 5.5], 434],
    [[1, 3.5, 5.5, 7.5], 220],
  ])
    exactly(`total degree 21, weights ${weights.join(", ")}`, published, size(weights, 4, 21));
  for (const [variables, level, published] of [
    [4, 2, 15],
    [8, 2, 45],
    [15, 3, 816],
  ])
    exactly(`total degree ${level} in ${variables} variables`, published, size(undefined, variables, level));
  const { points } = await fitFunction(times(2, UNIFORM), sum, { level: 6, indexSet: "total-degree", checks: 0 });
  exactly("Gauss points, total degree 6 in 2 variables", 137, points.length);
});

quick("Genz–Keister rules", () => {
  const sequence = new RuleSequence(NORMAL, "genz-keister", "doubling");
  for (const [level, published] of [1, 5, 15, 29, 51].entries()) {
    const { nodes, matrix } = sequence.interpolation(level);
    const integral = (degree) => sum(sequence.polynomialAt(degree, nodes).map((value, j) => value * matrix[j]));
    let degree = 0;
    while (Math.abs(integral(degree + 1)) < 1e-9) degree++;
    exactly(`degree of the ${nodes.length}-point Genz–Keister rule`, published, degree);
  }
  const q = extension([-3n, 1n], 2);
  exactly("3-point rule plus four: constant term of Q", -5, Number(q[0] / q[2]));
  exactly("3-point rule plus four: real roots of Q", 2, 2 * positiveRoots(q).length);
});

quick.each([
  ["sum", "1 + 0.1*y1 + 0.5*y2", 0.5, 12, ["2.49", "1.27"]],
  [
    "product",
    "(1 + 0.6*y1) * (1 + 0.6*y2)",
    0.5,
    12,
    [
      ["1.08", "1.091"],
      ["1.08", "1.091"],
    ],
  ],
  [
    "exponential",
    "exp(y1 + 0.2*sin(pi*x)*y2 + 0.04*sin(2*pi*x)*y3 + 0.008*sin(3*pi*x)*y4)",
    0.7,
    7,
    ["1.95", ["3.95", "4.05"], ["5.09", "4.88"], "6.51"],
  ],
])("decay rates of the %s", async (title, conductivity, x, degree, rates) => {
  const { surrogate } = await collocated(
    {
      mesh: { shape: "interval", cells: 20 },
      element: "P3",
      random: Object.fromEntries(rates.map((_, v) => [`y${v + 1}`, uniform(-1, 1)])),
      equation: { conductivity, source: 1 },
      boundary: ZERO,
      outputs: { u: { point: [x] } },
    },
    { level: degree, indexSet: "tensor" },
  );
  const [set, [{ coefficients }]] = [new IndexSet(surrogate.indices), surrogate.outputs];
  for (const [v, published] of rates.entries()) {
    const sizes = Array.from({ length: degree + 1 }, (_, p) => Math.abs(coefficients[set.find(p ? [v, p] : [])]));
    const rate = decayRate(sizes.map((size) => (size < 1e-14 ? 0 : size)));
    const cause = "The rates are fitted, and the thesis does not say over which degrees.";
    figure(`decay rate ${v + 1} of the ${title}`, published, rate, cause);
  }
});

quick("the lognormal that matches U(−0.99, −0.2) above its minimum", async () => {
  const { summary } = await collocated(
    {
      mesh: { shape: "interval", cells: 2 },
      random: { k: { type: "lognormal", mean: 0.79 / 2, std: 0.79 / Math.sqrt(12) } },
      equation: { conductivity: 1 },
      boundary: { all: { value: "log(k)" } },
      outputs: { log: { point: [0.5] } },
    },
    { level: 1 },
  );
  reproduced("matching lognormal: μ", "-1.07", summary.outputs.log.mean, rounded);
  reproduced("matching lognormal: σ", "0.54", summary.outputs.log.std, rounded);
});

const nobile = (terms, length) => ({
  mesh: { shape: "rectangle", cells: [16, 16] },
  element: "P2",
  random: {
    s: {
      type: "series",
      terms,
      term: `sqrt(sqrt(pi) * ${length} / 2) * exp(-((m - 1) * pi * ${length})^2 / 8) * cos(2 * pi * (m - 1) * x)`,
      variables: uniform(-Math.sqrt(3), Math.sqrt(3)),
    },
  },
  equation: { conductivity: "0.5 + exp(1 + s)", source: "cos(x) * sin(y)" },
  boundary: ZERO,
});
const distance = (a, b) => Math.sqrt(mean(a.mean.map((value, i) => (value - b.mean[i]) ** 2)));

quick("Smolyak grids converge, more slowly with more variables and a longer correlation", async () => {
  const changes = async (terms, length, nodes, top) => {
    const results = [];
    for (let level = 0; level <= top; level++)
      results.push(await collocated(nobile(terms, length), { level, nodes, checks: 0 }));
    return results.slice(1).map((result, level) => distance(result, results[level]));
  };
  for (const nodes of ["clenshaw-curtis", "gauss"]) {
    const [long, short, many] = [
      await changes(5, 1, nodes, 4),
      await changes(5, 1 / 64, nodes, 3),
      await changes(10, 1 / 64, nodes, 3),
    ];
    const worst = Math.max(...long.slice(1).map((change, level) => change / long[level]));
    nobileRows.trend(`${nodes}, N = 5, L = 1: largest ratio of successive changes`, "converges", worst, [0, 0.2]);
    nobileRows.trend(`${nodes}, level 3: change at L = 1 over L = 1/64`, "slower", long[2] / short[2], ABOVE);
    nobileRows.trend(`${nodes}, level 3, L = 1/64: change at N = 10 over N = 5`, "slower", many[2] / short[2], ABOVE);
  }
});

test("the adaptive tensor grid", async () => {
  for (const [length, tolerance, published] of [
    [
      1,
      1e-3,
      [
        [3, "5.0"],
        [3, "2.0"],
        [3, "1.0"],
        [2, "0.0"],
        [2, "0.0"],
      ],
    ],
    [1 / 64, 1e-3, [2, 2, 2, 2, 2]],
  ]) {
    const problem = nobile(5, length);
    const result = await collocated(problem, { indexSet: "tensor", tolerance });
    const { degrees } = result.summary.diagnostics;

    const error = distance(result, await collocated(problem, { tolerance: 1e-6, refineMesh: false }));
    const name = `tensor grid at L = ${length}`;
    nobileRows.reproduced(`${name}: error of the mean`, "≤ 1e-6", error, stated(0, 1e-6));
    const cause =
      "The paper's rule for raising a degree is not ours, which leaves a variable out while its share of the error is small.";
    for (const [v, entry] of published.entries())
      nobileRows.figure(`${name}: degree ${v + 1}`, entry, degrees[v], cause, exact);
  }
});

test.each([13, 21, 33])("the mean Darcy flux in %i variables converges faster than by sampling", async (modes) => {
  const cells = 64;
  const problem = {
    mesh: { shape: "interval", cells },
    random: { g: { type: "field", kernel: "gaussian", length: 0.2, std: 0.3, expansion: "fourier", modes } },
    equation: { conductivity: "exp(g)" },
    boundary: { left: { value: 1 }, right: { value: 0 } },
    outputs: { flux: { outflow: "right" } },
  };
  const results = [];
  for (const level of [2, 3, 4, 5])
    results.push(await collocated(problem, { indexSet: "profit", level, goal: "flux" }));
  const best = await collocated(problem, { tolerance: 1e-3, goal: "flux" });

  // The flux is 1 / ∫ exp(−γ). Sampling it, less the best surrogate, gives a reference that needs no solver.
  const [random, count] = [generator(modes), 4000];
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const y = Array.from({ length: modes }, () => Float64Array.from({ length: count }, normal));
  const mode = (m, x) => {
    const k = Math.ceil(m / 2);
    const share = ((0.2 * Math.sqrt(Math.PI)) / (m ? 1 : 2)) * Math.exp(-((0.2 * k * Math.PI) ** 2) / 4);
    return 0.3 * Math.sqrt(share) * (m % 2 === 1 || m === 0 ? Math.cos : Math.sin)(k * Math.PI * x);
  };
  const table = Array.from({ length: cells }, (_, cell) => y.map((_, m) => mode(m, (cell + 0.5) / cells)));
  const { flux } = evaluate(best.surrogate, Object.fromEntries(y.map((column, m) => [`g.${m + 1}`, column])));
  const misses = flux.map(
    (value, i) => 1 / mean(table.map((row) => Math.exp(-row.reduce((g, phi, m) => g + phi * y[m][i], 0)))) - value,
  );
  const { mean: bestMean, error } = best.summary.outputs.flux;
  const ratio = Math.sqrt(mean(misses.map((miss) => miss ** 2))) / error;
  own.trend(`Collocation of the Darcy flux, N = ${modes}: true over reported error`, "about 1", ratio, ALIKE);
  const errors = results.map(({ summary }) => Math.abs(summary.outputs.flux.mean - bestMean - mean(misses)));
  const points = results.map(({ summary }) => summary.diagnostics.points);

  trend(`N = ${modes}: rate of the mean flux over sampling's 1/2`, "faster", -2 * logSlope(points, errors), ABOVE);
});

// Chkifa, Cohen, DeVore and Schwab (2013), section 7.2. Errors are the largest in H¹₀ over random inputs.
import { evaluateField } from "../../dist/index.js";
import { generator } from "../support/numbers.js";
import { ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { ABOVE, ALIKE, BELOW, quick, rowsOf } from "./rows.js";

const { trend, differs } = rowsOf("Chkifa et al. (2013)");

const CELLS = 16;
const problem = {
  mesh: { shape: "rectangle", cells: CELLS },
  random: { s: { type: "series", term: "floor(8 * x) * 8 + floor(8 * y) + 1 == m ? 0.9 / m^3 : 0", terms: 64 } },
  equation: { conductivity: "1 + s", source: "x * y" },
  boundary: ZERO,
};

/** On this grid the P1 seminorm is the sum of squared differences along the axes. */
function seminorm(a, b) {
  const e = a.map((value, at) => value - b[at]);
  return Math.sqrt(
    e.reduce((sum, value, at) => sum + (value - (e[at + 1] ?? 0)) ** 2 + (value - (e[at + CELLS + 1] ?? 0)) ** 2, 0),
  );
}

quick("the strategies rank as published", async () => {
  const next = generator(11);
  const draws = Array.from({ length: 100 }, () => Array.from({ length: 64 }, () => 2 * next() - 1));
  const solveAt = (y, cells) => {
    const conductivity = y.reduceRight(
      (rest, value, j) => `k == ${j} ? ${1 + (0.9 * value) / (j + 1) ** 3} : ${rest}`,
      "1",
    );
    const define = { k: "floor(8 * x) * 8 + floor(8 * y)" };
    return solve({
      ...problem,
      mesh: { ...problem.mesh, cells },
      random: {},
      define,
      equation: { ...problem.equation, conductivity },
    });
  };
  const exact = [];
  for (const y of draws) exact.push(await solveAt(y, CELLS));
  const energies = [exact[0], await solveAt(draws[0], 256)].map(({ summary }) => summary.field.energyNorm ** 2);
  const meshError = Math.sqrt(energies[1] - energies[0]);
  const attempt = async (options) => {
    const { surrogate, summary } = await solve({ ...problem, method: { name: "taylor", ...options } });
    const errors = draws.map((y, i) =>
      seminorm(evaluateField(surrogate, Object.fromEntries(y.map((value, j) => [`s.${j + 1}`, value]))), exact[i].mean),
    );
    return { error: Math.max(...errors), solves: summary.diagnostics.searchSolves };
  };

  const bulk = await attempt({ terms: 100, strategy: "bulk" });
  const neighbour = await attempt({ terms: 100 });
  const estimated = await attempt({ terms: 100, strategy: "largest-estimated-neighbour" });
  const aPriori = await attempt({ terms: 100, strategy: "a-priori" });
  const totalDegree = await attempt({ degree: 2 });
  trend("100 terms: bulk search error over mesh error", "below 1", bulk.error / meshError, BELOW);
  trend("100 terms: largest neighbour over bulk search", "about 1", neighbour.error / bulk.error, ALIKE);
  trend("100 terms: estimated neighbour over largest neighbour", "above 1", estimated.error / neighbour.error, ABOVE);
  trend("A-priori set of 100 over total degree 2 (2,145 terms)", "below 1", aPriori.error / totalDegree.error, BELOW);
  trend("Solves for 100 terms: largest neighbour over bulk search", "below 1", neighbour.solves / bulk.solves, BELOW);
  const cautious = await attempt({ terms: 100, strategy: "bulk", indexFraction: 0.05 });
  trend("100 terms: θ = 0.05 over θ = 0.2", "about 1", cautious.error / bulk.error, ALIKE);
  const greedy = await attempt({ terms: 100, strategy: "bulk", indexFraction: 0.95 });
  const cause = "A step raises no degree by more than one, so the few large steps of θ = 0.95 lag at this size.";
  differs("100 terms: θ = 0.95 over θ = 0.2", "about 1", greedy.error / bulk.error, "7.2", cause);
  trend("100 terms, θ = 0.95: error over mesh error", "below 1", greedy.error / meshError, BELOW);
});

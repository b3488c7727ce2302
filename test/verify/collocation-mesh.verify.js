// Bespalov and Silvester (2022), section 4.
import { bisect, edgeCount } from "../../dist/mesh/bisection.js";
import { IndexSet } from "../../dist/probability/indices.js";
import { MASS, onePeak, onePeakError } from "../collocation/one-peak.js";
import { arraysOf } from "../collocation/support.js";
import { logSlope } from "../support/numbers.js";
import { fourierSquare, ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { estimated, exact, near, quick, rowsOf, stated, test } from "./rows.js";

const { reproduced, differs, figure, trend } = rowsOf("Bespalov and Silvester (2022)");
const own = rowsOf("Error estimates", { own: true });

const ADAPTED =
  "Adaptive runs part ways with the first mesh, which the paper only draws. Ours reach the tolerance with fewer unknowns.";

const PAPER = { name: "collocation", nodes: "clenshaw-curtis", meshFraction: 0.3, indexFraction: 0.3, balance: 1 };
const caseOne = { ...fourierSquare, random: { s: { ...fourierSquare.random.s, terms: 4 } } };
const caseTwo = {
  mesh: { shape: "l-shape", cells: 4 },
  random: {
    g: { type: "field", kernel: "separable-exponential", length: 1, std: 1.5, modes: 4, variables: "uniform" },
  },
  equation: { conductivity: "exp(1 + g / sqrt(3))", source: 1 },
  boundary: ZERO,
};

/** The squared H¹ seminorm of a function by vertex. */
function seminorm({ points, cells }, u) {
  let total = 0;
  for (let at = 0; at < cells.length; at += 3) {
    const [a, b, c] = [cells[at], cells[at + 1], cells[at + 2]];
    const [x1, y1, u1] = [points[2 * b] - points[2 * a], points[2 * b + 1] - points[2 * a + 1], u[b] - u[a]];
    const [x2, y2, u2] = [points[2 * c] - points[2 * a], points[2 * c + 1] - points[2 * a + 1], u[c] - u[a]];
    total += ((u1 * y2 - u2 * y1) ** 2 + (u1 * x2 - u2 * x1) ** 2) / (2 * Math.abs(x1 * y2 - x2 * y1));
  }
  return total;
}

/** From a much finer grid on the halved mesh, which has 3/4 of the mesh's squared error less. */
async function trueError(problem, result) {
  const { mesh, ends } = bisect(result.mesh, new Uint8Array(edgeCount(result.mesh)).fill(1));
  const method = { name: "collocation", absoluteTolerance: 6e-4, refineMesh: false };
  const on = async (given) => (await solve({ ...problem, mesh: arraysOf(given), method })).surrogate;
  const [fine, coarse] = [await on(mesh), await on(result.mesh)];
  const distance = ({ indices, field }) => {
    const [own, other] = [new IndexSet(indices), new IndexSet(fine.indices)];
    const miss = new Float64Array(ends.length / 2);
    return new IndexSet([...indices, ...fine.indices]).members.reduce((total, index) => {
      const [i, j] = [own.find(index), other.find(index)];
      const at = (vertex) => (i < 0 ? 0 : field.coefficients[vertex * field.terms + i]);
      for (let v = 0; v < miss.length; v++)
        miss[v] =
          (j < 0 ? 0 : fine.field.coefficients[v * fine.field.terms + j]) - (at(ends[2 * v]) + at(ends[2 * v + 1])) / 2;
      return total + seminorm(mesh, miss);
    }, 0);
  };
  return Math.sqrt(distance(result.surrogate) + distance(coarse) / 3);
}

test.each([
  ["I", caseOne, 13, [214_149, "7.9e4"]],
  ["II", caseTwo, [59, "65"], [2_190_847, "1.2e6"]],
])("case %s at 6e-3", async (title, problem, points, unknowns) => {
  const result = await solve({ ...problem, method: { ...PAPER, absoluteTolerance: 6e-3 } });
  const { diagnostics, mesh, error } = result.summary;
  const actual = await trueError(problem, result);
  figure(`case ${title}: points`, points, diagnostics.points, ADAPTED, exact);
  figure(`case ${title}: points × vertices`, unknowns, diagnostics.points * mesh.vertices, ADAPTED);
  reproduced(`case ${title}: true error`, "≤ 0.006", actual, stated(0, 6e-3));
  const effectivity = error.estimate / actual;
  if (title === "II") reproduced("case II: effectivity", "1.05 to 1.30", effectivity, stated(1.05, 1.3));
  else own.trend("Collocation with refinement: estimate over true error", "about 1", effectivity, [0.85, 1.4]);
});

quick("case I at 1e-2, beside Adaptive ML-SCFEM", async () => {
  const { field } = (await solve({ ...caseOne, method: { name: "collocation", absoluteTolerance: 1e-2 } })).summary;
  const cause =
    "These come from a run of the authors' code, whose mesh is another, at a tolerance that allows such differences.";
  differs("case I at 1e-2: largest mean", "0.0758095", field.maxMean, "0.07587", cause);
  differs("case I at 1e-2: largest variance", "4.98342e-5", field.maxVariance, "5.04e-5", cause);
});

test("the moving peak at 0.1, on a mesh for each point", async () => {
  const method = { name: "collocation", meshes: "per-point", absoluteTolerance: 0.1 };
  const { summary, history } = await solve({ ...onePeak, method });
  const { mean, error } = summary.outputs.mass;
  const last = history.slice(-4);
  const rate = -logSlope(
    last.map(({ unknowns }) => unknowns - history[0].unknowns), // most of the given mesh lies far from the peak
    last.map(({ estimate }) => estimate - summary.diagnostics.parameterError),
  );
  reproduced("moving peak: mean of ∫u²/16", "0.015087", mean, estimated(error));
  own.trend("Moving peak: true over reported error of the mean", "at most 2", Math.abs(mean - MASS) / error, [0, 2]);
  differs("moving peak: points", 153, summary.diagnostics.points, "2.0e2", ADAPTED);
  differs("moving peak: unknowns", 2_620_343, summary.cost.unknowns, "1.2e6", ADAPTED);
  trend("moving peak: rate of the mesh's error in the added unknowns", 0.5, rate, near(0.5, 0.08));
});

test("the moving peak's estimate at 0.5, against the exact solution", async () => {
  const result = await solve({
    ...onePeak,
    method: { name: "collocation", meshes: "per-point", absoluteTolerance: 0.5 },
  });
  own.trend(
    "Moving peak at 0.5: estimate over true error",
    "about 1",
    result.summary.error.estimate / onePeakError(result),
    [0.85, 1.4],
  );
});

import { randomField } from "../../dist/index.js";
import { bar, honesty, INTEGRANDS, LAYERED } from "../support/honesty.js";
import { ZERO } from "../support/problems.js";
import { exact, quick, rowsOf, stated, test } from "./rows.js";

const { reproduced } = rowsOf("Tamellini (2012)");
const own = rowsOf("Error estimates", { own: true });
const closedForms = rowsOf("Closed forms", { own: true });

const fourier = (mesh, more) =>
  randomField({ mesh, field: { kernel: "gaussian", std: 1, expansion: "fourier", ...more } });

quick("Tamellini (2012), Table 4.1: variables of the Fourier expansion", async () => {
  for (const [length, counts] of [
    [0.35, [13, 25, 49]],
    [0.25, [25, 49, 97]],
    [0.1, [161, 293, 593]],
  ]) {
    for (const [k, captured] of [0.7, 0.9, 0.99].entries()) {
      const { modes } = await fourier({ shape: "rectangle", cells: 2 }, { length, captured });
      reproduced(`Fourier variables, length ${length}, share ${captured}`, counts[k], modes, exact);
    }
  }
});

quick("Tamellini (2012), section 4.6: variance left out in one dimension", async () => {
  for (const [modes, bound] of [
    [13, 1e-2],
    [21, 1e-4],
    [33, 1e-11],
  ]) {
    const { captured } = await fourier({ shape: "interval", cells: 2 }, { length: 0.2, modes });
    reproduced(`variance beyond ${modes} Fourier variables`, `below ${bound}`, 1 - captured, stated(0, bound));
  }
});

const covered = async (label, subject, method, seeds) =>
  own.reproduced(
    `${label}, ${Object.entries(method).flat().slice(1).join(" ")}: share within twice the error`,
    "0.9 or more",
    (await honesty(subject, method, seeds)).coverage,
    stated(0.9, 1),
  );

test.each(Object.keys(INTEGRANDS))("the sampling error is honest: %s", async (label) => {
  for (const method of [
    { name: "monte-carlo", samples: 1024 },
    { name: "monte-carlo", tolerance: 0.04 },
    { name: "quasi-monte-carlo", samples: 1024 },
    { name: "quasi-monte-carlo", tolerance: label.startsWith("jump") ? 0.04 : 0.01 },
  ])
    await covered(label, INTEGRANDS[label], method, 500);
});

const rough = { type: "field", kernel: "exponential", length: 0.2, std: 1, captured: 1 };
const square = {
  mesh: { shape: "rectangle", cells: 4 },
  random: { k: { type: "lognormal", mean: 1, std: 0.5 } },
  equation: { conductivity: "k", source: 1 },
  boundary: ZERO,
  outputs: { value: { average: "all" } },
};

test.each([
  ["graded bar", LAYERED, 0.01],
  ["rough bar", { problem: bar(4, { g: rough }, "exp(g)"), exact: Math.exp(0.5) }, 0.02],
  ["square", { problem: square, exact: 1.25 * 0.0351442537 }, 0.01],
])("the multilevel error is honest: %s", (label, subject, tolerance) =>
  covered(label, subject, { name: "multilevel-monte-carlo", tolerance }, 200),
);

test.each([
  [{ shape: "interval", cells: 50 }, 100],
  [{ shape: "rectangle", x: [0, 3], cells: [24, 8] }, 90],
  [{ shape: "box", cells: 4 }, 60],
])("numerical modes on %j hold nearly the variance of the analytic ones", async (mesh, modes) => {
  const field = { kernel: "separable-exponential", length: 1, std: 1, modes };
  const analytic = (await randomField({ mesh, field })).captured;
  // Neither a tiny angle nor a power next to 1 changes the kernel, but both rule out the closed form.
  const change = mesh.shape === "interval" ? { kernel: "powered-exponential", power: 1 + 1e-12 } : { angle: 1e-12 };
  const { captured } = await randomField({ mesh, field: { ...field, ...change } });
  closedForms.trend(
    `variance in ${modes} numerical modes, ${mesh.shape}`,
    `a little under ${analytic.toFixed(4)}`,
    captured,
    [0.95 * analytic, analytic],
  );
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { expectClose, sum } from "../support/numbers.js";
import { plate, uniform } from "../support/problems.js";

const SIDES = ["left", "right", "bottom", "top"];
const outflows = (names) => Object.fromEntries(names.map((name) => [name, { outflow: name }]));

describe.each(BACKENDS)("%s", (backend) => {
  test("the plate agrees with an independent P1 code", async () => {
    const { outputs } = (await solve(plate, { backend })).summary;
    expectClose(outputs.head.mean, 0.137585014772218, 1e-9);
    expectClose(outputs.clayMean.mean, 0.577979336018274, 1e-9);
    expectClose(outputs.discharge.mean, 0.105505196300151, 1e-9);
    expect(outputs.head.std).toBe(0);
  });

  test("outflows balance the sources in every sample, whatever the conditions", async () => {
    const condition = fc.constantFrom(
      { value: "k * x + y" },
      { inflow: "k - y" },
      { transfer: "1 + k * x", ambient: "exp(g)" },
      undefined,
    );
    const property = fc.asyncProperty(
      fc.tuple(condition, condition, condition),
      fc.constantFrom("P1", "P2", "Q1"),
      async (conditions, element) => {
        const { samples } = await solve(
          {
            mesh: { shape: "rectangle", x: [0, 2], cells: [5, 4] },
            element,
            random: { k: uniform(1, 2), g: { type: "series", term: "cos(m * x + y) / m", terms: 3 } },
            equation: { conductivity: ["exp(g)", "k"], source: "k * (1 + x)" },
            boundary: Object.fromEntries(
              [{ transfer: 1, ambient: 3 }, ...conditions].flatMap((given, i) => (given ? [[SIDES[i], given]] : [])),
            ),
            outputs: { ...outflows([...SIDES, "all"]), sources: { integral: "k * (1 + x)" } },
            method: { name: "monte-carlo", samples: 9 },
          },
          { backend },
        );
        for (const [i, sources] of samples.sources.entries()) {
          expectClose(sum(SIDES.map((side) => samples[side][i])), sources, 1e-11);
          expectClose(samples.all[i], sources, 1e-11);
        }
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 12 });
  });
});

test("a corner of two fixed sides takes the later value, and shares its outflow by facet size", async () => {
  const problem = { mesh: { shape: "rectangle", x: [0, 3], cells: 1 }, equation: { conductivity: 1 } };
  const corner = await solve({
    ...problem,
    boundary: { left: { value: 1 }, bottom: { value: 2 }, all: { inflow: 5 } },
    outputs: { at: { point: [0, 0] } },
  });
  expect(corner.summary.outputs.at.mean).toBe(2);
  const { outputs } = (
    await solve({
      ...problem,
      equation: { conductivity: 1, source: 1 },
      boundary: { all: { value: 0 } },
      outputs: outflows(SIDES),
    })
  ).summary;
  expectClose(outputs.left.mean, 1.5 / 4, 1e-14);
  expectClose(outputs.top.mean, 4.5 / 4, 1e-14);
});

test("map coordinates, tiny conductivities and heads of 1e9 ± 1 lose nothing", async () => {
  const { summary } = await solve({
    mesh: { shape: "rectangle", x: [5e6, 5e6 + 100], y: [4e6, 4e6 + 50], cells: [20, 10] },
    random: { head: { type: "normal", mean: 1e9 + 5, std: 1 } },
    equation: { conductivity: 1e-12 },
    boundary: { left: { value: "head" }, right: { value: "head - 2" } },
    outputs: { edge: { point: [5e6 + 25, 4e6] }, flow: { outflow: "right" }, slope: { integral: "ux" } },
    method: { name: "monte-carlo", samples: 4000 },
  });
  const { edge, flow, slope } = summary.outputs;
  expectClose(edge.mean - 1e9, 4.5, 0, 0.06);
  expectClose(edge.std, 1, 0.04);
  expectClose(flow.mean, 1e-12, 1e-9);
  expectClose(slope.mean, -100, 1e-9);
  expectClose(summary.field.energyNorm, Math.sqrt(2e-12), 1e-9);
});

import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { uniform } from "../support/problems.js";

test.each([
  ["modes", { modes: 6 }],
  ["a grid", { captured: 1 }],
])("the realisations are the inputs of the first samples, with %s", async (_, truncation) => {
  // Every vertex of one row of cells is on the boundary, so u is the inputs themselves.
  const { realisations, samples, mesh } = await solve({
    mesh: { shape: "rectangle", cells: [8, 1], y: [0, 0.125] },
    random: {
      a: uniform(2, 3),
      g: { type: "field", kernel: "gaussian", length: 0.5, std: 2, mean: 7, ...truncation },
    },
    equation: { conductivity: 1 },
    boundary: { all: { value: "a + g" } },
    outputs: { probe: { point: [0.25, 0] } },
    method: { name: "monte-carlo", samples: 8 },
    seed: 3,
  });
  const place = realisations.vertices.findIndex((v) => mesh.points[2 * v] === 0.25 && mesh.points[2 * v + 1] === 0);
  expect(realisations.fields.g).toHaveLength(3);
  for (const [i, field] of realisations.fields.g.entries())
    expect(realisations.scalars.a[i] + field[place]).toBeCloseTo(samples.probe[i], 10);
});

// What the files and the report hold of an elastic body.
import { expect, test } from "vitest";
import { writeVtu } from "../../dist/formats/vtu-writer.js";
import { loadResult, saveResult } from "../../dist/index.js";
import { reportHtml } from "../../dist/report/report.js";
import { crooked, elastic, resultOf, uniform } from "./support.js";

/** The first vertex's values in an array of a VTU file. */
function firstOf(bytes, name) {
  const pattern = new RegExp(`Name="${name}" NumberOfComponents="(\\d)" format="binary">([^<]*)`);
  const [, components, text] = pattern.exec(new TextDecoder().decode(bytes));
  const data = Buffer.from(text, "base64");
  return Array.from({ length: Number(components) }, (_, k) => Number(data.readDoubleLE(4 + 8 * k).toFixed(9)) + 0);
}

const square = crooked(2, 2);
const upright = { ...square, points: square.points.map(([x, z]) => [x, 0, z]) };

// With these moduli λ = μ = 1.
test.each([
  [square, ["1 + x + 5*y", "2 + 2*y"], [1, 2, 0], [5, 7, 3, 5, 0, 0]],
  [upright, ["1 + x + 5*z", "2 + 2*z"], [1, 0, 2], [5, 3, 7, 0, 0, 5]],
  [crooked(3, 1), ["1 + x + 4*y", "2 + 2*y + 5*z", "3 + 3*z + 7*x"], [1, 2, 3], [8, 10, 12, 4, 5, 7]],
])("a VTU file has vectors and tensors in VTK's order: %#", async (mesh, displacement, vector, tensor) => {
  const result = await resultOf({ mesh, equation: elastic(2.5, 0.25), boundary: { all: { displacement } } });
  const { fields } = await loadResult(await saveResult(result));
  const bytes = writeVtu(result.mesh, new Map(Object.entries(fields).map(([name, { mean }]) => [name, mean])));
  expect(firstOf(bytes, "displacement")).toEqual(vector);
  expect(firstOf(bytes, "stress")).toEqual(tensor);
});

test("the report draws the deformed shape, and the mean and spread of each stress", async () => {
  const page = reportHtml(
    await resultOf({
      mesh: square,
      random: { s: uniform(0.5, 1.5) },
      equation: elastic(1, 0.3, { plane: "stress" }),
      boundary: { all: { displacement: ["0.001 * s * x", "0.0005 * s * (x - y)"] } },
    }),
  );
  const { shapes, figures } = JSON.parse(/id="data">([^<]*)</.exec(page)[1]);
  const titles = figures.flatMap(({ maps = [] }) => maps.map(({ title }) => title));
  const invariants = ["the von Mises stress", "the largest principal stress", "the least principal stress"];
  for (const name of ["displacement", ...invariants, "sxx", "syy", "sxy"])
    expect(titles).toContain(`Standard deviation of ${name}`);
  expect(titles.filter((title) => /szz|of u$|of stress/.test(title))).toEqual([]);
  expect(page).toContain("moved by 80 times");
  expect(Math.max(...shapes.map(({ coordinates }) => coordinates[0].high))).toBeCloseTo(1.08, 9);
});

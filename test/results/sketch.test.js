import { expect, test } from "vitest";
import { cellMeasures } from "../../dist/mesh/geometry.js";
import { boundsOf, gatherRows, vertexCount } from "../../dist/mesh/mesh.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { sketchOf } from "../../dist/result/sketch.js";

const measureOf = (mesh) => cellMeasures(mesh).reduce((sum, measure) => sum + measure);
const moved = (mesh, to) => ({
  ...mesh,
  points: mesh.points.map((_, i) => to(mesh.points.subarray(i - (i % mesh.dimension)))[i % mesh.dimension]),
});

function thinned(mesh, limit) {
  const { vertices, cells } = sketchOf(mesh, limit);
  expect(vertices.length).toBeLessThanOrEqual(limit);
  expect(vertices.length).toBeGreaterThan(limit / 3);
  return { ...mesh, points: gatherRows(mesh.points, mesh.dimension, vertices), cells };
}

test.each([
  [{ shape: "interval", cells: 5000 }, "P1"],
  [{ shape: "rectangle", x: [5e6, 5e6 + 40], y: [0, 10], cells: [150, 70] }, "P1"],
  [{ shape: "rectangle", cells: 90 }, "Q1"],
  [{ shape: "l-shape", cells: 50 }, "P1"],
  [{ shape: "box", z: [0, 0.5], cells: 18 }, "P1"],
])("a sketch of %j with %s keeps the corners and fills the domain", async (spec, element) => {
  const mesh = await compileMesh(spec, element);
  const sketch = thinned(mesh, 1500);
  expect(boundsOf(sketch.points, mesh.dimension)).toEqual(boundsOf(mesh.points, mesh.dimension));
  expect(measureOf(sketch) / measureOf(mesh)).toBeCloseTo(1, 2);
});

test("a slanting wall thinner than the grid keeps its volume", async () => {
  const wall = moved(await compileMesh({ shape: "box", z: [0, 0.002], cells: [70, 70, 2] }, "P1"), ([x, y, z]) => [
    x,
    y,
    z + x + y,
  ]);
  expect(measureOf(thinned(wall, 3000)) / measureOf(wall)).toBeCloseTo(1, 1);
});

test("a small mesh is its own sketch", async () => {
  const mesh = await compileMesh({ shape: "rectangle", cells: 4 }, "P1");
  expect(sketchOf(mesh, vertexCount(mesh)).cells).toBe(mesh.cells);
});

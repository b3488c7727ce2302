import { expect, test } from "vitest";
import { readMesh, solve } from "../../dist/index.js";
import { expectMeasures, expectRefusal, fixture, meshOf } from "../support/meshes.js";
import { expectClose } from "../support/numbers.js";
import { plate } from "../support/problems.js";

const square = { shape: "rectangle", cells: 10 };

test("conditions give a file without groups the solution of the one with them", async () => {
  const mesh = {
    file: fixture("plate-v41-nogroups.msh"),
    regions: { sand: "rest", clay: "x < 0.8" },
    boundaries: {
      inlet: "x < 1e-9",
      outlet: "x == 2",
      hole: "hypot(x - 1.4, y - 0.5) == 0.2",
      seam: { inside: "x == 0.8" },
    },
  };
  expectMeasures(await meshOf(mesh), {
    regions: { clay: 0.8, sand: 1.0763932 },
    boundaries: { inlet: 1, outlet: 1, hole: 1.25147572, seam: 1 },
  });
  const [selected, named] = [await solve({ ...plate, mesh }), await solve(plate)];
  expectClose(selected.summary.outputs.discharge.mean, named.summary.outputs.discharge.mean, 1e-12);
});

test("tag numbers take names, and cell arrays select cells", async () => {
  const mesh = await meshOf({
    file: fixture("plate-zlib.vtu"),
    regions: { clay: 1, sand: "gmsh_physical == 2" },
    boundaries: { wall: 3 },
  });
  expect(mesh.regions.get("clay")).toEqual(mesh.regions.get("1"));
  expect(mesh.regions.get("sand")).toEqual(mesh.regions.get("2"));
  expect(mesh.boundaries.get("wall").length).toBe(mesh.boundaries.get("3").length);
});

test.each([
  ["x == 0 && y < 0.3", 0.3],
  ["x == 0 && y <= 0.3", 0.3],
  ["x == 0 && y > 0.7", 0.3],
  ["x > 0", 3],
  ["x != 0", 3],
  ["!(x == 0 || y == 1)", 2],
  ["x >= 1", 1],
  ["abs(x - 0.5) > 0.5 - 1e-12", 2],
  ["(x == 0) != (y < 0.5)", 2],
])("%s has the length %d, also after refinement", async (side, length) => {
  expectMeasures(
    await meshOf({ ...square, boundaries: { left: side, right: side, top: side, bottom: side }, refine: 1 }),
    {
      boundaries: { left: length, right: length, top: length, bottom: length },
    },
  );
});

test("a face with its corners on two chosen sides is not chosen", async () => {
  const mesh = await meshOf({ shape: "box", cells: 1, boundaries: { two: "x == 0 || y == 1" } });
  expect(mesh.boundaries.get("two").length).toBe(4 * 3);
});

test("the ends of an interval are selected too", async () => {
  const mesh = await meshOf({ shape: "interval", cells: 10, boundaries: { tap: { inside: "x == 0.3" } } });
  expect([...mesh.boundaries.get("tap")]).toEqual([3]);
});

test("equalities allow for noise in map coordinates, and a strict comparison that it would decide is refused", async () => {
  const { points, ...rest } = await readMesh(fixture("plate-v41-nogroups.msh"));
  const mesh = { ...rest, points: points.map((value, at) => 5e6 + 0.1 + value + 1e-9 * Math.round(Math.sin(at))) };
  const boundaries = { inlet: "x == x0", outlet: "x >= x0 + 2", low: "x > x0 && y == x0" };
  const surroundings = { define: { x0: 5000000.1 } };
  expectMeasures(await meshOf({ ...mesh, boundaries }, "P1", surroundings), {
    boundaries: { inlet: 1, outlet: 1, low: 2 },
  });
  await expectRefusal(
    () => meshOf({ ...mesh, boundaries: { a: "x > x0" } }, "P1", surroundings),
    /rounding .* decides/,
  );
});

test.each([
  [
    { boundaries: { a: "x == 7" } },
    /mesh.boundaries.a: "x == 7" holds on no outer facet; the mesh spans \(0, 0\) to \(1, 1\)/,
  ],
  [{ boundaries: { a: "x" } }, /expected a condition/],
  [{ boundaries: { a: "x = 0" } }, /mesh.boundaries.a: expected an operator/],
  [{ boundaries: { a: 5 } }, /unknown boundary "5"/],
  [{ regions: { a: "x < k" } }, /cannot depend on the random quantity k/],
  [{ regions: { a: "x < 2", b: "rest" } }, /there is no rest/],
])("refuses %j", (groups, message) =>
  expectRefusal(() => meshOf({ ...square, ...groups }, "P1", { random: { k: {} } }), message),
);

import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { cellCentres } from "../../dist/mesh/geometry.js";
import { expectMeasures, expectRefusal, measuresOf, meshOf } from "../support/meshes.js";
import { expectClose, generator, sum } from "../support/numbers.js";

const RUNS = Number(process.env.LOEVE_FUZZ ?? 1);
const DEGREE = Math.PI / 180;
const polygon = (spec) => meshOf({ shape: "polygon", ...spec });
const box = (left, low, right, high) => [
  [left, low],
  [right, low],
  [right, high],
  [left, high],
];
const SQUARE = box(0, 0, 1, 1);

/** By cell, its least angle in degrees and its longest edge. */
function qualities({ points, cells }) {
  return Array.from({ length: cells.length / 3 }, (_, cell) => {
    const corner = (k) => points.subarray(2 * cells[3 * cell + (k % 3)]);
    const [a, b, c] = [0, 1, 2]
      .map((k) => Math.hypot(corner(k)[0] - corner(k + 1)[0], corner(k)[1] - corner(k + 1)[1]))
      .sort((u, v) => u - v);
    return { angle: Math.acos((b * b + c * c - a * a) / (2 * b * c)) / DEGREE, longest: c };
  });
}
const leastAngle = (mesh) => qualities(mesh).reduce((least, { angle }) => Math.min(least, angle), 60);
const forcedAngle = (corner) => Math.atan2(Math.sin(corner * DEGREE), 2 - Math.cos(corner * DEGREE)) / DEGREE;

const section = (dx = 0, dy = 0) => {
  const moved = (corners) => corners.map(([x, y, ...name]) => [x + dx, y + dy, ...name]);
  return {
    outline: moved([
      [0, 0, "base"],
      [120, 0],
      [120, 20, "water"],
      [70, 20, "dam"],
      [60.0625, 20],
      [60.0625, 10],
      [60, 10],
      [60, 20, "dam"],
      [50, 20, "water"],
      [0, 20],
    ]),
    holes: { culvert: moved(box(10, 2, 12, 4)) },
    regions: { clay: { outline: moved(box(-5, 8, 125, 12)), size: 1 }, lens: moved(box(20, 10, 30, 14)), sand: "rest" },
    lines: {
      drain: {
        points: moved([
          [100, 15],
          [130, 15],
        ]),
        size: 0.25,
      },
    },
    size: 3,
  };
};

test("sides, holes, regions and lines have their drawn measures, and every cell its angle and size", async () => {
  const mesh = await polygon(section());
  expectMeasures(mesh, {
    domain: 2400 - 4 - 0.625,
    rim: 280 + 20 + 8,
    regions: { clay: 480 - 20 - 0.125, lens: 40, sand: 1920 - 20 - 4 - 0.5 },
    boundaries: { base: 120, water: 100, dam: 20 - 0.0625, culvert: 8, drain: 20 },
  });
  const cells = qualities(mesh);
  expect(leastAngle(mesh)).toBeGreaterThan(25 - 1e-6);
  expect(cells.every(({ longest }) => longest <= 3)).toBe(true);
  expect(mesh.regions.get("clay").every((cell) => cells[cell].longest <= 1)).toBe(true);
  expect(mesh.boundaries.get("drain").length / 2).toBeGreaterThanOrEqual(80);
  expect(cells.length).toBeLessThan(6000);
});

test("map coordinates give the same mesh", async () => {
  const [near, far] = await Promise.all([polygon(section()), polygon(section(512_000, 5_400_000))]);
  expect(far.cells).toEqual(near.cells);
  expect(far.points.every((value, at) => Math.abs(value - [512_000, 5_400_000][at % 2] - near.points[at]) < 1e-9)).toBe(
    true,
  );
});

test("either direction, a repeated first corner and any unit of length will do", async () => {
  for (const scale of [1e-9, 1e7]) {
    const outline = [...SQUARE, SQUARE[0]].reverse().map((corner) => corner.map((value) => value * scale));
    expectMeasures(await polygon({ outline, size: 0.3 * scale }), { domain: scale ** 2, rim: 4 * scale });
  }
});

test("a formula grades the size", async () => {
  const mesh = await polygon({ outline: SQUARE, axes: ["x", "z"], size: "0.01 + 0.3 * z" });
  const centres = cellCentres(mesh);
  expect(qualities(mesh).every(({ longest }, cell) => longest <= 0.01 + 0.3 * centres[2 * cell + 1])).toBe(true);
  expect(mesh.cells.length / 3).toBeLessThan(3000);
  expect(mesh.axes).toEqual(["x", "z"]);
});

test("the flow to a well is Thiem's", async () => {
  const centre = [500_000, 5_000_000];
  const { summary } = await solve({
    mesh: {
      shape: "polygon",
      outline: { centre, radius: 500 },
      holes: { well: { centre, radius: 0.1 } },
      size: 25,
      boundaries: { far: "hypot(x - 5e5, y - 5e6) > 400" },
    },
    element: "P2",
    equation: { conductivity: 1 },
    boundary: { far: { value: 1 }, well: { value: 0 } },
    outputs: { yield: { outflow: "well" } },
  });
  expectClose(summary.outputs.yield.mean, (2 * Math.PI) / Math.log(5000), 2e-3);
});

test.each([50, 45, 35, 20, 5, 0.1])(
  "a corner of %d° forces no less than the stated angle, on few cells",
  async (corner) => {
    const mesh = await polygon({
      outline: [
        [0, 0],
        [1, 0],
        [1, Math.tan(corner * DEGREE)],
      ],
      size: 0.2,
    });
    expect(leastAngle(mesh)).toBeGreaterThan(Math.min(25 - 1e-6, 0.999 * forcedAngle(Math.min(corner, 90 - corner))));
    expect(mesh.cells.length / 3).toBeLessThan(150);
  },
);

/** Corners in order of their direction from the origin; with `grid`, rounded so that many line up or coincide. */
function star(random, count, grid) {
  return Array.from({ length: count }, (_, k) => {
    const [turn, radius] = [(2 * Math.PI * (k + 0.9 * random())) / count, 0.1 + random()];
    return [Math.cos(turn), Math.sin(turn)].map((part) =>
      grid ? Math.round(radius * part * grid) / grid : radius * part,
    );
  });
}
const cross = ([a, b], [c, d]) => a * d - b * c;
const areaOf = (ring) => sum(ring.map((corner, k) => cross(ring.at(k - 1), corner))) / 2;

test("random outlines keep their area and the guaranteed angle", async () => {
  const drawing = fc.tuple(
    fc.nat(),
    fc.integer({ min: 4, max: 16 }),
    fc.constantFrom(20, 25, 30),
    fc.constantFrom(0, 5e6),
  );
  const holds = async ([seed, count, minAngle, offset]) => {
    const ring = star(generator(7919 * seed), count);
    const mesh = await polygon({ outline: ring.map(([x, y]) => [x + offset, y + offset]), size: 0.4, minAngle });
    const inner = ring.map((corner, k) => {
      const [u, v] = [ring[(k + 1) % count], ring.at(k - 1)].map(([x, y]) => [x - corner[0], y - corner[1]]);
      return (Math.atan2(cross(u, v), u[0] * v[0] + u[1] * v[1]) / DEGREE + 360) % 360;
    });
    expectMeasures(mesh, { domain: areaOf(ring) }, 1e-6);
    expect(leastAngle(mesh)).toBeGreaterThan(Math.min(minAngle - 1e-3, 0.998 * forcedAngle(Math.min(60, ...inner))));
  };
  await fc.assert(fc.asyncProperty(drawing, holds), { seed: 1, numRuns: 150 * RUNS, endOnFailure: true });
});

test("random regions and lines, crossing and sharing sides, divide the domain exactly", async () => {
  const holds = async (seed, grid, minAngle) => {
    const random = generator(7919 * seed);
    const [under, over] = [star(random, 7, grid), star(random, 6, grid)];
    const spec = {
      outline: box(-1.2, -1.2, 1.2, 1.2),
      regions: { under, over },
      lines: { path: star(random, 4, grid) },
      size: 1,
      minAngle,
    };
    const mesh = await polygon(spec).catch(
      (error) => void expect(error.message).toMatch(/touches itself|later regions cover it|different corners/),
    );
    if (!mesh) return;
    const { domain, regions } = measuresOf(mesh);
    expectClose(domain, 2.4 ** 2, 1e-12);
    expectClose(regions.over, Math.abs(areaOf(over)), 0, 1e-5);
    expect(regions.under).toBeLessThan(Math.abs(areaOf(under)) + 1e-5);
  };
  const property = fc.asyncProperty(fc.nat(), fc.constantFrom(0, 5, 10), fc.constantFrom(25, 30), holds);
  await fc.assert(property, { seed: 2, numRuns: 100 * RUNS, endOnFailure: true });
});

test("a corner given to seven digits is joined to the side it was meant to lie on", async () => {
  const regions = {
    toe: [
      [0, 0],
      [1, 0],
      [1, 0.3333333],
    ],
  };
  const mesh = await polygon({
    outline: [
      [0, 0],
      [3, 0],
      [3, 1],
    ],
    regions,
    size: 0.5,
  });
  expectMeasures(mesh, { regions: { toe: 1 / 6 } }, 1e-6);
  expect(mesh.cells.length / 3).toBeLessThan(100);
});

test.each([
  [
    {
      outline: [
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
      ],
    },
    /mesh.outline: it crosses or touches itself at \(0.5, 0.5\)/,
  ],
  [
    {
      outline: [
        [0, 0],
        [1, 0],
        [2, 0],
      ],
    },
    /mesh.outline: it crosses or touches itself/,
  ],
  [
    {
      outline: [
        [0, 0],
        [1, 0],
        [0, 0],
      ],
    },
    /at least 3 different corners/,
  ],
  [{ outline: [] }, /mesh.outline: expected at least 3/],
  [
    {
      outline: [
        [0, 0],
        [1, 0],
        [1, 1, 0],
      ],
    },
    /expected text/,
  ],
  [{ holes: { a: box(0.5, 0.4, 2, 0.6) } }, /mesh.holes.a: it crosses or touches the outline/],
  [{ holes: { a: box(2, 2, 3, 3) } }, /mesh.holes.a: it is not inside the outline/],
  [{ holes: { a: box(-1, -1, 3, 3) } }, /mesh.holes.a: it is not inside the outline/],
  [
    { holes: { a: box(0.1, 0.1, 0.5, 0.5), b: box(0.4, 0.4, 0.6, 0.6) } },
    /holes.b: it crosses or touches mesh.holes.a/,
  ],
  [{ holes: { a: box(0.1, 0.1, 0.9, 0.9), b: box(0.4, 0.4, 0.6, 0.6) } }, /holes.b: it lies inside mesh.holes.a/],
  [{ regions: { a: box(2, 2, 3, 3) } }, /mesh.regions.a: it has no cells/],
  [
    {
      lines: {
        a: [
          [2, 2],
          [3, 3],
        ],
      },
    },
    /"a" has no length in the domain/,
  ],
  [{ regions: { a: box(-1, 2e-6, 2, 2) } }, /too fine to mesh near/],
  [{ size: 1e-5 }, /mesh.size: that makes over .* cells/],
  [{ size: "x - 0.5" }, /mesh.size: the size is -.* it must be positive/],
  [{ minAngle: 40 }, /at most 30/],
  [{ hole: {} }, /did you mean "holes"/],
])("refuses %j", (change, message) => expectRefusal(() => polygon({ outline: SQUARE, size: 0.2, ...change }), message));

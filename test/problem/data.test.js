// The `data` section: rasters, scattered points and tables in time.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pointFunction } from "../../dist/mesh/select.js";
import { readData } from "../../dist/problem/data/read.js";
import { workspace } from "../support/backends.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { bytesOf, expectRefusal, savedForms } from "../support/meshes.js";
import { expectClose, generator } from "../support/numbers.js";
import { uniform } from "../support/problems.js";
import { flowThrough, siteFile, summaryOf } from "../support/site.js";

/** A dataset as a function of its coordinates, or of time. */
async function functionOf(spec, axes = ["x", "y"], more = {}) {
  const { define } = await readData(await workspace(), { data: { k: spec }, ...more }, () => undefined);
  const formula = pointFunction(define.k(axes), more.time ? ["$t"] : axes);
  return (...point) => formula(Float64Array.from(point));
}

const csv = (header, rows) => bytesOf([header, ...rows].join("\n"));
const grid = (rows, header = "") =>
  `ncols ${rows[0].split(" ").length}\nnrows ${rows.length}\nxllcorner 0\nyllcorner 0\ncellsize 1\n${header}${rows.join("\n")}\n`;
const STRIP = { shape: "rectangle", x: [0, 2], cells: [4, 2] };

describe("rasters", () => {
  const cellsOf = (k, place = (column, row) => [10 * column, 30 - 10 * row]) =>
    [0.01, 0.99].map((offset) =>
      Array.from({ length: 12 }, (_, at) => {
        const [x, y] = place((at % 4) + offset, (at >> 2) + offset);
        return k(5e5 + x, 54e5 + y);
      }),
    );
  const VALUES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, Number.NaN];

  test.each("grid.asc plain.tif lzw.tif deflate.tif zstd.tif big.tif points.tif scaled.tif".split(" "))(
    "%s has every value in its place",
    async (name) => expect(cellsOf(await functionOf({ file: siteFile(name) }))).toEqual([VALUES, VALUES]),
  );

  test("a raster may be one of several bands, turned, or projected as the message advises", async () => {
    expect(cellsOf(await functionOf({ file: readFileSync(siteFile("bands.tif")), band: 2 }))).toEqual([VALUES, VALUES]);
    const turned = (column, row) => [40 - 10 * row, 30 - 10 * column];
    expect(cellsOf(await functionOf({ file: siteFile("rotated.tif") }), turned)).toEqual([VALUES, VALUES]);
    expect((await functionOf({ file: siteFile("projected.tif") }))(500005, 5400025)).toBe(1);
  });

  test.each(Object.entries(savedForms("NCOLS 2\nNROWS 1\nXLLCENTER 0,5\nYLLCENTER 1\nDX 1\nDY 2\n1,5\n3\n")))(
    "a grid with decimal commas and %s",
    async (_, file) => {
      const k = await functionOf({ file });
      expect([k(0, 0), k(2, 2), k(2.1, 1)]).toEqual([1.5, 3, Number.NaN]);
    },
  );

  test("linear interpolation is exact for a plane between the centres, and level beyond them", async () => {
    const k = await functionOf({ file: siteFile("plain.tif"), interpolation: "linear" });
    expectClose(k(500012, 5400021), 1 + 0.7 + 4 * 0.4, 1e-10);
    expect([k(500000, 5400030), k(500029, 5400001), k(500035, 5400005)]).toEqual([1, 11, Number.NaN]);
  });

  test("a place without a value is named, unless it is filled, dropped or not read", async () => {
    const data = (more) => ({ data: { k: { file: bytesOf(grid(["-1 7", "1 3"], "NODATA_value -1\n")), ...more } } });
    const whole = { ...STRIP, y: [0, 2] };
    await expectRefusal(
      () => flowThrough(whole, "k", data()),
      /^data\.k: the raster has a no-data cell at \(0\.\d+, 1\.\d+\)/,
    );
    await expectRefusal(
      () => flowThrough({ ...STRIP, x: [0, 3] }, "k", data()),
      /^data\.k: .*beyond the raster at \(2\.\d+, .*0 to 2 and 0 to 2/,
    );
    const flows = [
      [{ ...whole, keep: "k > 0 && y < 1" }, "k", {}, 0.75],
      [whole, "y < 1 ? k : x < 1 ? 1 : 3", {}, 1.5],
      [{ ...STRIP, y: [1, 2] }, "k", { fill: 7 }, 3.5],
      [{ ...STRIP, x: [0, 4] }, "k", { fill: "nearest" }, 0.5],
    ];
    for (const [mesh, k, more, flow] of flows) expectClose((await flowThrough(mesh, k, data(more))).flow, flow, 1e-12);
    const k = await functionOf({ file: bytesOf(grid(["1 -9999 -9999 -9999 -9999 2"])), fill: "nearest" });
    expect([k(2.5, 0.5), k(3.5, 0.5)]).toEqual([1, 2]);
  });

  test.each([
    [{ file: siteFile("degrees.tif") }, /degrees\.tif: .*degrees of longitude.*gdalwarp/],
    [{ file: siteFile("degrees.asc") }, /degrees of longitude/],
    [{ file: siteFile("bands.tif") }, /2 bands; choose one/],
    [{ file: readFileSync(siteFile("plain.tif")).subarray(0, -20) }, /TIFF file is damaged/],
    [{ file: bytesOf(grid(["1 2", "3"])) }, /truncated/],
    [{ file: bytesOf(grid(["1", "2 3"])) }, /more than the 1 by 2 values/],
    [{ file: bytesOf(grid(["1"]).replace("ncols 1", "ncols 99999999")) }, /the limit is 33554432/],
    [{ file: bytesOf(grid(["1"])), column: "k" }, /data\.k\.column: does not apply to a raster/],
  ])("refusal %#", (spec, message) => expectRefusal(() => functionOf(spec), message));
});

describe("scattered points", () => {
  test.each([1, 2, 3])("in %d dimensions a linear function is exact, on lattices and between random points", (d) =>
    fc.assert(
      fc.asyncProperty(fc.nat(), fc.boolean(), async (seed, onLattice) => {
        const random = generator(seed + 1);
        const axes = ["x", "y", "z"].slice(0, d);
        const plane = (point) => point.reduce((sum, x, a) => sum + (a + 1) * (x - 5e5), 0);
        const somewhere = () => axes.map(() => 5e5 + (onLattice ? Math.floor(4 * random()) : 3 * random()));
        const corners = Array.from({ length: 2 ** d }, (_, bits) => axes.map((_, a) => 5e5 + 3 * ((bits >> a) & 1)));
        const rows = [...corners, ...Array.from({ length: 40 }, somewhere)].map((point) => [...point, plane(point)]);
        const k = await functionOf({ file: csv([...axes, "k"], rows) }, axes);
        for (let i = 0; i < 30; i++) {
          const point = axes.map(() => 5e5 + 5 * random() - 1);
          const nearest = point.map((x) => Math.min(Math.max(x, 5e5), 5e5 + 3));
          expectClose(k(...point), plane(nearest), 0, 1e-7);
        }
      }),
      { seed: 1, numRuns: 8 },
    ),
  );

  test("points on a line, Thiessen polygons, other headings, and a surface over a solid", async () => {
    const file = csv("east;north;z;top", ["0;0;5;1", "2;2;6;3", "1;1;9;"]);
    const spec = { file, column: "top", columns: { x: "east", y: "north" } };
    expect((await functionOf(spec))(1, 0)).toBe(1.5);
    expect((await functionOf({ ...spec, interpolation: "nearest" }))(1.1, 1)).toBe(3);
    expect((await functionOf({ ...spec, axes: ["x", "y"] }, ["x", "y", "z"]))(1, 1, 77)).toBe(2);
  });

  test("a mesh beyond the points, rows without a value, and data that nothing uses are reported", async () => {
    const file = csv("x,k", ["0,1", ",NA", "1.5,1"]);
    const { warnings } = await flowThrough(STRIP, "k", {
      data: { k: { file }, spare: { file: siteFile("plain.tif") } },
    });
    expect(warnings).toEqual([
      expect.stringMatching(/data\.k: one row has no "k" and will not be used, from line 3/),
      expect.stringMatching(/data\.k: in x the mesh reaches up to 0\.5 beyond the points, at \(2, /),
      "data.spare has no effect: no formula uses it",
    ]);
  });

  test.each([
    [csv("x,y,k", ["0,0,1", "1,0,2", "0,0,3"]), /lines 2 and 4 give different values at x = \(0\)/],
    [csv("x,y,k", ["0,0,1", "1,0,-9999"]), /line 3, column "k": -9999 looks like a mark for a missing value/],
    [csv("x,y,a,b", ["0,0,1,2"]), /data\.k\.column: is missing; the header has x, y, a, b/],
    [csv("well,x,y,z", ["7,0,0,1"]), /data\.k\.column: is missing/],
    [csv("east,north,k", ["0,0,1"]), /no column x, y, z or t.*columns/],
    [csv("x,t,k", ["0,0,1"]), /choose either t or the others/],
    [csv("t,k", ["0,1"]), /no `time`/],
  ])("refusal %#", (file, message) => expectRefusal(() => functionOf({ file }), message));
});

describe("tables in time", () => {
  const inTime = (rows, more, end = 4) => functionOf({ file: csv("time,mm", rows), ...more }, ["x"], { time: { end } });

  test("are linear with jumps, or steps, and may be filled", async () => {
    const valuesOf = async (...table) => {
      const k = await inTime(...table);
      return [0, 0.5, 1, 2, 3, 4].map((t) => k(t));
    };
    expect(await valuesOf(["0,0", "1,2", "1,5", "5,1"])).toEqual([0, 1, 5, 4, 3, 2]);
    expect(await valuesOf(["-1,9", "0,1", "1,1", "3,0"], { interpolation: "step" })).toEqual([1, 1, 1, 1, 0, 0]);
    expect(await valuesOf(["1,2", "3,4"], { fill: 0 })).toEqual([0, 0, 2, 3, 4, 0]);
  });

  test.each([
    ["step", 2 * 0.3 + 5 * 0.07],
    ["linear", 3.5 * 0.3 + 2.5 * 0.07],
  ])(
    "fill a closed tank with their %s integral, even if the mesh has a point array t",
    async (interpolation, total) => {
      const { outputs } = await summaryOf({
        mesh: { points: [[0], [1]], cells: [[0, 1]], pointData: { t: [9, 9] } },
        data: { rain: { file: csv("t,mm", ["0,2", "0.3,5", "0.37,0", "1,0"]), interpolation } },
        time: { end: 1 },
        equation: { conductivity: 1, capacity: 1, initial: 0, source: "rain + 2 * t" },
        outputs: { level: { average: "all" } },
      });
      expectClose(outputs.level.mean, total + 1, 1e-9);
    },
  );

  test("must rise, and cover the problem's time", async () => {
    await expectRefusal(() => inTime(["0,1", "5,2", "3,2"]), /line 4: the times must rise, but 3 follows 5/);
    await expectRefusal(() => inTime(["0,1", "3,2"]), /from t = 0 to 3, but the problem from 0 to 4/);
  });
});

describe("in problems", () => {
  const data = { k: { file: bytesOf(grid(["1 3"])) }, top: { file: csv("x,top", ["0,1", "2,0"]) } };
  const problem = {
    mesh: STRIP,
    data,
    random: { a: uniform(1, 3) },
    define: { conductivity: "a * k" },
    equation: { conductivity: "conductivity" },
    boundary: { left: { value: "top" }, right: { value: "top" } },
    outputs: { q: { outflow: "right" } },
  };

  test.each([
    { name: "collocation" },
    { name: "galerkin", degree: 2 },
    { name: "galerkin", tolerance: 0.01 },
    { name: "taylor" },
    { name: "regression" },
    { name: "tensor-train" },
    { name: "multilevel-monte-carlo", tolerance: 0.01 },
    { name: "quasi-monte-carlo", samples: 512, solver: "bddc" },
  ])("%o takes data", async (method) => {
    const { q } = (await summaryOf({ ...problem, method })).outputs;
    const isSampled = method.name.includes("monte");
    expectClose(q.mean, 1.5, 1e-6, isSampled ? 4 * q.error : 0);
    expectClose(q.std, 0.75 / Math.sqrt(3), isSampled ? 0.05 : 1e-6);
  });

  test("finer meshes read a raster anew", async () => {
    // The mesh has no line at the jump until it is halved.
    const coarse = { ...problem, mesh: { ...STRIP, cells: [3, 1] }, budget: true };
    const { q } = (await summaryOf(coarse)).outputs;
    expect(Math.abs(q.mean - 1.5)).toBeGreaterThan(0.01);
    expect(Math.abs(q.mean - 1.5)).toBeLessThan(2 * q.budget.total);
    expectClose((await summaryOf({ ...problem, mesh: { ...coarse.mesh, refine: 1 } })).outputs.q.mean, 1.5, 1e-9);
  });

  test("workers get the data", async () => {
    const sampled = {
      ...problem,
      mesh: { ...STRIP, refine: 3 },
      method: { name: "monte-carlo", samples: 4096 },
      budget: false,
    };
    const [one, two] = [await summaryOf(sampled), await summaryOf(sampled, { threads: 2 })];
    expect(two.outputs.q.mean).toBe(one.outputs.q.mean);
  });

  test("the mesh, elasticity and flow take data", async () => {
    const mesh = {
      shape: "polygon",
      outline: [
        [0, 0],
        [2, 0],
        [2, 1],
        [0, 1],
      ],
      lines: {
        joint: [
          [1, 0],
          [1, 1],
        ],
      },
      size: "k / 4",
      regions: { clay: "k < 2", sand: "rest" },
      boundaries: { left: "x == 0", right: "x == 2" },
    };
    expectClose((await flowThrough(mesh, { clay: 1, sand: 3 }, { data: { k: data.k } })).flow, 0.75, 1e-12);
    const bar = await summaryOf({
      mesh: STRIP,
      data: { k: data.k },
      equation: { type: "elasticity", young: "k", poisson: 0 },
      boundary: { left: { displacement: [0, 0] }, right: { traction: [1, 0] } },
      outputs: { stretch: { point: [2, 0.5], of: "dx" } },
    });
    const results = {
      points: [
        [0, 0],
        [1, 0],
        [0, 1],
      ],
      cells: [[0, 1, 2]],
      pointData: { dx: [9, 9, 9] },
    };
    const held = await summaryOf({
      mesh: results,
      equation: { type: "elasticity", young: "dx", poisson: 0 },
      boundary: { all: { displacement: [1, 0] } },
      outputs: { shift: { average: "all", of: "dx" } },
    });
    expectClose(held.outputs.shift.mean, 1, 1e-12);
    expectClose(bar.outputs.stretch.mean, 4 / 3, 1e-10);
    const cavity = (lid, more) =>
      summaryOf({
        mesh: { shape: "rectangle", cells: 8 },
        equation: { type: "navier-stokes", viscosity: 1 },
        boundary: { top: { velocity: [lid, 0] } },
        outputs: { v: { point: [0.5, 0.75], of: "u" } },
        ...more,
      });
    expectClose(
      (await cavity("top", { data: { top: data.top } })).outputs.v.mean,
      (await cavity("1 - x / 2")).outputs.v.mean,
      1e-9,
    );
  });

  test("a checkpoint belongs to the values", () => {
    const text = (file) =>
      JSON.stringify({
        ...problem,
        data: { k: { file } },
        boundary: { left: { value: 1 }, right: { value: 0 } },
        method: { name: "monte-carlo", samples: 16 },
      });
    const files = { "a.asc": grid(["1 3"]), "b.asc": grid(["1.0 3.0"]), "c.asc": grid(["1 4"]) };
    const folder = scratchFolder({
      ...files,
      ...Object.fromEntries([..."abc"].map((name) => [`${name}.json`, text(`${name}.asc`)])),
    });
    const run = (name, ...flags) => loeve(["run", `${name}.json`, "--out", "out", "--threads", "1", ...flags], folder);
    expect(run("a", "--checkpoint", "1").status).toBe(0);
    expect(run("b", "--resume").status).toBe(0);
    expect(run("c", "--resume").stderr).toMatch(/belongs to another problem/);
  });

  test("names may not clash, and a file in a formula's place is pointed to data", async () => {
    await expectRefusal(
      () => summaryOf({ ...problem, data: { a: data.k } }),
      /data\.a: this name is also under random/,
    );
    await expectRefusal(() => summaryOf({ ...problem, data: { x: data.k } }), /data\.x: the name x is reserved/);
    for (const left of [{ file: "a.csv" }, { value: { file: "a.csv" } }])
      await expectRefusal(() => summaryOf({ ...problem, boundary: { left } }), /^boundary\.left.*under `data`/);
  });
});

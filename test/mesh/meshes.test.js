import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readMesh, solve } from "../../dist/index.js";
import { cellCentres, cornerShapes } from "../../dist/mesh/geometry.js";
import { locate } from "../../dist/mesh/locate.js";
import { cellCount, inherited, vertexCount } from "../../dist/mesh/mesh.js";
import { refineUniformly } from "../../dist/mesh/refine.js";
import { pieces } from "../../dist/mesh/topology.js";
import { TupleIndex } from "../../dist/mesh/tuples.js";
import { expectMeasures, expectRefusal, fixture, measuresOf, meshOf } from "../support/meshes.js";
import { expectAllClose, expectClose } from "../support/numbers.js";

const SQUARE = {
  points: [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ],
  cells: [
    [0, 1, 2],
    [0, 2, 3],
  ],
};

describe("shapes", () => {
  test.each([
    [{ shape: "interval", x: [2, 5], cells: 3 }, 3, { domain: 3, boundaries: { left: 1, right: 1 } }],
    [
      { shape: "rectangle", x: [0, 2], cells: [3, 2] },
      12,
      { domain: 2, boundaries: { left: 1, right: 1, bottom: 2, top: 2 } },
    ],
    [
      { shape: "box", x: [0, 2], y: [0, 3], cells: 2 },
      48,
      { domain: 6, rim: 22, boundaries: { left: 3, right: 3, front: 2, back: 2, bottom: 6, top: 6 } },
    ],
    [{ shape: "l-shape", cells: 2 }, 24, { domain: 3, rim: 8 }],
    [{ shape: "slit", cells: 3 }, 72, { domain: 3.995, rim: 7.99 + 2 * Math.hypot(1, 0.005) }],
  ])("%j", async (spec, cells, measures) => {
    const mesh = await meshOf(spec);
    expect(cellCount(mesh)).toBe(cells);
    expectMeasures(mesh, measures, 1e-13);
  });

  test.each([
    [{ shape: "rectangle", cells: 1e6 }, "P1", /mesh.cells: that makes 2000000000000 cells; the limit/],
    [{ shape: "box", cells: 100, refine: 1e9 }, "P1", /mesh.refine: that makes .* cells/],
    [{ shape: "rectangle", cells: 3000 }, "P4", /about 144000000 P4 unknowns; the limit/],
    [{ shape: "rectangle", x: [1, 0], cells: 2 }, "P1", /mesh.x: expected a range from low to high/],
    [{ shape: "box", cells: 1 }, "Q1", /Q1 needs/],
  ])("refuses %j with %s", (spec, element, message) => expectRefusal(() => meshOf(spec, element), message));
});

describe("refinement and location", () => {
  const FILES = ["plate-v41.msh", "plate-v41-quads.msh", "box-v41.msh"];

  test.each(FILES)("refining %s keeps it conforming, with all its measures", async (name) => {
    const mesh = await readMesh(fixture(name));
    const fine = refineUniformly(mesh);
    expect(cellCount(fine)).toBe(cellCount(mesh) * 2 ** mesh.dimension);
    expectMeasures(fine, measuresOf(mesh), 1e-12);
    expect(new Set(pieces(fine))).toEqual(new Set([0]));
  });

  test.each(FILES)("every vertex and centre of %s is found, in map coordinates too", async (name) => {
    const given = await readMesh(fixture(name));
    const mesh = { ...given, points: given.points.map((value) => value + 5e6) };
    const { dimension, cells, points } = mesh;
    expect(locate(mesh, cellCentres(mesh)).every((found, cell) => found.cell === cell)).toBe(true);
    const rebuilt = locate(mesh, points).flatMap(({ cell, xi }) => {
      const { values } = cornerShapes(mesh.shape, xi);
      return xi.map((_, a) =>
        values.reduce((sum, w, k) => sum + w * (points[cells[cell * values.length + k] * dimension + a] - 5e6), 0),
      );
    });
    expectAllClose(rebuilt, given.points, 1e-8);
    expect(locate(mesh, new Float64Array(dimension).fill(5e6 - 1e-4))).toEqual([undefined]);
  });

  test("children inherit regions and cell arrays in any order", async () => {
    const mesh = await meshOf({ ...SQUARE, regions: { a: [1], b: [0, 1] }, cellData: { k: [5, 7] } });
    const { regions, cellData } = inherited(mesh, Int32Array.of(1, 0, 1));
    expect([...regions.values()].map((cells) => [...cells])).toEqual([
      [0, 2],
      [0, 1, 2],
    ]);
    expect([...cellData.get("k")]).toEqual([7, 5, 7]);
  });

  test("the tuple index numbers sets as a Map would", () => {
    const vertex = fc.oneof(fc.nat(4), fc.nat(2 ** 31 - 1));
    const property = fc.property(fc.array(fc.tuple(vertex, vertex, vertex), { size: "large" }), (tuples) => {
      const [index, known] = [new TupleIndex(3, 1), new Map()];
      return tuples.every((tuple) => {
        const key = String(tuple.toSorted());
        if (!known.has(key)) known.set(key, known.size);
        return index.add(tuple, 0, [0, 1, 2]) === known.get(key);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });
});

describe("meshes as arrays", () => {
  test.each(["plate-v41-quads.msh", "plate-zlib.vtu", "plate.node", "plate-v22-saveall.msh", "box-v41.msh"])(
    "what readMesh makes of %s is a problem's mesh",
    async (name) => {
      const element = name.includes("quads") ? "Q1" : "P1";
      const mesh = structuredClone(await readMesh(fixture(name)));
      expect(await meshOf(mesh, element)).toEqual(await meshOf({ file: fixture(name) }, element));
    },
  );

  test("a cell array is a coefficient, through the splitting of quadrilaterals and refinement", async () => {
    const points = [0, 1].flatMap((z) => [0, 1, 2].map((x) => [x, 7, z]));
    const { summary } = await solve({
      mesh: {
        points,
        shape: "quad",
        cells: [
          [0, 1, 4, 3],
          [1, 2, 5, 4],
        ],
        cellData: { "K (m/s)": Float32Array.of(1, 3) },
        boundaries: { in: [[0, 3]], out: "x == 2" },
        refine: 1,
      },
      equation: { conductivity: "K_m_s" },
      boundary: { in: { value: 1 }, out: { value: 0 } },
      outputs: { flow: { outflow: "out" }, height: { integral: "z" } },
    });
    expectClose(summary.outputs.flow.mean, 1 / (1 + 1 / 3), 1e-12);
    expectClose(summary.outputs.height.mean, 1, 1e-12);
  });

  test("array names become distinct identifiers", async () => {
    const names = ["a b", "a:b", "a_b", "2nd", "x", "Durchlässigkeit", "", "%"];
    const mesh = await meshOf({ ...SQUARE, cellData: new Map(names.map((name) => [name, [1, 2]])) });
    expect([...mesh.cellData.keys()]).toEqual(["a_b_2", "a_b_3", "a_b", "_2nd", "x_2", "Durchlässigkeit", "_", "__2"]);
  });

  test("points in one place bring a warning, unless weld says what they mean", async () => {
    const apart = {
      points: [...SQUARE.points, [1e-13, 0], [1, 1]],
      cells: [
        [0, 1, 2],
        [4, 5, 3],
      ],
    };
    for (const [weld, vertices, warned] of [
      [undefined, 6, 1],
      [false, 6, 0],
      [true, 4, 0],
    ]) {
      const warnings = [];
      const mesh = await meshOf({ ...apart, boundaries: { seam: [0, 2, 4, 5] }, weld }, "P1", {
        warn: (text) => warnings.push(text),
      });
      expect([vertexCount(mesh), warnings.length]).toEqual([vertices, warned]);
      expect(mesh.boundaries.get("seam").length).toBe(weld ? 2 : 4);
    }
  });

  test.each([
    [{ cells: [[0, 1, 4]] }, /mesh.cells: points are numbered from 0 to 3, but found 4/],
    [{ cells: Float64Array.of(0, 1, 2.5) }, /but found 2.5/],
    [{ cells: new BigInt64Array(3) }, /typed array of numbers/],
    [
      {
        cells: [
          [0, 1, 2],
          [0, 1],
        ],
      },
      /expected 3 numbers for each entry/,
    ],
    [
      {
        cells: [
          [0, 1, 2],
          [0, 3, 3],
        ],
      },
      /degenerate/,
    ],
    [{ cells: [] }, /no cells/],
    [{ points: [...SQUARE.points, [3, 0]], cells: [...SQUARE.cells, [0, 2, 4]] }, /cells overlap/],
    [
      {
        cells: [
          [0, 1, 2],
          [0, 1, 3],
        ],
      },
      /cells overlap/,
    ],
    [{ points: Float64Array.of(0, 0, 1, 0, 1, Number.NaN, 0, 1), dimension: 2 }, /not finite/],
    [
      {
        points: [
          [0, 0, 0],
          [1, 0, 0],
          [1, 1, 1],
          [0, 1, 1],
        ],
      },
      /lies in no coordinate plane/,
    ],
    [{ boundaries: { a: [[1, 3]] } }, /"a" has an element that is no side of any cell/],
    [{ regions: { a: [2] } }, /mesh.regions.a: cells are numbered from 0 to 1/],
    [{ cellData: { k: [1] } }, /mesh.cellData.k: expected a value for each of the 2 cells/],
  ])("refuses %o", (change, message) => expectRefusal(() => meshOf({ ...SQUARE, ...change }), message));
});

import { deepStrictEqual } from "node:assert";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { publish } from "../../dist/cli/publish.js";
import { writeNpz } from "../../dist/formats/npz.js";
import { writeVtu } from "../../dist/formats/vtu-writer.js";
import { evaluate, evaluateField, InputError, loadResult, saveResult, solve } from "../../dist/index.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { scratchFolder } from "../support/cli.js";
import { projectFile, zones } from "../support/problems.js";
import { missingPython, python } from "../support/python.js";
import { strip, stripAt } from "../support/strip.js";

const FIXTURE = projectFile("test/fixtures/results/format-1.npz");
const POINT = { a: 2.5, f: 1, "g.1": 0.5, "g.2": -0.25 };

let result;
beforeAll(async () => {
  result = await solve(strip, { threads: 1 });
});

test("a result with a surrogate comes back unchanged from bytes and from a file", async () => {
  const folder = scratchFolder();
  const bytes = await saveResult(result, join(folder, "strip.npz"));
  expect(readdirSync(folder)).toEqual(["strip.npz"]);
  for (const source of [bytes, bytes.slice().buffer, join(folder, "strip.npz")])
    deepStrictEqual(await loadResult(source), result);
  deepStrictEqual(await saveResult(await loadResult(bytes)), bytes);
});

test("so does a sampled one, on a mesh given as arrays", async () => {
  const sampled = await solve({ ...zones, method: { name: "monte-carlo", samples: 16 } });
  const { points, cells, regions, boundaries } = sampled.mesh;
  const mesh = { points, cells, regions, boundaries, dimension: 2 };
  const again = await solve({ ...zones, mesh, method: { name: "monte-carlo", samples: 16 } });
  for (const each of [sampled, again]) deepStrictEqual(await loadResult(await saveResult(each)), each);
});

test("the modes are those that the variables multiply", () => {
  const { modes, mesh } = result;
  expect(modes.g).toHaveLength(2 * 27);
  for (const [at, value] of modes.g.entries()) {
    const m = (at % 2) + 1;
    expect(value).toBeCloseTo(Math.cos(m * mesh.points[at - (at % 2)]) / m, 12);
  }
});

// The fixture was stored by the first release, from the strip. It is never made again.
test("a file of format 1 opens whole", async () => {
  const { summary, problem, mesh, mean, variance, samples, surrogate, modes, realisations } = await loadResult(FIXTURE);
  expect([problem.title, summary.method, mesh.shape]).toEqual(["Strip", "collocation", "quad"]);
  expect([...mesh.boundaries.keys()]).toEqual(["left", "right", "bottom", "top"]);
  expect(summary.outputs.middle.mean).toBeCloseTo(1 + 4.25 / 8, 12);
  expect([mean[0], variance[0]]).toEqual([expect.closeTo(2, 12), expect.closeTo(0.75, 12)]);
  expect([samples.flow.length, modes.g.length, realisations.fields.g.length]).toEqual([64, 54, 3]);
  expect(evaluate(surrogate, POINT).middle).toBeCloseTo(stripAt(0.5, POINT), 10);
  for (const [v, value] of evaluateField(surrogate, POINT).entries())
    expect(value).toBeCloseTo(stripAt(mesh.points[2 * v], POINT), 10);
});

test("a newer format, a damaged file and a wrong path are refused by name", async () => {
  const folder = scratchFolder({
    "new.npz": writeNpz({ content: "result", format: 2 }, {}),
    "cut.npz": readFileSync(FIXTURE).subarray(0, 5000),
    "hollow.npz": writeNpz({ content: "result", format: 1 }, { summary: {} }),
  });
  await expect(loadResult(join(folder, "new.npz"))).rejects.toThrow(/new.npz.*format 2.*update Loeve/);
  await expect(loadResult(join(folder, "cut.npz"))).rejects.toThrow("damaged: it is cut short");
  await expect(loadResult(join(folder, "hollow.npz"))).rejects.toThrow("damaged");
  await expect(loadResult(join(folder, "none.npz"))).rejects.toThrow(InputError);
  await expect(saveResult(result, join(folder, "no/such.npz"))).rejects.toThrow("no such folder");
});

const HOSTILE = `a"b<c>&'\n]]>é`;

/** The files of the strip with a vector field under an awkward name. */
async function published() {
  const folder = scratchFolder();
  const vector = { components: 2, mean: result.mesh.points.slice(), variance: result.mesh.points.map(() => 4) };
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await publish({ ...result, fields: { velocity: vector, [HOSTILE]: { ...vector } } }, folder);
  log.mockRestore();
  return folder;
}

test("NumPy opens result.npz without pickles, and what it saves again loads", async ({ skip }) => {
  const reason = missingPython("numpy");
  skip(Boolean(reason), reason);
  const folder = await published();
  const script = `
import json, numpy
z = dict(numpy.load("result.npz", allow_pickle=False))
numpy.savez("again.npz", **z)
data = json.loads(z["manifest"].item())["data"]
print(json.dumps({"shapes": {k: v.shape for k, v in z.items()}, "mean": z["mean"].tolist(), "summary": data["summary"]}))`;
  const { shapes, mean, summary } = JSON.parse(python(script, folder));
  expect(shapes).toMatchObject({
    "mesh/points": [27, 2],
    "mesh/cells": [16, 4],
    "mesh/boundaries/left": [2, 2],
    "fields/velocity/mean": [27, 2],
    "samples/middle": [result.samples.middle.length],
    "surrogate/field/coefficients": [27, result.surrogate.field.terms],
    "modes/g": [27, 2],
  });
  expect(mean).toEqual([...result.mean]);
  expect(summary).toEqual(result.summary);
  deepStrictEqual(await loadResult(join(folder, "again.npz")), await loadResult(join(folder, "result.npz")));
});

test("meshio opens fields.vtu for every kind of cell, and names stay text", async ({ skip }) => {
  const reason = missingPython("meshio");
  skip(Boolean(reason), reason);
  const folder = await published();
  for (const shape of ["interval", "rectangle", "box"])
    writeFileSync(join(folder, `${shape}.vtu`), writeVtu(await compileMesh({ shape, cells: 2 }, "P1"), new Map()));
  const script = `
import json, meshio
meshes = [meshio.read(name + ".vtu") for name in ["fields", "interval", "rectangle", "box"]]
print(json.dumps({"cells": [[m.cells[0].type, len(m.cells[0].data)] for m in meshes],
  "points": meshes[0].points.tolist(), "data": {k: v.tolist() for k, v in meshes[0].point_data.items()}}))`;
  const { cells, points, data } = JSON.parse(python(script, folder));
  expect(cells.join(" ")).toBe("quad,16 line,2 triangle,8 tetra,48");
  expect(data.mean).toEqual([...result.mean]);
  expect(data.std).toEqual([...result.variance].map(Math.sqrt));
  expect(data.velocity_mean).toEqual(points);
  expect(data[`${HOSTILE}_std`][0]).toEqual([2, 2, 0]);
});

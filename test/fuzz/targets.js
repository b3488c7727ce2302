// By parser: a sample, how to read it, and what must be true of a damaged copy that is read all the same.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SolveLog } from "../../dist/cli/solve-log.js";
import { parseExpression } from "../../dist/expression/parse.js";
import { readFeatures } from "../../dist/formats/gis/features.js";
import { readRaster } from "../../dist/formats/gis/raster.js";
import { readNpz } from "../../dist/formats/npz.js";
import { parseProblemFile } from "../../dist/formats/problem-file.js";
import { readTable, readTableParts } from "../../dist/formats/table.js";
import { readZip, writeZip } from "../../dist/formats/zip.js";
import { check, InputError, loadResult, readMesh } from "../../dist/index.js";
import { cellMeasures } from "../../dist/mesh/geometry.js";
import { ABAQUS, msh, TRIANGLE, vtu } from "../formats/samples.js";
import { projectFile } from "../support/problems.js";
import { PROBLEMS } from "./problems.js";

const fixture = (path) => readFileSync(projectFile(`test/fixtures/${path}`));
const each = (names, target) => Object.fromEntries(names.map((name) => [name, () => target(name)]));

/** For a format with checksums. */
const expectUnchanged = (result, { whole }) => assert.deepEqual(result, whole);

function expectSoundMesh(mesh) {
  const sizes = cellMeasures(mesh);
  assert(sizes.every((size) => size > 0 && size < Infinity));
  for (const cells of mesh.regions.values()) assert(cells.every((cell) => cell >= 0 && cell < sizes.length));
  for (const corners of mesh.boundaries.values())
    assert(corners.every((vertex) => vertex >= 0 && vertex * mesh.dimension < mesh.points.length));
  for (const values of mesh.cellData?.values() ?? []) assert.equal(values.length, sizes.length);
}

/** The format counts its cells, so a part of the file must never pass for a smaller mesh. */
const countedMesh = (sample, read = readMesh) => ({
  sample,
  read,
  expectRight(mesh, { isCut, whole }) {
    expectSoundMesh(mesh);
    if (isCut) assert.equal(mesh.cells.length, whole.cells.length);
  },
});

const NAMES = '1\n2 1 "clay"\n';
const MESHES = {
  "MSH 2.2": () => countedMesh(msh(2.2, { names: NAMES })),
  "MSH 4.1": () => countedMesh(msh(4.1, { names: NAMES })),
  "binary MSH 2.2": () => countedMesh(msh(2.2, { binary: true })),
  "binary MSH 4.1": () => countedMesh(msh(4.1, { binary: true })),
  "ASCII VTU": () => countedMesh(vtu()),
  "base64 VTU": () => countedMesh(vtu({ format: "binary" })),
  "raw VTU": () => countedMesh(vtu({ format: "raw", header: "UInt64" })),
  "zlib VTU": () => countedMesh(vtu({ format: "raw", block: 32 })),
  ...each(
    [
      ...["block.msh", "block-v22.msh", "appended.vtu", "mixed-lz4.vtu", "mixed-lzma.vtu"],
      ...["mixed-42-ascii.vtk", "mixed-42-binary.vtk", "mixed-51-ascii.vtk", "mixed-51-binary.vtk"],
    ],
    (name) => countedMesh(fixture(`site/${name}`)),
  ),
  ...Object.fromEntries(
    Object.entries(TRIANGLE).map(([extension, sample]) => {
      const files = Object.fromEntries(Object.entries(TRIANGLE).map(([key, text]) => [key, Buffer.from(text)]));
      const read = (bytes) => readMesh({ ...files, [extension]: bytes });
      return [`Triangle's .${extension}`, () => countedMesh(sample, read)];
    }),
  ),
  Abaqus: () => ({ sample: ABAQUS, read: readMesh, expectRight: expectSoundMesh }),
  "plate.inp": () => ({ sample: fixture("site/plate.inp"), read: readMesh, expectRight: expectSoundMesh }),
};

function expectSoundRaster(raster, { bytes, isCut, whole }) {
  if (!raster) return; // it is taken for a table
  const { values, columns, origin, across, down } = raster;
  assert(values.length > 0 && values.length % columns === 0);
  assert([...origin, ...across, ...down].every(Number.isFinite));
  assert(values.every((value) => Math.abs(value) !== Infinity));
  const isText = /^\s*n/i.test(bytes.toString("latin1", 0, 20));
  if (isCut && !isText) assert.deepEqual(values, whole.values);
  if (!isText) return;
  const words = bytes
    .toString("latin1")
    .split(/[\0- ]+/)
    .filter(Boolean)
    .slice(-values.length);
  for (const [i, value] of values.entries()) {
    if (!Number.isNaN(value) && !Number.isNaN(Number(words[i]))) assert.equal(value, Number(words[i]));
  }
}

function expectSoundFeatures({ polygons, lines, points }) {
  for (const path of [...polygons.flat(), ...lines, points])
    assert(path.length % 2 === 0 && path.every(Number.isFinite));
}

const features = (name, expectRight, where) => ({
  sample: fixture(`site/${name}`),
  read: (file) => readFeatures({ file, where }),
  expectRight,
});

const SITE_DATA = {
  ...each(["grid.asc", "plain.tif", "lzw.tif", "deflate.tif", "scaled.tif", "rotated.tif", "big.tif"], (name) => ({
    sample: fixture(`site/${name}`),
    read: readRaster,
    expectRight: expectSoundRaster,
  })),
  "land.geojson": () => features("land.geojson", expectSoundFeatures, { name: "site" }),
  "land.shp": () => features("land.shp", expectSoundFeatures),
  "land.zip": () => features("land.zip", expectUnchanged),
  "land.dbf": () => ({
    sample: fixture("site/land.dbf"),
    read(bytes) {
      const file = writeZip(new Map().set("a.shp", [fixture("site/land.shp")]).set("a.dbf", [bytes]));
      return readFeatures({ file, where: { name: "site" } });
    },
    expectRight: expectSoundFeatures,
  }),
};

/** Each number is the one that its cell spells, wherever that has only one reading. */
const table = (sample) => ({
  sample,
  read(bytes) {
    const found = readTable(bytes, ["name", "k", "level"]);
    return ["k", "level"].map((column) => ({ cells: found.text(column), numbers: found.numbers(column, 0) }));
  },
  expectRight(columns) {
    for (const { cells, numbers } of columns) {
      assert(numbers.every(Number.isFinite));
      for (const [row, cell] of cells.entries())
        if (/^-?\d+([.,]\d\d?)?(e-?\d+)?$/.test(cell)) assert(numbers[row] === Number(cell.replace(",", ".")), cell);
    }
  },
});

/** Read in parts, a table has the rows that it has when read whole. */
const streamedTable = (sample) => ({
  sample,
  async read(bytes) {
    const blocks = Array.from({ length: Math.ceil(bytes.length / 64) }, (_, b) => bytes.subarray(64 * b, 64 * b + 64));
    const rows = [];
    for await (const part of readTableParts(blocks, ["name", "k"])) rows.push(...part.rows);
    return { rows, whole: readTable(bytes, ["name", "k"]).rows };
  },
  expectRight: ({ rows, whole }) => assert.deepEqual(rows, whole),
});

const VALUES = { x: 0.75, y: 3, k: -0.5 };

function valueOfName(name) {
  if (!Object.hasOwn(VALUES, name)) throw new InputError("unknown name");
  return VALUES[name];
}

/** JavaScript's reading of a formula, where the two languages share their syntax. */
function valueInJavaScript(text) {
  const tokens = text.match(/(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|\w+|\*\*|[<>=!]=|\S/gi);
  const translated = tokens.map((token) => {
    if (/^\.?\d/.test(token)) return `(${Number(token)})`;
    if (["exp", "max"].includes(token)) return `Math.${token}`;
    if (token === "^") return "**";
    return Object.hasOwn(VALUES, token)
      ? `(${VALUES[token]})`
      : /^([-+*/(),?:<>!]|\*\*|[<>=!]=)$/.test(token)
        ? token
        : "#";
  });
  try {
    return Number(new Function(`return ${translated.join(" ")}`)());
  } catch {
    return Number.NaN;
  }
}

const formula = (sample) => ({
  sample,
  // Formulas of numbers alone are evaluated as they are parsed.
  read: (bytes) => parseExpression(bytes.toString("latin1"), valueOfName),
  expectRight(value, { bytes }) {
    const expected = valueInJavaScript(bytes.toString("latin1"));
    if (Number.isFinite(expected + value)) assert(Math.abs(value - expected) <= 1e-12 * Math.abs(expected), `${bytes}`);
  },
});

/** One member of an archive is damaged and its checksum made anew, which reaches the parsers behind the checksums. */
function resealed(path, member, read) {
  const members = new Map([...readZip(fixture(path))].map(([name, bytes]) => [name, [bytes()]]));
  return { sample: members.get(member)[0], read: (bytes) => read(writeZip(new Map(members).set(member, [bytes]))) };
}

/** The log of finished solves is never refused. It keeps the records before the damage, and the others are solved again. */
function solveLog() {
  const file = join(tmpdir(), `loeve-test-${crypto.randomUUID()}.solves`);
  const keys = ["1", "2", "3"].map((digit) => digit.repeat(16));
  const written = new SolveLog(file);
  for (const [i, key] of keys.entries()) written.set(key, new Uint8Array(Float64Array.of(i, Math.PI).buffer));
  written.flush();
  const sample = readFileSync(file);
  written.remove();
  return {
    sample,
    neverRefuses: true,
    read(bytes) {
      writeFileSync(file, bytes);
      const log = new SolveLog(file);
      const count = log.load();
      const records = keys.map((key) => log.has(key) && log.get(key));
      log.remove();
      return { count, records };
    },
    expectRight({ count, records }, { whole }) {
      assert.equal(count, records.filter(Boolean).length);
      for (const [i, record] of records.entries()) if (record) assert.deepEqual(record, whole.records[i]);
    },
  };
}

const readCheckpoint = (bytes) => readNpz({ content: "checkpoint", format: 1 }, bytes);
const RESULT = "release/truncated-result.npz";
const ARCHIVES = {
  "checkpoint.solves": solveLog,
  "result.npz": () => ({ sample: fixture(RESULT), read: loadResult, expectRight: expectUnchanged }),
  "a result's manifest": () => resealed(RESULT, "manifest.npy", loadResult),
  "a result's array": () => resealed(RESULT, "mesh/cells.npy", loadResult),
  ...each(["checkpoint-0.npz", "flow-shard-1.npz"], (name) => ({
    sample: fixture(`release/${name}`),
    read: readCheckpoint,
    expectRight: expectUnchanged,
  })),
};

/** From the text to a model that is ready to be solved. */
const problem = (sample) => ({
  sample,
  read(bytes) {
    const { data, lineOf } = parseProblemFile(bytes);
    lineOf(["random", "k", "mean"]);
    return check(data, { threads: 1, directory: projectFile("test/fixtures/site") });
  },
});

export const TARGETS = {
  ...MESHES,
  ...SITE_DATA,
  "a table with semicolons": () => table('Wells\n\nname;k;level\n"a;b";0,5;1.200,5\nc;1e-3;2\n'),
  "a table with commas": () => table('# made by hand\nname,k,level\r\n"a ""b""",0.25,-12\r\nc,1e-3,2.5\r\n'),
  "a table with blanks": () => table("name  k  level\na  0.25  -12\nc  1e-3  2.5\n"),
  "a streamed table": () => streamedTable(`name,k\r\n${'a,1.5\r\n"b\nc",2\r\n# note\r\n'.repeat(12)}`),
  "a formula with logic": () => formula("x < 1 && !(y >= 2.5e-1) ? -x^2 * exp(k) : max(1, y, 3) / (2 - k)"),
  "a formula with arithmetic": () => formula("(x < 1 ? 2 - x^2^k * exp(-k) : y) - max(1, y, 3) / 4 / (2 - k) + !x"),
  ...ARCHIVES,
  ...Object.fromEntries(Object.entries(PROBLEMS).map(([name, text]) => [`a problem of ${name}`, () => problem(text)])),
};

// A million triangles in each format, read into a checked mesh, beside meshio where Python has it; and the mesher.
import { spawnSync } from "node:child_process";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readTable } from "../../dist/formats/table.js";
import { readMesh } from "../../dist/index.js";
import { cellCount } from "../../dist/mesh/mesh.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { packed, vtu } from "../../test/formats/samples.js";
import { generator } from "../../test/support/numbers.js";
import { printTable, scratch } from "../support.mjs";

/** A grid whose coordinates need all their digits; shuffled, its numbering has no locality at all. */
function grid(n, shuffled) {
  const random = generator(1);
  const number = Array.from({ length: (n + 1) ** 2 }, (_, v) => v);
  for (let v = shuffled ? number.length - 1 : 0; v > 0; v--) {
    const other = Math.floor(random() * (v + 1));
    [number[v], number[other]] = [number[other], number[v]];
  }
  const points = new Array(number.length);
  const cells = [];
  number.forEach((own, v) => {
    const [i, j] = [v % (n + 1), Math.floor(v / (n + 1))];
    points[own] = [(i + 0.3 * random()) / n, (j + 0.3 * random()) / n, 0];
    if (i < n && j < n)
      cells.push([own, number[v + 1], number[v + n + 2]], [own, number[v + n + 2], number[v + n + 1]]);
  });
  return { points, cells };
}

const lines = (rows, text) => `${rows.map(text).join("\n")}\n`;
const place = ([x, y]) => `${x.toPrecision(16)} ${y.toPrecision(16)}`;
const corners = ([a, b, c]) => `${a + 1} ${b + 1} ${c + 1}`;

function msh4({ points, cells }) {
  const [n, m] = [points.length, cells.length];
  return `$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 0\n1 0 0 0 1 1 0 1 1 0\n$EndEntities
$Nodes\n1 ${n} 1 ${n}\n2 1 0 ${n}\n${lines(points, (_, v) => v + 1)}${lines(points, (point) => `${place(point)} 0`)}$EndNodes
$Elements\n1 ${m} 1 ${m}\n2 1 2 ${m}\n${lines(cells, (cell, c) => `${c + 1} ${corners(cell)}`)}$EndElements\n`;
}

function msh2({ points, cells }) {
  return `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n${points.length}\n${lines(points, (point, v) => `${v + 1} ${place(point)} 0`)}$EndNodes
$Elements\n${cells.length}\n${lines(cells, (cell, c) => `${c + 1} 2 2 1 1 ${corners(cell)}`)}$EndElements\n`;
}

function binaryMsh4({ points, cells }) {
  const header = (count, kind) => [
    packed("UInt64", [1, count, 1, count]),
    packed("Int32", [2, 1, kind]),
    packed("UInt64", [count]),
  ];
  const parts = [
    ["$MeshFormat\n4.1 1 8\n", packed("Int32", [1]), "\n$EndMeshFormat\n$Nodes\n", ...header(points.length, 0)],
    [
      packed(
        "UInt64",
        points.map((_, v) => v + 1),
      ),
      packed("Float64", points.flat()),
      "\n$EndNodes\n$Elements\n",
    ],
    [
      ...header(cells.length, 2),
      packed(
        "UInt64",
        cells.flatMap(([a, b, c], k) => [k + 1, a + 1, b + 1, c + 1]),
      ),
      "\n$EndElements\n",
    ],
  ];
  return Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
}

function zlibVtu({ points, cells }) {
  const piece = {
    points: points.flat(),
    connectivity: cells.flat(),
    offsets: cells.map((_, c) => 3 * c + 3),
    types: cells.map(() => 5),
  };
  return vtu({ pieces: [piece], format: "binary", block: 32768 });
}

function triangleNodes({ points, cells }) {
  writeFileSync(
    join(scratch, "m.ele"),
    `${cells.length} 3 1\n${lines(cells, (cell, c) => `${c + 1} ${corners(cell)} 1`)}`,
  );
  return `${points.length} 2 0 0\n${lines(points, (point, v) => `${v + 1} ${place(point)}`)}`;
}

async function bestOf(repeats, action) {
  let [seconds, result] = [Infinity, undefined];
  for (let run = 0; run < repeats; run++) {
    const start = performance.now();
    result = await action();
    seconds = Math.min(seconds, (performance.now() - start) / 1000);
  }
  return { seconds, result };
}

function meshioSeconds(file) {
  const script = `import meshio, sys, timeit
print(min(timeit.repeat(lambda: meshio.read(sys.argv[1], sys.argv[2]), number=1, repeat=3)))`;
  for (const python of ["python3", "/usr/bin/python3"]) {
    const { status, stdout } = spawnSync(python, ["-c", script, file, file.endsWith("vtu") ? "vtu" : "gmsh"], {
      encoding: "utf8",
    });
    if (status === 0) return Number(stdout.trim().split("\n").at(-1));
  }
  return undefined;
}

export default async function reading() {
  const million = grid(708);
  const rows = [];
  for (const [format, name, write, mesh] of [
    ["MSH 4.1", "m.msh", msh4, () => grid(354)],
    ["MSH 4.1", "m.msh", msh4],
    ["MSH 4.1, nodes shuffled", "m.msh", msh4, () => grid(708, true)],
    ["MSH 4.1, binary", "m.msh", binaryMsh4],
    ["MSH 2.2", "m.msh", msh2],
    ["VTU, base64 and zlib", "m.vtu", zlibVtu],
    ["Triangle", "m.node", triangleNodes],
  ]) {
    const file = join(scratch, name);
    writeFileSync(file, write(mesh?.() ?? million));
    const { seconds, result } = await bestOf(3, () => readMesh(file));
    const [peer, megabytes] = format === "Triangle" ? [] : [meshioSeconds(file), statSync(file).size / 1e6];
    rows.push({ format, cells: cellCount(result), MB: megabytes, seconds, "meshio, seconds": peer });
  }
  printTable(rows);

  const outline = [
    [0, 0],
    [2, 0],
    [2, 1],
    [0, 1],
  ];
  const polygon = { shape: "polygon", outline, holes: { well: { centre: [1.4, 0.5], radius: 0.2 } }, size: 0.003 };
  const meshed = await bestOf(2, () => compileMesh(polygon, "P1"));
  const text = `a;b;c;d\n${lines(million.points.slice(0, 100_000), (point) => `${place(point)} ${place(point)}`)}`;
  const csv = text.replaceAll(" ", ";").replaceAll(".", ",");
  const table = await bestOf(2, () => {
    const read = readTable(csv, [..."abcd"]);
    return read.header.map((name) => read.numbers(name));
  });
  printTable([
    { task: `a polygon of ${cellCount(meshed.result)} cells`, seconds: meshed.seconds },
    { task: "a table of 100,000 rows and 4 columns", seconds: table.seconds },
  ]);
}

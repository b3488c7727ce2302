// An order of cells in which each lies near the one before, so that assembly finds their rows in the cache.

import type { Patch } from "../fem/space.js";
import { accumulate } from "../linalg/sparse.js";
import { cornerCount } from "../mesh/mesh.js";

/** Cells in a row that are looked at together, and how many such runs are. */
const [RUN, RUNS] = [256, 32];
/** Runs of a grid's tetrahedra have 0.7 distinct corners to a cell, and of its triangles 1. Scattered cells share none. */
const SCATTERED = 0.6;
const CODE_BITS = 21;

function isScattered({ corners, count, element }: Patch): boolean {
  const size = cornerCount(element);
  if (count < RUN * RUNS) return false;
  let distinct = 0;
  for (let run = 0; run < RUNS; run++) {
    const first = run * Math.floor(count / RUNS);
    distinct += new Set(corners.subarray(first * size, (first + RUN) * size)).size;
  }
  return distinct > SCATTERED * size * RUN * RUNS;
}

/** By vertex, its box on Morton's curve. Boxes follow the quantiles of each coordinate, so graded meshes fill them too. */
function mortonCodes({ points, dimension: d }: Patch["mesh"]): Int32Array {
  const [vertices, bits] = [points.length / d, Math.floor(CODE_BITS / d)];
  const codes = new Int32Array(vertices);
  for (let a = 0; a < d; a++) {
    const stride = Math.ceil(vertices / 2 ** 14);
    const sample = Float64Array.from(
      { length: Math.ceil(vertices / stride) },
      (_, i) => points[d * stride * i + a],
    ).sort();
    for (let vertex = 0; vertex < vertices; vertex++) {
      for (let bit = bits - 1, box = 0; bit >= 0; bit--) {
        const upper = Number(points[d * vertex + a] >= sample[(sample.length * (box + (1 << bit))) >> bits]);
        box += upper << bit;
        codes[vertex] |= upper << (d * bit + a);
      }
    }
  }
  return codes;
}

/** The places of the patch's cells in such an order; undefined if theirs will do. */
export function nearbyOrder(patch: Patch): Int32Array | undefined {
  if (!isScattered(patch)) return undefined;
  const { corners, count } = patch;
  const [size, codes] = [cornerCount(patch.element), mortonCodes(patch.mesh)];
  const next = new Int32Array(2 ** CODE_BITS + 1);
  for (let cell = 0; cell < count; cell++) next[codes[corners[cell * size]] + 1]++;
  accumulate(next);
  const order = new Int32Array(count);
  for (let cell = 0; cell < count; cell++) order[next[codes[corners[cell * size]]]++] = cell;
  return order;
}

import { expect, test } from "vitest";
import { readMesh, solve, toVtu } from "../../dist/index.js";
import { ZERO } from "../support/problems.js";

function arrayOf(vtu, name) {
  const [, text] = new RegExp(`Name="${name}" format="binary">([^<]*)<`).exec(new TextDecoder().decode(vtu));
  return new Float64Array(Uint8Array.from(Buffer.from(text, "base64").subarray(4)).buffer);
}

test("toVtu gives the mesh with the final fields, or with those of a report time", async () => {
  const result = await solve({
    mesh: { shape: "rectangle", cells: 3 },
    equation: { conductivity: 1, source: 1, capacity: 1, initial: 0 },
    boundary: ZERO,
    time: { end: 0.1, steps: 4, report: [0.05, 0.1] },
  });
  expect((await readMesh(toVtu(result))).points).toEqual(result.mesh.points);
  expect(arrayOf(toVtu(result), "mean")).toEqual(result.mean);
  const earlier = arrayOf(toVtu(result, { time: 0.05 }), "mean");
  expect(Math.max(...earlier)).toBeGreaterThan(0);
  expect(Math.max(...earlier)).toBeLessThan(Math.max(...result.mean));
  expect(() => toVtu(result, { time: 0.07 })).toThrow("no fields at the time 0.07, only at 0.05, 0.1");
});

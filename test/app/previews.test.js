import { expect, test } from "vitest";
import { readProblem, solve, solveWithPreviews, withFiles } from "../../dist/index.js";
import { bar, ENDLESS, EXACT } from "./support.js";

const problemOf = async (...parts) => (await readProblem(bar(...parts))).data;

test("a run with previews ends in the result of one without", async () => {
  const problem = await problemOf("{ name: monte-carlo, samples: 8192 }");
  const previews = [];
  // A slow listener makes the run long.
  const onProgress = () => previews.length || Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 110);
  const result = await solveWithPreviews(problem, { threads: 1, onProgress, onPreview: (one) => previews.push(one) });
  const plain = await solve(problem, { threads: 1 });
  expect([result.summary.outputs, result.mean]).toEqual([plain.summary.outputs, plain.mean]);
  const [{ summary, samples }] = previews;
  expect([summary.converged, summary.warnings]).toEqual([false, []]);
  expect(summary.cost.solves).toBeLessThan(8192 / 2);
  expect(samples.middle).toEqual(plain.samples.middle.subarray(0, summary.cost.solves));
});

test("without `partial`, an abort rejects with its reason", async () => {
  const [controller, reason] = [new AbortController(), new Error("enough")];
  const options = { threads: 1, signal: controller.signal, onProgress: () => controller.abort(reason), onPreview() {} };
  await expect(solveWithPreviews(await problemOf(ENDLESS), options)).rejects.toBe(reason);
});

test("a folder in memory holds bytes, for as long as its action takes", async () => {
  const problem = { ...(await problemOf(EXACT, "f * s")), data: { s: { file: "s.csv" } } };
  await expect(withFiles({ "s.csv": "text" }, async () => {})).rejects.toThrow("must be a Uint8Array");
  const other = { "t.csv": new Uint8Array() };
  await expect(withFiles(other, (directory) => solve(problem, { directory }))).rejects.toThrow(
    "among t.csv there is no",
  );
  const directory = await withFiles({}, async (name) => name);
  await expect(solve(problem, { directory })).rejects.toThrow("withFiles has ended");
});

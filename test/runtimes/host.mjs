// A host application that calls `solve` many times, and prints what that left behind. Run with --expose-gc.
import { solve } from "loeve";
import { sampled } from "./jobs.js";

let heaps = 0;
WebAssembly.Memory = class extends WebAssembly.Memory {
  constructor(options) {
    super(options);
    heaps++;
  }
};
let turns = 0;
setInterval(() => turns++, 1).unref();

const small = { ...sampled(16), mesh: { shape: "rectangle", cells: [4, 4] } };
const wrong = { ...small, equation: { conductivity: "g", source: 1 } };
const mean = async (problem, options) => (await solve(problem, options)).summary.outputs.q.mean;
const retained = () => {
  gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
};

const means = new Set();
let early;
for (let call = 0; call < 1000; call++) {
  means.add(await mean(small));
  if (call % 10 === 0) await solve(wrong).catch(() => {});
  if (call === 300) early = retained();
}
const inRow = { heaps, turns, growth: retained() - early };

for (let round = 0; round < 10; round++)
  for (const value of await Promise.all([1, 2, 3, 4].map(() => mean(small)))) means.add(value);
const together = { heaps };
const [a, b] = await Promise.all([2, 1].map((threads) => mean(sampled(4096), { threads })));

const stop = new AbortController();
const onProgress = () => void setTimeout(() => stop.abort(new Error("enough")), 50);
const aborted = await solve(sampled(1e7), { threads: 2, signal: stop.signal, onProgress }).catch(String);
console.log(JSON.stringify({ means: means.size, inRow, together, equal: a === b, aborted, heaps }));

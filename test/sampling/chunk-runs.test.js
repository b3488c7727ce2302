import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { resultsUpToAnEnd, runsFor, strideAt } from "../../dist/methods/sampling/chunk-runs.js";
import { TASKS } from "../../dist/methods/tasks.js";
import { toFailure } from "../../dist/parallel/task.js";
import { decode, encode } from "../../dist/parallel/wire.js";
import { workspace } from "../support/backends.js";
import { solve } from "../support/unbudgeted.js";

/** Workers elsewhere, played by this thread. `lengths` gets the chunks in each job. */
async function elsewhere(slots, lengths) {
  const root = await workspace();
  let queue = Promise.resolve();
  const open = ({ task, setup }) => {
    const ws = root.child();
    const run = TASKS.find(({ name }) => name === task).start(ws, ws.hold(decode(encode(setup))));
    let round = 0;
    const answer = async ([job]) => {
      lengths.push(job.count / job.chunkSize);
      return run(job).then(
        (result) => ({ results: [decode(encode(result))], seconds: 1e-6 * job.count }),
        (error) => ({ results: [], seconds: 0, failure: toFailure(error) }),
      );
    };
    return {
      send(jobs, receive) {
        const sentIn = round;
        queue = queue.then(async () => sentIn === round && receive(await answer(jobs)));
      },
      withdraw: () => round++,
      close() {},
    };
  };
  return { slots, open };
}

const bar = (method, more) => ({
  mesh: { shape: "interval", cells: 4 },
  random: { k: { type: "lognormal", mean: 1, std: 0.5 }, f: { type: "normal", mean: 1, std: 0.2 } },
  equation: { conductivity: "k", source: "f" },
  boundary: { all: { value: 0 } },
  outputs: { centre: { point: [0.5] }, side: { point: [0.25] } },
  method,
  ...more,
});
const numbers = ({ summary, mean, variance, samples, history }) => ({
  summary: { ...summary, cost: summary.cost.solves },
  bytes: Buffer.from(encode([mean, variance, samples, history])).toString("base64"),
});

test.each([
  ["a count with a short last chunk", bar({ name: "monte-carlo", samples: 18_003, sobol: true })],
  ["a tolerance", bar({ name: "monte-carlo", tolerance: 4e-3 })],
  ["a tolerance on the field", bar({ name: "monte-carlo", tolerance: 4e-3 }, { outputs: undefined })],
  ["scrambled nets", bar({ name: "quasi-monte-carlo", tolerance: 2e-5, samples: 16_384 })],
  ["levels", bar({ name: "multilevel-monte-carlo", tolerance: 5e-3 })],
])("merged runs keep the bits of %s", async (_, problem) => {
  const lengths = [];
  const merged = await solve(problem, { remote: await elsewhere(1, lengths) });
  expect(Math.max(...lengths)).toBeGreaterThan(1);
  expect(numbers(merged)).toEqual(numbers(await solve(problem, { threads: 1 })));
});

test.each(["may end", "fails"])("a run in which the sampling %s is done again, down to the chunk", async (kind) => {
  const at = 8 * 777;
  const holds = ({ first, count }) => first <= at && at < first + count;
  const work = {
    pace: { job: { count: 8 }, seconds: 1e-3, slots: 1 },
    async *map(jobs) {
      for (const job of jobs) {
        if (kind === "fails" && holds(job)) throw new InputError("a bad sample");
        yield { block: job };
      }
    },
  };
  const limits = { from: 0, to: 8 * 4096, chunkSize: 8, entries: 1 };
  const seen = [];
  const take = async () => {
    for await (const { block } of resultsUpToAnEnd(work, limits, (block) => !holds(block))) seen.push(block);
  };
  if (kind === "fails") await expect(take()).rejects.toThrow("a bad sample");
  else await take();
  expect(seen.reduce((next, { first, count }) => (first === next ? next + count : Number.NaN), 0)).toBe(
    kind === "fails" ? at : limits.to,
  );
  expect(seen.find(holds)?.count).toBe(kind === "fails" ? undefined : 8);
  expect(seen.length).toBeLessThan(120);
});

test("runs tile their range, are aligned, and cross no stride", () => {
  const chunks = fc.nat(5000);
  const property = fc.property(
    chunks,
    chunks,
    fc.nat(7),
    fc.integer({ min: 1, max: 50 }),
    (start, length, rest, slots) => {
      const [from, to] = [8 * start, 8 * (start + length) + rest];
      const pace = { job: { count: 8 }, seconds: 1e-3, slots };
      let next = from;
      for (const { first, count } of runsFor({ pace }, { from, to, chunkSize: 8, entries: 1 })) {
        if (first !== next) return false;
        if (count > 8 && (count & (count - 1) || first % count || strideAt(first, 8) % count)) return false;
        next += count;
      }
      return next === to;
    },
  );
  fc.assert(property, { seed: 1 });
});

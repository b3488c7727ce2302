import { deepStrictEqual } from "node:assert";
import { expect } from "vitest";
import { solve } from "../../dist/index.js";

/** All of a result but its timings. */
function bitsOf({ summary, mean, variance, samples, history, surrogate, posterior }) {
  const cost = { ...summary.cost, seconds: 0, phases: 0 };
  return { summary: { ...summary, cost }, mean, variance, samples, history, surrogate, posterior };
}

/** A run that keeps all it can. `earlier` are writes of another run to go on from; `writes` are its own, in order. */
export async function keptRun(problem, earlier, { call = solve, ...options } = {}) {
  const writes = [];
  const records = (kind) => {
    const known = new Map(earlier?.filter((write) => write.kind === kind).map(({ key, bytes }) => [key, bytes]));
    return {
      has: (key) => known.has(key),
      get: (key) => known.get(key),
      set: (key, bytes) => writes.push({ kind, key, bytes }),
    };
  };
  const store = {
    states: structuredClone(earlier?.filter(({ kind }) => kind === "samples").slice(-1) ?? []).map(
      ({ state }) => state,
    ),
    offer: async (state) => void writes.push({ kind: "samples", state: structuredClone(state()) }),
    journal: {
      resumed: earlier !== undefined,
      isKeeping: () => true,
      share: Infinity,
      results: records("results"),
      states: records("states"),
    },
  };
  return { result: await call(problem, { threads: 1, ...options, store }), writes };
}

/** Breaks a run off after each of these shares of its writes. It must go on to the same bits, and not from the start. */
export async function expectResumable(problem, { shares = [0.5, 1], ...options } = {}) {
  const { result, writes } = await keptRun(problem, undefined, options);
  expect(writes.length).toBeGreaterThan(1);
  const solves = (list) => list.filter(({ kind }) => kind === "results").length;
  for (const share of shares) {
    const done = writes.slice(0, Math.ceil(share * writes.length));
    const resumed = await keptRun(problem, done, options);
    deepStrictEqual(bitsOf(resumed.result), bitsOf(result));
    expect(resumed.writes.length).toBeLessThan(writes.length);
    expect(solves(resumed.writes)).toBeLessThanOrEqual(solves(writes) - solves(done));
  }
  return result;
}

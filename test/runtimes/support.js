import { expect } from "vitest";
import { solve } from "../../dist/index.js";
import { expectClose } from "../support/numbers.js";
import { MIDDLE, sampled } from "./jobs.js";

let reference;

/** Threads change no bit; runtimes and back ends agree to rounding. */
export async function expectMainJob(found, backend) {
  reference ??= await solve(sampled(8192), { threads: 1 });
  const { mean, std } = reference.summary.outputs.q;
  expect(found).toMatchObject({ backend, warnings: [], helped: true, shared: found.alone });
  for (const [i, figure] of [mean, std, reference.variance[312]].entries()) expectClose(found.shared[i], figure, 1e-11);
  for (const middle of found.middles) expectClose(middle, MIDDLE, 1e-8);
}

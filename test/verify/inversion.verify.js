// The Darcy inversion of Xu, Liao and Li, section 5. Their true field and noise are not published, so errors are
// medians over several of ours.
import { darcy, relativeError } from "../inversion/support.js";
import { mean, sum } from "../support/numbers.js";
import { invert } from "../support/unbudgeted.js";
import { exact, rowsOf, sampled, test } from "./rows.js";

const { reproduced, differs, trend } = rowsOf("Xu, Liao and Li");
const methods = rowsOf("One method against another", { own: true });

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Of the difference between one draw, as the paper has, and the median of ours. */
function standardError(values) {
  const centre = mean(values);
  const variance = sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1);
  return Math.sqrt(variance * (1 + Math.PI / 2 / values.length));
}

/** dξ/dz at the middle of a uniform variable: the paper's steps are in ξ, and ours in its normal score z. */
const SLOPE = Math.sqrt(2 / Math.PI);

test.each([
  { length: 2, modes: [27, 11], samples: 1e4, step: 0.07, stitched: 5.261e-2, global: [0.134, "0.07"], seeds: 5 },
  {
    length: 1,
    modes: [87, 33],
    samples: 2e4,
    step: 0.05,
    stitched: 8.571e-2,
    global: [0.2141, "0.11"],
    assembled: 7.928e-2,
    seeds: 3,
  },
])("correlation length $length", async ({ length, modes, samples, step, seeds, ...published }) => {
  const errors = { assembled: [], stitched: [], global: [], tuned: [] };
  const row = (name) => `L = ${length}: ${name}`;
  for (let seed = 1; seed <= seeds; seed++) {
    const { problem, truth } = await darcy(length, seed);
    const run = (method) => invert({ ...problem, method }, { threads: 1 });
    const local = await run({ name: "decomposed-mcmc", subdomains: [3, 1], samples });
    const baseline = { sampler: "random-walk", step: step / SLOPE, chains: 1, burnIn: 0 };
    const global = await run({ name: "mcmc", samples: samples / 10, ...baseline });
    const tuned = await run({ name: "mcmc", samples: samples / 10, chains: 8 });
    errors.assembled.push(relativeError(local.fields.a.mean, truth));
    errors.stitched.push(relativeError(local.fields["a.stitched"].mean, truth));
    errors.global.push(relativeError(global.fields.a.mean, truth));
    errors.tuned.push(relativeError(tuned.fields.a.mean, truth));
    if (seed > 1) continue;
    reproduced(row("global modes"), modes[0], local.summary.random.a.modes, exact);
    for (const [k, part] of local.summary.diagnostics.subdomains.entries())
      reproduced(row(`modes in subdomain ${k + 1}`), modes[1], part.modes.a, exact);
  }
  const [assembled, stitched, global, tuned] = Object.values(errors).map(median);
  for (const kind of ["assembled", "stitched"].filter((name) => published[name]))
    reproduced(row(`error, ${kind}`), published[kind], median(errors[kind]), sampled(standardError(errors[kind])));
  const cause =
    "The chain is far from converged, so its error depends on its start and on its step, which we take in normal scores.";
  differs(row("error of the global chain"), published.global[0], global, published.global[1], cause);
  trend(row("error, assembled over stitched"), "a little under 1", assembled / stitched, [0.8, 1]);
  trend(row("error, stitched over the global chain's"), "under 1", stitched / global, [0, 1]);
  methods.trend(`Darcy inversion, ${row("error of tuned mcmc over assembled")}`, "under 1", tuned / assembled, [0, 1]);
});

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loeve, scratchFolder } from "../support/cli.js";
import { expectAllClose, expectClose } from "../support/numbers.js";
import { uniform } from "../support/problems.js";
import { lump, means, run } from "./support.js";

const at = (more) => ({ point: [0.5], ...more });

test("at, during and reaches read u = sin t", async () => {
  const outputs = {
    start: at({ at: 0 }),
    early: at({ at: 0.7 }),
    most: at({ during: "max" }),
    least: at({ during: "min" }),
    mostSoFar: at({ during: "max", at: 1 }),
    total: at({ during: "integral" }),
    rising: at({ reaches: 0.5 }),
    falling: at({ reaches: -0.5 }),
    already: at({ reaches: 0 }),
  };
  const found = await means(lump("cos(t)", { end: 4, tolerance: 1e-5 }, { outputs }));
  const { sin, cos, PI } = Math;
  const truth = [0, sin(0.7), 1, sin(4), sin(1), 1 - cos(4), PI / 6, (7 * PI) / 6, 0];
  for (const [q, value] of Object.values(found).entries()) expectClose(value, truth[q], 0, 2e-5);
});

const ramp = lump("a", { end: 2, steps: 4, report: [0, 0.5, 2] }, { random: { a: uniform(0, 2) } });

test("the share that never crosses is reported, and warned of", async () => {
  const { summary } = await run({
    ...ramp,
    outputs: { when: at({ reaches: 1 }) },
    method: { name: "quasi-monte-carlo", samples: 512 },
  });
  expect(Object.keys(summary.outputs)).toEqual(["when"]);
  expectClose(summary.outputs.when.neverReached, 0.25, 0, 0.01);
  expectClose(summary.outputs.when.mean, 0.5 + Math.log(4) / 2, 0.005);
  expect(summary.warnings.join()).toMatch(/when: in 25% of the samples the value is not reached/);
});

test.each(["collocation", "galerkin", { name: "quasi-monte-carlo", samples: 1024 }])(
  "series and fields have the statistics at the report times, by %j",
  async (method) => {
    const { summary, fields, mean } = await run({
      ...ramp,
      outputs: { u: at(), total: at({ during: "integral" }) },
      method,
    });
    const { series } = summary.outputs.u;
    expect(series.times).toEqual([0, 0.5, 2]);
    expectAllClose(series.mean, [0, 0.5, 2], 1e-3);
    expectAllClose(
      series.std,
      [0, 0.5, 2].map((t) => t / Math.sqrt(3)),
      2e-3,
    );
    expectAllClose(series.quantiles[0.95], [0, 0.95, 3.8], 0.01);
    expectAllClose(summary.outputs.total.series.mean, [0, 0.125, 2], 1e-3);
    expectAllClose(fields["u@0.5"].mean, [0.5, 0.5], 1e-3);
    expectAllClose(fields["u@0.5"].variance, [1 / 12, 1 / 12], 4e-3);
    expectAllClose(mean, [2, 2], 1e-3);
  },
);

test("a default series adds no step to a given number", async () => {
  const { summary } = await run(lump(1, { end: 1, steps: 45 }));
  expect(summary.diagnostics.meanTimeSteps).toBe(45);
  expect(summary.outputs.u.series.times).toHaveLength(15);
});

test("a run writes a series for ParaView, and a later run leaves none of it behind", () => {
  const folder = scratchFolder({ "p.json": JSON.stringify({ ...ramp, budget: false }) });
  const out = (name) => join(folder, "p.out", name);
  expect(loeve(["run", "p.json", "--threads", "1"], folder).status).toBe(0);
  const sets = [...readFileSync(out("fields.pvd"), "utf8").matchAll(/timestep="(.*?)" part="0" file="(.*?)"/g)];
  expect(sets.map(([, time]) => Number(time))).toEqual([0, 0.5, 2]);
  for (const [, , file] of sets) expect(readFileSync(out(file), "latin1")).toMatch(/Name="mean".*Name="std"/s);
  expect(readFileSync(out("report.html"), "utf8")).toContain('<a href="#series">Through time<');
  expect(loeve(["run", "p.json", "--threads", "1", "--set", "time.report=[]"], folder).status).toBe(0);
  expect(["fields.pvd", sets[0][2]].filter((name) => existsSync(out(name)))).toEqual([]);
});

test("a name t of the user's keeps its meaning", async () => {
  expectClose((await means(lump("t", { end: 1, steps: 1 }, { define: { t: 3 } }))).u, 3, 1e-12);
});

const plain = lump(1, { end: 1, steps: 4 });
const equation = (more) => ({ equation: { ...plain.equation, ...more } });
const held = { boundary: { left: { value: 0 } } };
test.each([
  [{ time: undefined }, /equation.capacity: .*give the problem a time/],
  [equation({ initial: undefined }), /equation.initial: is missing/],
  [equation({ initial: "steady" }), /no fixed value/],
  [{ ...held, equation: { conductivity: 1 } }, /time: nothing changes/],
  [{ ...held, time: undefined, equation: { conductivity: "1 + t" } }, /t is the time only/],
  [
    { ...held, time: undefined, equation: { conductivity: 1 }, outputs: { u: at({ at: 1 }) } },
    /outputs.u.at: the problem is steady/,
  ],
  [{ ...held, time: undefined, equation: { conductivity: 1, initial: 0 } }, /initial: has no effect/],
  [{ time: { end: 1, steps: 2, tolerance: 0.1 } }, /steps or a tolerance/],
  [{ time: { end: 1, report: [0.5, 2] } }, /time.report.*2 lies outside/],
  [{ outputs: { u: at({ at: 1.5 }) } }, /outputs.u.at: 1.5 lies outside/],
  [{ outputs: { u: at({ during: "max", reaches: 1 }) } }, /during or reaches/],
  [equation({ capacity: -1 }), /equation.capacity: the value is -1/],
  [equation({ conductivity: "0.5 - t" }), /equation.conductivity: the value is -0.07\d* at t = 0.57/],
  [equation({ source: "mod(t, 1e-7) < 5e-8" }), /jump more than/],
  [{ ...equation({ reaction: "-u^2", initial: 2 }), time: { end: 1 } }, /at t = 0.4/],
  [
    { random: { a: uniform(0, 1) }, ...equation({ source: "a" }), method: "taylor" },
    /taylor cannot .*changes with time/,
  ],
])("bad input is refused: %j", async (change, message) => {
  await expect(run({ ...plain, ...change })).rejects.toThrow(message);
});

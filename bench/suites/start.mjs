// From the start of the process to its end, for work that takes no time; and the calls of a prepared problem.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { prepare, solve } from "../../dist/index.js";
import { platform } from "../../dist/platform/node.js";
import { lognormalSquare, projectFile } from "../../test/support/problems.js";
import { bestSeconds, printTable, scratch } from "../support.mjs";

const CLI = projectFile("dist/bundle/loeve.cjs");
const COMMANDS = {
  "node, doing nothing": ["-e", "0"],
  "loeve info": [CLI, "info"],
  "loeve run, 8 samples": [CLI, "run", "tiny.json"],
  "importing the library": [projectFile("dist/bundle/index.js")],
};

async function startWorker() {
  const thread = platform.startThread();
  thread.post({ kind: "job" });
  // An idle worker does not keep the process alive.
  const timer = setInterval(() => {}, 1000);
  await new Promise(thread.listen);
  clearInterval(timer);
  await thread.stop();
}

async function studyRows(backend) {
  const g = { type: "field", kernel: "matern", nu: 1.5, length: 0.3, std: 1, modes: 30 };
  const problem = { ...lognormalSquare(64, { name: "monte-carlo", samples: 64 }), random: { g }, budget: false };
  const options = { threads: 1, backend };
  const study = await prepare(problem, options);
  const column = Array.from({ length: 256 }, (_, i) => i / 256);
  let change = 1;
  const calls = {
    "evaluate, one": () => study.evaluate({ "g.1": 1 }),
    "evaluate, 256": () => study.evaluate({ "g.1": column }),
    "64 samples, another seed": () => study.solve({ seed: change++ }),
    "64 samples, another std": () => study.solve({ random: { g: { ...g, std: 1 / change++ } } }),
    "64 samples, unprepared": () => solve(problem, options),
  };
  for (let i = 0; i < 20; i++) await calls["evaluate, one"]();
  const rows = [];
  for (const [call, action] of Object.entries(calls))
    rows.push({ "64² cells": call, backend, ms: 1000 * (await bestSeconds(action)) });
  await study.close();
  return rows;
}

export default async function run() {
  writeFileSync(join(scratch, "tiny.json"), JSON.stringify(lognormalSquare(8, { name: "monte-carlo", samples: 8 })));
  const rows = [];
  for (const [start, args] of Object.entries(COMMANDS))
    rows.push({
      start,
      ms: 1000 * (await bestSeconds(() => execFileSync(process.execPath, args, { cwd: scratch, stdio: "ignore" }))),
    });
  printTable([...rows, { start: "a worker thread", ms: 1000 * (await bestSeconds(startWorker)) }]);
  printTable([...(await studyRows("native")), ...(await studyRows("wasm"))]);
}

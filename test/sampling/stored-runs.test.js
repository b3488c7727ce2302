// Checkpoints and shards of format 1, which every later version must take up. Never make the fixtures anew.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loeve, scratchFolder } from "../support/cli.js";
import { expectClose } from "../support/numbers.js";
import { projectFile } from "../support/problems.js";

const FOLDER = projectFile("test/fixtures/long-runs");

function summaryOf(command, method, more, files) {
  const args = [
    command,
    `${FOLDER}/problem.yaml`,
    ...more,
    "--set",
    `method=${JSON.stringify(method)}`,
    "--json",
    "--out",
    ".",
  ];
  const { status, stdout, stderr } = loeve(args, scratchFolder(files));
  expect(status, stderr).toBe(0);
  expect(stderr).not.toMatch(/from the beginning/);
  return JSON.parse(stdout);
}

function expectSame(summary, method) {
  const fresh = summaryOf("run", method, []);
  for (const [name, { mean, std }] of Object.entries(fresh.outputs)) {
    expectClose(summary.outputs[name].mean, mean, 1e-8);
    expectClose(summary.outputs[name].std, std, 1e-8);
  }
  expectClose(summary.field.maxVariance, fresh.field.maxVariance, 1e-8);
}

test.each([
  ["monte-carlo.npz", { name: "monte-carlo", samples: 200 }],
  ["multilevel.npz", { name: "multilevel-monte-carlo", tolerance: 0.05 }],
])("the stored checkpoint %s is resumed", (file, method) => {
  expectSame(summaryOf("run", method, ["--resume"], { "checkpoint.npz": readFileSync(`${FOLDER}/${file}`) }), method);
});

test("stored shards are merged", () => {
  const method = { name: "quasi-monte-carlo", samples: 512 };
  expectSame(summaryOf("merge", method, [FOLDER]), method);
});

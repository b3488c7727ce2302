import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { followPage, unprinted } from "../support/pages.js";
import { projectFile } from "../support/problems.js";
import { missingPython, python } from "../support/python.js";

function follow(page) {
  const { folder, steps } = followPage(page);
  expect(steps.filter(({ shown }) => shown).length).toBeGreaterThan(1);
  for (const step of steps) expect(unprinted(step), `${step.command}${step.stdout}`).toEqual([]);
  return folder;
}

test("the seepage tutorial prints what it shows", () => void follow("docs/tutorial-seepage.md"));

test("so does the heat tutorial", ({ skip }) => {
  const folder = follow("docs/tutorial-heat.md");
  const reason = missingPython("numpy");
  skip(Boolean(reason), reason);
  const printed = python("import mould", folder).trim();
  expect(readFileSync(projectFile("docs/tutorial-heat.md"), "utf8")).toContain(`This prints ${printed}.`);
});

test("a figure that a page has wrong is noticed", () => {
  const step = { shown: "loss  15.6  2.1\nloss 15.9 2.1\ngain 15.6 2.1", stdout: "loss 15.59 2.085\n", stderr: "" };
  expect(unprinted(step)).toEqual(["loss 15.9 2.1", "gain 15.6 2.1"]);
});

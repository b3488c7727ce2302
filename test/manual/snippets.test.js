// Every fenced block of the manual is run or checked; reader.js has the conventions.
import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { projectFile } from "../support/problems.js";
import { blocksIn, PAGES, textOf, unprinted } from "./pages.js";
import { follow } from "./reader.js";

/** By page and first words. Their syntax is checked here, and their flags and scripts in references.test.js. */
const NOT_RUN = [
  ["README.md", "npm install", "it would run these tests again; .ci/run and test/install do it"],
  ["docs/embedding.md", "npx loeve", "it needs the installed package; test/install and test/runtimes run these"],
  ["docs/long-runs.md", "array=$(sbatch", "it needs Slurm"],
  ["docs/scale.md", "npm install bullmq", "it needs several machines; test/queue runs these on one"],
];

const blocksOf = (page) => blocksIn(textOf(page));
const isExempt = (page, { text }) => NOT_RUN.some(([where, start]) => where === page && text.startsWith(start));

test.each(PAGES.filter((page) => blocksOf(page).length > 0))("%s can be followed", (page) =>
  follow(
    page,
    blocksOf(page).filter((block) => !isExempt(page, block)),
  ),
);

test.each(NOT_RUN)("%s: the block that starts with %s is shell syntax, and is not run: %s", (page, start) => {
  const blocks = blocksOf(page).filter(({ text }) => text.startsWith(start));
  expect(blocks.map(({ language }) => language)).toEqual(["sh"]);
  expect(spawnSync("sh", ["-nc", blocks[0].text]).status).toBe(0);
});

test("every program passes the strict type checker", () => {
  const programs = PAGES.flatMap((page) =>
    blocksOf(page)
      .filter(({ language, note }) => ["js", "ts"].includes(language) && !note.startsWith("from "))
      .map(({ language, line, text }) => [`${page.replace(/\W/g, "-")}-${line}.m${language}`, text]),
  );
  const folder = scratchFolder(Object.fromEntries(programs));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(projectFile("."), join(folder, "node_modules/loeve"));
  symlinkSync(projectFile("node_modules/@types"), join(folder, "node_modules/@types"));
  const options = "--noEmit --strict --allowJs --checkJs --skipLibCheck --module nodenext --target es2022 --types node";
  const { status, stdout } = spawnSync(
    projectFile("node_modules/.bin/tsc"),
    [...options.split(" "), ...programs.map(([name]) => name)],
    { cwd: folder, encoding: "utf8" },
  );
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});

test.each([
  ["", "x", /nothing runs or checks/],
  ["csv unused.csv", "a,b", /nothing runs or checks/],
  ["yaml", "method: { name: taylor }\nmethod: { name: taylor, degre: 2 }", /degre/],
  ["yaml", "equation: { conductivity: exp(k) }\nmethod: taylor", /taylor cannot take/],
  ["sh", "false\ntrue", /exit status 1/],
  ["ts", "const n: number = missing();", /missing is not defined/],
  ["text", "42", /not printed/],
  ["yaml from examples/plate.yaml", "seed: 2", /lacks/],
])("a wrong block is noticed: %s", async (start, text, message) => {
  const blocks = blocksIn(`- item\n\n  ~~~${start}\n${text.replace(/^/gm, "  ")}\n  ~~~\n`);
  await expect(follow("page", blocks)).rejects.toThrow(message);
});

test("a figure that a page has wrong is noticed", () => {
  const shown = "loss  15.6  2.1\nloss 15.9 2.1\ngain 15.6 2.1\nloss … 2.085\nloss … 3";
  expect(unprinted(shown, "loss 15.59 2.085\n")).toEqual(["loss 15.9 2.1", "gain 15.6 2.1", "loss … 3"]);
});

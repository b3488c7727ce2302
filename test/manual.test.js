import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { solve } from "../dist/index.js";
import { blocksOf, followPage } from "./support/pages.js";
import { projectFile } from "./support/problems.js";

const pages = ["README.md", ...readdirSync(projectFile("docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);
const anchorsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file and a heading", () => {
  const broken = pages.flatMap((page) => {
    const text = readFileSync(projectFile(page), "utf8").replace(/^```[\s\S]*?^```$/gm, "");
    return [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const file = path ? join(dirname(projectFile(page)), path) : projectFile(page);
      return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : `${page}: ${link}`;
    });
  });
  expect(broken).toEqual([]);
});

test.each(["problem", "galerkin", "multilevel"])("the commands of docs/%s.md run", (name) => {
  const { steps } = followPage(`docs/${name}.md`);
  expect(steps[0].stdout).toMatch(/mean/);
});

test("the README's problem converges", async () => {
  const { summary } = await solve(parse(blocksOf("README.md").find(({ file }) => file).text));
  expect(summary.converged).toBe(true);
  // The effective conductivity lies between the harmonic and arithmetic means, and the gradient is 1/2.
  expect(Math.abs(Math.log(2 * summary.outputs.discharge.mean))).toBeLessThan(0.7 ** 2 / 2);
});

test("the library's first program prints its closed forms", () => {
  const [{ text }] = blocksOf("docs/library.md");
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", text], { cwd: projectFile(".") });
  const [mean, value] = String(printed).trim().split("\n").map(Number);
  expect(mean).toBeCloseTo(Math.log(3) / 16, 6);
  expect(value).toBeCloseTo(1 / 16, 6);
});

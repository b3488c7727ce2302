// The pages of the manual, their fenced blocks, and the comparison of what they show with what is printed.
import { readdirSync, readFileSync } from "node:fs";
import { projectFile } from "../support/problems.js";

export const PAGES = ["README.md", ...readdirSync(projectFile("docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

export const textOf = (page) => readFileSync(projectFile(page), "utf8");

const FENCE = /^([ \t>]*)(`{3,}|~{3,})(\w*) *(.*)\n([\s\S]*?)^\1\2 *$/gm;

export const proseOf = (page) => textOf(page).replace(FENCE, "");

/** "```csv inputs.csv" has the language csv and the note inputs.csv. */
export function blocksIn(markdown) {
  return [...markdown.matchAll(FENCE)].map(({ 1: indent, 3: language, 4: note, 5: text, index }) => ({
    language,
    note,
    text: text.replace(new RegExp(`^${indent}`, "gm"), ""),
    line: markdown.slice(0, index).split("\n").length,
  }));
}

const NUMBER = /(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;
const wordsOf = (line) => line.replace(NUMBER, "#").replace(/\s+/g, " ").trim();

/** One unit in the last digit. */
function unitOf(number) {
  const [, decimals = "", exponent = 0] = /(?:\.(\d+))?(?:e([-+]?\d+))?$/.exec(number.replace(/^-?\d+/, ""));
  return decimals || exponent ? 1.01 * 10 ** (exponent - decimals.length) : 0;
}

/** The lines that are shown and were not printed, to the digits shown or 0.5%. Times may differ, and … is any text. */
export function unprinted(shown, output) {
  const linesOf = (text) => text.replace(/[\d.]+ s \(\w+\)/g, "").split("\n");
  const printed = linesOf(output);
  return linesOf(shown).filter((line) => {
    const numbers = line.match(NUMBER) ?? [];
    const parts = line.split("…");
    const agrees = (other) =>
      parts.length > 1
        ? other.startsWith(parts[0]) && other.endsWith(parts.at(-1))
        : wordsOf(other) === wordsOf(line) &&
          (other.match(NUMBER) ?? []).every(
            (number, i) => Math.abs(number - numbers[i]) <= Math.max(unitOf(numbers[i]), Math.abs(number) / 200),
          );
    return line.trim() !== "" && !printed.some(agrees);
  });
}

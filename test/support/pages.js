// Runs the commands of a page of the manual, as a reader would.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { CLI, scratchFolder } from "./cli.js";
import { projectFile } from "./problems.js";

/** The fenced blocks of a page: "```csv inputs.csv" has the language csv and the file inputs.csv. */
export function blocksOf(page) {
  const fences = readFileSync(projectFile(page), "utf8").matchAll(/^```(\w*) *(.*)\n([\s\S]*?)^```$/gm);
  return [...fences].map(([, language, file, text]) => ({ language, file, text }));
}

/**
 * Goes through the page in an empty folder: writes each block that names a file, and runs each `sh` block, which must
 * succeed. Gives the folder and the steps; a step's `shown` is the `text` block right after it, if there is one.
 */
export function followPage(page, folder = scratchFolder()) {
  const bin = scratchFolder();
  writeFileSync(join(bin, "loeve"), '#!/bin/sh\nexec "$LOEVE_NODE" "$LOEVE_CLI" "$@"\n', { mode: 0o755 });
  const env = {
    ...process.env,
    PATH: bin + delimiter + process.env.PATH,
    LOEVE_NODE: process.execPath,
    LOEVE_CLI: CLI,
  };
  const blocks = blocksOf(page);
  const steps = blocks.flatMap(({ language, file, text }, at) => {
    if (file) writeFileSync(join(folder, file), text);
    if (file || language !== "sh") return [];
    const { status, stdout, stderr } = spawnSync("sh", ["-ec", text], { cwd: folder, env, encoding: "utf8" });
    if (status !== 0) throw new Error(`${page}: exit status ${status} from\n${text}${stderr}`);
    return {
      command: text,
      stdout,
      stderr,
      shown: blocks[at + 1]?.language === "text" ? blocks[at + 1].text : undefined,
    };
  });
  return { folder, steps };
}

const NUMBER = /(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;
const wordsOf = (line) => line.replace(NUMBER, "#").replace(/\s+/g, " ").trim();

/** One unit in the last digit. */
function unitOf(number) {
  const [, decimals = "", exponent = 0] = /(?:\.(\d+))?(?:e([-+]?\d+))?$/.exec(number.replace(/^-?\d+/, ""));
  return decimals || exponent ? 1.01 * 10 ** (exponent - decimals.length) : 0;
}

/** The lines that the page shows and the step did not print, to the digits shown or 0.5%. Times may differ. */
export function unprinted({ shown = "", stdout, stderr }) {
  const linesOf = (text) => text.replace(/[\d.]+ s \(\w+\)/g, "").split("\n");
  const printed = linesOf(stdout + stderr);
  return linesOf(shown).filter((line) => {
    const numbers = line.match(NUMBER) ?? [];
    const agrees = (other) =>
      wordsOf(other) === wordsOf(line) &&
      (other.match(NUMBER) ?? []).every(
        (number, i) => Math.abs(number - numbers[i]) <= Math.max(unitOf(numbers[i]), Math.abs(number) / 200),
      );
    return line.trim() !== "" && !printed.some(agrees);
  });
}

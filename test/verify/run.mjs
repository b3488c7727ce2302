// npm run verify [-- --quick | --long] [NAME]...: recomputes published figures. A whole long run remakes their page,
// and so does --page, from the rows that runs of single files have left.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { countsOf, ROWS_FOLDER, writePage, writeTable } from "./page.js";

const flag = { type: "boolean" };
const { values, positionals } = parseArgs({ options: { quick: flag, long: flag, page: flag }, allowPositionals: true });
const isWhole = Boolean(values.long) && positionals.length === 0;

function withQuickTests() {
  const textOf = (file) => readFileSync(new URL(file, import.meta.url), "utf8");
  return readdirSync(new URL(".", import.meta.url)).filter((file) => /^quick[.(]/m.test(textOf(file)));
}

function runTool(name, file, args, env) {
  const tool = fileURLToPath(new URL(file, import.meta.resolve(`${name}/package.json`)));
  return (
    spawnSync(process.execPath, [tool, ...args], { stdio: "inherit", env: { ...process.env, ...env } }).status ?? 1
  );
}

if (!values.page) {
  if (positionals.length === 0) rmSync(ROWS_FOLDER, { recursive: true, force: true });
  const files = values.quick && positionals.length === 0 ? withQuickTests() : positionals;
  const args = ["run", "--project", "verify", ...files];
  process.exitCode = runTool("vitest", "vitest.mjs", args, { LOEVE_VERIFY: Object.keys(values).join() });
}
if (existsSync(ROWS_FOLDER)) {
  const rows = writeTable();
  const [reproduced, trends, others] = countsOf(rows);
  console.log(`build/verify/table.json: ${reproduced} reproduced, ${trends} trends, ${others} not reproduced`);
  if (values.page || (isWhole && !process.exitCode)) {
    writePage(rows);
    runTool("@biomejs/biome", "bin/biome", ["format", "--write", "docs/validation.md"]);
  }
}

// Makes the tables of docs/validation.md from the rows that the latest runs left in build/verify.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const ROWS_FOLDER = inProject("build/verify/rows");
const KINDS = ["reproduced", "trend", "not reproduced"];
const MARK = "<!-- `npm run verify -- --long` writes the rest of this page. -->";

const cell = (text) => String(text).replaceAll("|", "\\|").replaceAll("<", "&lt;");
const table = (head, body) =>
  [head, head.map(() => "---"), ...body].map((row) => `| ${row.map(cell).join(" | ")} |`).join("\n");

function shown(value, precision) {
  if (Number.isInteger(value)) return String(value);
  const short = Number(value.toPrecision(precision));
  return Math.abs(short) < 1e-3 ? short.toExponential() : String(short);
}

/** To a tenth of the range. JSON has null for an infinite end. */
function computedOf({ computed, low, high }) {
  const width = high === null || low === null ? Infinity : high - low;
  return shown(computed, Math.min(9, Math.max(3, Math.ceil(Math.log10(Math.abs(computed) / width)) + 1 || 3)));
}

function rangeOf({ low, high }) {
  if (high === null) return `${shown(low, 3)} or more`;
  return `${shown(low, 3)} to ${shown(high, 3)}`;
}

function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
  return [...groups];
}

const bySource = (rows) => grouped(rows, ({ source }) => source).sort(([a], [b]) => a.localeCompare(b, "en"));
export const countsOf = (rows) => KINDS.map((kind) => rows.filter((row) => row.kind === kind).length);

function counts(rows) {
  const part = (own, total) => {
    const some = rows.filter((row) => row.own === own);
    return [...bySource(some).map(([source, its]) => [source, ...countsOf(its)]), [`**${total}**`, ...countsOf(some)]];
  };
  return table(
    ["Source", "Reproduced", "Trends", "Not reproduced"],
    [...part(false, "All published figures"), ...part(true, "All checks of our own")],
  );
}

const cellsOf = (row) => [row.quantity, row.published, computedOf(row)];
const HEAD = ["Quantity", "Published", "Loeve"];

const SECTIONS = {
  "not reproduced": [
    "Not reproduced",
    (rows) => grouped(rows, ({ note }) => note).flatMap(([cause, its]) => [cause, table(HEAD, its.map(cellsOf))]),
  ],
  reproduced: [
    "Reproduced",
    (rows) => [
      table(
        [...HEAD, "Within"],
        rows.map((row) => [...cellsOf(row), row.note]),
      ),
    ],
  ],
  trend: [
    "Trends",
    (rows) => [
      table(
        [...HEAD, "Accepted"],
        rows.map((row) => [...cellsOf(row), rangeOf(row)]),
      ),
    ],
  ],
};

/** Gathers all rows in build/verify/table.json. */
export function writeTable() {
  const rows = readdirSync(ROWS_FOLDER)
    .sort()
    .flatMap((file) => JSON.parse(readFileSync(join(ROWS_FOLDER, file), "utf8")));
  writeFileSync(inProject("build/verify/table.json"), JSON.stringify(rows, null, 1));
  return rows;
}

export function writePage(rows) {
  const failed = rows.find(({ holds }) => !holds);
  if (failed) throw new Error(`the page was left as it is, since "${failed.quantity}" is outside its range`);
  const sections = Object.entries(SECTIONS).flatMap(([kind, [title, blocksOf]]) => [
    `## ${title}`,
    ...bySource(rows.filter((row) => row.kind === kind)).flatMap(([source, its]) => [
      `### ${source}`,
      ...blocksOf(its),
    ]),
  ]);
  const page = inProject("docs/validation.md");
  const [prose] = readFileSync(page, "utf8").split(MARK);
  writeFileSync(page, `${[prose + MARK, "## Counts", counts(rows), ...sections].join("\n\n")}\n`);
}

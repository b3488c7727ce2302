// The text of a table as rows of cells: its header, its delimiter, its quotes and its comments.
import Papa from "papaparse";
import { InputError, listed } from "../errors.js";
import { decodeText } from "./text.js";

export const MAX_TABLE_BYTES = 2 ** 27;
/** The header is looked for in this many lines that are not empty. */
const MAX_TITLE_LINES = 100;
const MAX_HEADER_LENGTH = 2 ** 20;
const DELIMITERS = [",", ";", "\t", "|", " "];
/** Splits nothing, so that the one column of a table can have decimal commas. */
const NO_DELIMITER = "\x1f";
/** A spreadsheet would run a cell that starts so. */
export const FORMULA = /^'*(?:\s*[=+\-@]|[\t\r])/;

/** A remark, or a row that is commented out. A spreadsheet's #N/A or #DIV/0! is neither. */
const COMMENT = /^[ \t]*#(?!N\/A|NV\b|[\p{Lu}/0]+[!?])/u;
/** It could be a row that is commented out, or one that is named so. */
const NUMBERED = /^[ \t]*#\d/;
export const NUMERIC_START = /^\s*[-+.\d]/;

export const folded = (name: string): string => name.normalize("NFC").toLowerCase();

/** Trims a cell, and takes off the guard that `writeTable` puts before a formula. */
function cleaned(cell: string): string {
  const text = cell.trim();
  return text[0] === "'" && FORMULA.test(text) ? text.slice(1) : text;
}

function cleanedRow(cells: string[]): string[] {
  const row = cells.map(cleaned);
  while (row[row.length - 1] === "") row.pop();
  return row;
}

export interface Row {
  cells: string[];
  /** The line on which the row starts. */
  line: number;
}

/** `scanRows` for text without quotes. */
function scanPlainRows(text: string, delimiter: string, firstLine: number, take: (row: Row) => boolean): undefined {
  for (let at = 0, line = firstLine; at < text.length; line++) {
    const end = text.indexOf("\n", at) + 1 || text.length + 1;
    const cells = cleanedRow(text.slice(at, end - 1).split(delimiter));
    if (cells.length > 0 && !take({ cells, line })) return;
    at = end;
  }
}

/** Calls `take` with each row that is not empty, while it returns true. Returns the line of a stray quote. */
export function scanRows(
  text: string,
  delimiter: string,
  firstLine: number,
  take: (row: Row) => boolean,
): number | undefined {
  // Papa Parse takes a quote after padding for part of the cell, and after a quoted cell it searches the whole text
  // for a delimiter unless one follows.
  const spaced = delimiter === " " ? text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "") : text;
  if (!text.includes('"')) return scanPlainRows(spaced, delimiter, firstLine, take);
  const quotedCell = new RegExp(`(^|[${delimiter}]) *((?:"[^"]*"){1,10000})(\\n?)`, "gm");
  const tidy = spaced.replace(quotedCell, (_, before, cell, end) => before + cell + (end && delimiter + end));
  let line = firstLine;
  let stray: number | undefined;
  Papa.parse<string[]>(tidy, {
    delimiter,
    newline: "\n",
    step({ data, errors }, parser) {
      if (errors.length > 0) stray = line;
      const cells = cleanedRow(data);
      if (stray !== undefined || (cells.length > 0 && !take({ cells, line }))) parser.abort();
      for (const cell of data) for (let at = cell.indexOf("\n"); at >= 0; at = cell.indexOf("\n", at + 1)) line++;
      line++;
    },
  });
  return stray;
}

/** NumPy's savetxt puts "# " before the header. */
export const uncommented = (text: string): string => text.replace(/^# *(?=[^,;\t|])/, "");

/** Whether there were rows that do not start with #, and such that do not start with a number either. */
export interface RowStarts {
  plain: boolean;
  named: boolean;
}

/** Empties the lines below the header that start with #, outside quoted cells. If all are like #1, those are names. */
export function withoutComments(text: string, firstLine: number, earlier: RowStarts): string {
  if (!text.includes("#")) return text;
  let quotes = 0;
  const lines = text.split("\n");
  const starts = lines.flatMap((line, k) => {
    const isStart = k > 0 && quotes % 2 === 0 && /[^\s,;]/.test(line);
    // A quote within a cell, as in 2" pipe, opens nothing.
    if (!(isStart && COMMENT.test(line)) && (quotes % 2 === 1 || /(^|[,;\t| ])"/.test(line)))
      quotes += line.split('"').length - 1;
    return isStart ? [k] : [];
  });
  const numbered = starts.filter((k) => NUMBERED.test(lines[k]));
  const plain = starts.filter((k) => !COMMENT.test(lines[k]));
  // Among rows that start with numbers, it is one of those.
  const isDoubtful = numbered.length > 0 && (earlier.named || plain.some((k) => !NUMERIC_START.test(lines[k])));
  if (isDoubtful) {
    throw new InputError(
      `line ${firstLine + numbered[0]} could be commented out, or have a name that starts with #; put a space after the #, or the name in quotes`,
    );
  }
  for (const k of starts)
    if (COMMENT.test(lines[k]) && !(plain.length === 0 && !earlier.plain && NUMBERED.test(lines[k]))) lines[k] = "";
  return lines.join("\n");
}

/** The first line that names most of the expected columns, and the delimiter with which it does. */
export function findHeader(text: string, expected: readonly string[]): { at: number; line: number; delimiter: string } {
  const wanted = new Set(expected.map(folded));
  let best = { at: 0, line: 1, delimiter: ",", score: 0 };
  let widest: string[] = [];
  for (let at = 0, line = 1, left = MAX_TITLE_LINES; at < text.length && left > 0; line++) {
    const end = text.indexOf("\n", at) + 1 || text.length;
    const own = text.slice(at, Math.min(end, at + MAX_HEADER_LENGTH));
    if (/[^\s,;]/.test(own)) {
      left--;
      // A quoted heading may go on over further lines.
      const source = uncommented(own.includes('"') ? text.slice(at, at + own.length + 2000) : own);
      for (const delimiter of DELIMITERS) {
        scanRows(source, delimiter, line, ({ cells }) => {
          const matches = new Set(cells.filter((cell) => wanted.has(folded(cell)))).size;
          // Words of a title count for less than cells.
          const score = delimiter === " " ? matches - 0.5 - 0.4 * (1 - matches / cells.length) : matches;
          const alone = cells.length === 1 && !own.includes(delimiter);
          if (score > best.score && (delimiter !== " " || best.score === 0 || !/[,;\t|]/.test(own)))
            best = { at, line, score: score - (alone ? 0.1 : 0), delimiter: alone ? NO_DELIMITER : delimiter };
          if (delimiter !== " " && cells.length > widest.length) widest = cells;
          return false;
        });
      }
    }
    at = end;
  }
  if (best.score > 0) return best;
  const found = widest.length > 0 ? `; found ${listed(widest)}` : text.trim() ? "" : "; the table is empty";
  throw new InputError(`no line is a header with any of the columns ${listed(expected)}${found}`);
}

export function textOf(source: Uint8Array | string): string {
  if (source.length > MAX_TABLE_BYTES)
    throw new InputError(`the table has ${source.length} bytes, and the limit is ${MAX_TABLE_BYTES}`);
  const text = typeof source === "string" ? source : decodeText(source);
  if (text.includes("\0")) throw new InputError("this is no text; save a workbook as CSV");
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/^\ufeff+/, "").replace(/\r\r?\n|\r/g, "\n");
}

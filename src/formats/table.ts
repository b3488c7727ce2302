// Tables as people and spreadsheets save them, and CSV that spreadsheets open safely.
import { InputError, listed, nearestName, quoted } from "../errors.js";
import { type DecimalMark, markShown, readingsOf, showsGrouping } from "./decimals.js";
import {
  FORMULA,
  findHeader,
  folded,
  MAX_TABLE_BYTES,
  NUMERIC_START,
  type Row,
  type RowStarts,
  scanRows,
  textOf,
  uncommented,
  withoutComments,
} from "./table-rows.js";
import { decodeBlocks } from "./text.js";

export { MAX_TABLE_BYTES };

const MAX_ROW_LENGTH = 2 ** 24;
/** Means the same by any rule, once the decimal mark is known to be a point. */
const POINTED = /^-?\d{1,99}(?:\.\d{1,99})?(?:e[-+]?\d\d?)?$/;
const TOTAL = /^(totals?|sum|summe|gesamt|somme|totale|suma):?$/i;

const strayQuote = (line: number): InputError =>
  new InputError(`line ${line}: a quoted cell is not closed, or text follows it`);

/** What the parts of a table so far have shown of a column of numbers. */
interface Column {
  /** The first cell that has settled the decimal mark. */
  marked?: { mark: DecimalMark; cell: string; line: number };
  grouped: boolean;
  sum: number;
}

/** What all parts of a table share. */
interface Whole {
  headerLine: number;
  delimiter: string;
  columns: Map<string, Column>;
  starts: RowStarts;
  rows: number;
}

/** Of a part of a table that comes in several. Each ends with a line. */
interface Part {
  previous?: Table;
  isLast: boolean;
}

export class Table {
  /** The headings, as the file spells them. */
  readonly header: string[];
  /** The cells of each row that is not empty, trimmed, one for each heading. */
  rows: string[][] = [];
  /** The line of the file on which each row starts, from 1. */
  lines: number[] = [];
  /** A row with a quoted cell that goes on beyond this part. The next part must start with it. */
  readonly rest: string = "";
  private readonly expected: readonly string[];
  private readonly whole: Whole;
  /** The line before the next part. */
  private readonly lastLine: number = 0;
  private readonly sumsBefore: Map<string, number>;
  private marks?: Set<DecimalMark>;

  constructor(text: string, expected: readonly string[], { previous, isLast }: Part = { isLast: true }) {
    const { at, line, delimiter } = previous
      ? { at: 0, line: previous.lastLine, delimiter: previous.whole.delimiter }
      : findHeader(text, expected);
    const starts = previous?.whole.starts ?? { plain: false, named: false };
    const body = previous ? `\n${text}` : uncommented(text.slice(at));
    let header = previous?.header;
    const stray = scanRows(withoutComments(body, line, starts), delimiter, line, ({ cells, line }) => {
      if (!header) header = cells;
      else this.add({ cells, line }, header.length, delimiter);
      return true;
    });
    if (stray !== undefined && (isLast || !header)) throw strayQuote(stray);
    this.header = header ?? [];
    this.expected = expected;
    this.whole = previous?.whole ?? { headerLine: line, delimiter, columns: new Map(), starts, rows: 0 };
    this.sumsBefore = new Map([...this.whole.columns].map(([name, { sum }]) => [name, sum]));
    this.whole.rows += this.rows.length;
    if (isLast && this.whole.rows === 0)
      throw new InputError(`there are no rows below the header in line ${this.whole.headerLine}`);
    if (isLast) return;
    starts.plain ||= this.rows.some(([first]) => !first.startsWith("#"));
    starts.named ||= this.rows.some(([first]) => !first.startsWith("#") && !NUMERIC_START.test(first));
    let end = 0;
    for (this.lastLine = line - 1; end < body.length && this.lastLine + 1 !== stray; this.lastLine++)
      end = body.indexOf("\n", end) + 1 || body.length;
    this.rest = body.slice(end);
    if (this.rest.length > MAX_ROW_LENGTH) throw strayQuote(this.lastLine + 1);
  }

  /** The place of the column in the header, or −1. Case matters only where it tells names apart. */
  indexOf(name: string): number {
    const { header, expected } = this;
    const places = (test: (heading: string) => boolean): number[] => header.flatMap((h, i) => (test(h) ? [i] : []));
    const alike = places((h) => folded(h) === folded(name) && (h === name || !expected.includes(h)));
    const exact = alike.filter((i) => header[i] === name);
    const found = exact.length > 0 ? exact : alike;
    if (found.length > 1) throw new InputError(`the header has the column ${quoted(name)} ${found.length} times`);
    if (found.length === 0) return -1;
    const rival = exact.length === 0 && expected.find((e) => e !== name && folded(e) === folded(name));
    if (rival && !header.includes(rival))
      throw new InputError(`the column ${quoted(header[found[0]])} could be ${quoted(name)} or ${quoted(rival)}`);
    return found[0];
  }

  has(name: string): boolean {
    return this.indexOf(name) >= 0;
  }

  text(name: string): string[] {
    const column = this.indexOf(name);
    if (column >= 0) return this.rows.map((row) => row[column]);
    const near = nearestName(
      name,
      this.header.filter((heading) => !this.expected.includes(heading)),
    );
    const hint = near === undefined ? "" : ` (is it ${quoted(near)}?)`;
    throw new InputError(`there is no column ${quoted(name)}${hint}; the header has ${listed(this.header)}`);
  }

  /** Finite numbers. An empty cell is an error, unless `empty` gives its value. */
  numbers(name: string, empty?: number): Float64Array {
    const cells = this.text(name);
    const fault = (row: number, reason: string): InputError =>
      new InputError(`line ${this.lines[row]}, column ${quoted(name)}: ${reason}`);
    const column = this.whole.columns.get(name) ?? { grouped: false, sum: 0 };
    this.whole.columns.set(name, column);
    const values = new Float64Array(cells.length);
    /** The rows whose numbers depend on the column's decimal mark, or that have none. */
    const open: number[] = [];
    cells.forEach((cell, row) => {
      if (column.marked?.mark === "." && POINTED.test(cell)) {
        values[row] = Number(cell);
        return;
      }
      const reading = readingsOf(cell);
      const mark = markShown(reading);
      if (mark) column.marked ??= { mark, cell, line: this.lines[row] };
      if (mark && column.marked && mark !== column.marked.mark)
        throw fault(
          row,
          `${quoted(cell)} has another decimal mark than ${quoted(column.marked.cell)} in line ${column.marked.line}`,
        );
      column.grouped ||= showsGrouping(cell);
      values[row] = reading[mark ?? "."];
      if (!Number.isFinite(values[row]) || (!mark && values[row] !== reading[","])) open.push(row);
    });
    const grouped = column.marked !== undefined && column.grouped;
    for (const row of open) {
      const cell = cells[row];
      if (cell === "" && empty !== undefined) values[row] = empty;
      else if (!Number.isFinite(values[row]))
        throw fault(row, `expected a number but found ${cell === "" ? "an empty cell" : quoted(cell)}`);
      else {
        const [reading, mark] = [readingsOf(cell), column.marked?.mark ?? this.usualMark()];
        if (mark === undefined || !(grouped || cell.includes(mark))) {
          const [small, large] = [reading["."], reading[","]].sort((a, b) => Math.abs(a) - Math.abs(b));
          throw fault(row, `${quoted(cell)} could be ${small} or ${large}; write ${cell}0 or ${large}`);
        }
        values[row] = reading[mark];
        // Later parts must agree with this choice.
        column.marked ??= { mark, cell, line: this.lines[row] };
      }
    }
    const last = values.length - 1;
    const above = values.subarray(0, last).reduce((sum, value) => sum + value, this.sumsBefore.get(name) ?? 0);
    const isTotal = last >= 0 && this.whole.rows > 2 && this.rows[last].some((cell) => TOTAL.test(cell));
    if (isTotal && Math.abs(values[last] - above) < 1e-3 * Math.abs(above))
      throw fault(last, "this is the sum of the rows above; delete the row of totals");
    column.sum = above + (values[last] ?? 0);
    return values;
  }

  private add({ cells, line }: Row, width: number, delimiter: string): void {
    if (cells.length > width || (delimiter === " " && cells.length < width)) {
      const hint = delimiter === "," ? "; with decimal commas, separate the cells by semicolons" : "";
      throw new InputError(`line ${line} has ${cells.length} cells, but the header has ${width}${hint}`);
    }
    if (width * (this.rows.length + 1) > MAX_TABLE_BYTES / 2)
      throw new InputError(`the table has over ${MAX_TABLE_BYTES / 2} cells, the limit`);
    while (cells.length < width) cells.push("");
    this.rows.push(cells);
    this.lines.push(line);
  }

  /** The decimal mark that the other numbers have, or else the one that goes with the delimiter. */
  private usualMark(): DecimalMark | undefined {
    if (!this.marks) {
      this.marks = new Set();
      for (const row of this.rows) {
        for (const cell of row) {
          const mark = markShown(readingsOf(cell));
          if (mark) this.marks.add(mark);
        }
      }
    }
    if (this.marks.size === 0) return this.whole.delimiter === ";" ? "," : ".";
    return this.marks.size === 1 ? [...this.marks][0] : undefined;
  }
}

/** `columns` are all the headings that the caller can use, needed or not; they tell the header from a title. */
export function readTable(source: Uint8Array | string, columns: readonly string[]): Table {
  return new Table(textOf(source), columns);
}

/** The same for a table of any length, in parts of about a block each. Only one need be in memory. */
export async function* readTableParts(
  blocks: AsyncIterable<Uint8Array>,
  columns: readonly string[],
): AsyncGenerator<Table> {
  let previous: Table | undefined;
  /** Text is read one block ahead, so that a table of one block is one part. */
  let text = "";
  for await (const more of decodeBlocks(blocks)) {
    // A carriage return at the end may be the start of a line end.
    const end = text.lastIndexOf("\n") + 1 || text.replace(/\r{1,2}$/, "").lastIndexOf("\r") + 1;
    // A long row is not scanned again for every block.
    if (more !== "" && end > (previous?.rest.length ?? 0)) {
      previous = new Table((previous?.rest ?? "") + textOf(text.slice(0, end)), columns, { previous, isLast: false });
      text = text.slice(end);
      yield previous;
    } else if (text.length - end > MAX_ROW_LENGTH) throw new InputError(`a line has over ${MAX_ROW_LENGTH} characters`);
    text += more;
  }
  yield new Table((previous?.rest ?? "") + textOf(text), columns, { previous, isLast: true });
}

/** CSV with commas and decimal points. Text that a spreadsheet would run gets an apostrophe; NaN is an empty cell. */
export function writeRows(rows: Iterable<ArrayLike<string | number>>): string {
  const cell = (value: string | number): string => {
    if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
    const text = FORMULA.test(value) ? `'${value}` : value;
    return /[",;|#\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines: string[] = [];
  for (const row of rows) {
    let line = "";
    for (let k = 0; k < row.length; k++) line += k > 0 ? `,${cell(row[k])}` : cell(row[k]);
    lines.push(line);
  }
  lines.push("");
  return lines.join("\n");
}

export const writeTable = (header: readonly string[], rows: Iterable<ArrayLike<string | number>>): string =>
  writeRows([header]) + writeRows(rows);

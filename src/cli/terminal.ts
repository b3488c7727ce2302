export { figure } from "../report/numbers.js";

export const EXIT = { failure: 1, input: 2, missed: 3 };

/** Users' text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function print(lines: string[]): void {
  console.log(lines.map(printable).join("\n"));
}

export function warn(message: string): void {
  console.error(`warning: ${printable(message)}`);
}

/** Rows in columns; with `numeric`, all but the first are set flush right. */
export function table(rows: string[][], numeric = false): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  return cells.map((row) =>
    row
      .map((cell, column) => (numeric && column > 0 ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join("  ")
      .trimEnd(),
  );
}

import process from "node:process";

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

export function note(message: string): void {
  console.error(`note: ${printable(message)}`);
}

/** For a failure after which the command goes on. */
export function complain(message: string, status = EXIT.failure): void {
  console.error(`error: ${printable(message)}`);
  process.exitCode = status;
}

export function setMissed(): void {
  process.exitCode ||= EXIT.missed;
}

const CAUSES: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is larger than the system allows",
  EROFS: "the disk is read-only",
  EACCES: "permission denied",
  EBUSY: "another program has it open",
  EPERM: "another program has it open, or permission is denied",
};

/** Of a failure to write. */
export function causeOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** What cannot be printed must not end the command before its files are written. */
export function guardStreams(): void {
  let reported = false;
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // A reader such as `head` may close the pipe early.
    if (!reported && error.code !== "EPIPE") complain(`cannot write to stdout: ${causeOf(error)}`);
    reported = true;
  });
  process.stderr.on("error", () => {});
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

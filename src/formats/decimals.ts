// Numbers as spreadsheets write them in any country: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5.
export type DecimalMark = "." | ",";

/** What a text means if the decimal mark is a point, and if it is a comma; NaN where it is then no number. */
export type Readings = Record<DecimalMark, number>;

const MAX_DIGITS = 400;
const PLAIN = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?$/;

export function readingsOf(cell: string): Readings {
  const readings = { ".": Number.NaN, ",": Number.NaN };
  if (cell.length > MAX_DIGITS) return readings;
  const text = cell.replace(/[−–]/g, "-").replace(/(?<=[\d.])d(?=[+-]?\d)/i, "e"); // typeset minus, Fortran's exponent
  if (PLAIN.test(text)) {
    if (!text.includes(",")) readings["."] = Number(text);
    if (!text.includes(".")) readings[","] = Number(text.replace(",", "."));
  }
  const [, separator, decimal] = GROUPED.exec(text) ?? [];
  if (separator === undefined) return readings;
  for (const mark of [".", ","] as const) {
    if (mark !== separator && mark === (decimal ?? mark))
      readings[mark] = Number(text.replaceAll(separator, "").replace(",", "."));
  }
  return readings;
}

/** The decimal mark, if only one makes the text a number. */
export function markShown(readings: Readings): DecimalMark | undefined {
  const [point, comma] = [Number.isNaN(readings["."]), Number.isNaN(readings[","])];
  return point === comma ? undefined : comma ? "." : ",";
}

/** Whether the text can only be read with separators of thousands. */
export const showsGrouping = (cell: string): boolean => /[.,]\d+[.,]/.test(cell);

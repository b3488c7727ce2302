/** The keys that lead from the top of a problem to one of its values. */
export type KeyPath = readonly (string | number)[];

const clipped = (text: string): string => (text.length > 80 ? `${text.slice(0, 77)}...` : text);

/** The input is wrong, and the message says how to mend it. */
export class InputError extends Error {
  override name = "InputError";
  /** The message without the key in front. */
  readonly reason: string;
  readonly path: KeyPath;

  constructor(reason: string, path: KeyPath = []) {
    super(path.length > 0 ? `${path.map((key) => clipped(String(key))).join(".")}: ${reason}` : reason);
    this.reason = reason;
    this.path = path;
  }
}

/** The work does not fit in the kernels' heap. */
export class MemoryLimitError extends InputError {}

/** Runs `action`, and places its input errors at `path` unless they name a key of their own. */
export function atKey<T>(path: KeyPath, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError && error.path.length === 0 ? new InputError(error.reason, path) : error;
  }
}

/** Insertions, deletions, changes and swaps of neighbours that turn a into b. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** The slips that a name of this length may have. A name of one or two letters is as near to most others. */
const slipsIn = (length: number): number => [3, 6, 12].filter((least) => length >= least).length;

/** A valid name that differs in case, by a few slips, or in that one is the start of the other. */
export function nearestName(name: string, valid: readonly string[]): string | undefined {
  const typed = name.toLowerCase().slice(0, 80);
  let nearest: string | undefined;
  let least = slipsIn(typed.length) + 1;
  for (const candidate of valid) {
    const known = candidate.toLowerCase().slice(0, 80);
    const shortened = Math.min(typed.length, known.length) > 2 && (known.startsWith(typed) || typed.startsWith(known));
    // "lognormal" is no slip for "normal".
    const prefixed = typed.length > known.length + 1 && typed.endsWith(known);
    const distance = Math.min(prefixed ? Infinity : editDistance(typed, known), shortened ? 1.5 : Infinity);
    if (distance < least && candidate !== name) [nearest, least] = [candidate, distance];
  }
  return nearest;
}

/** Users' text for a message: on one line, of bounded length, without control characters. */
export function quoted(text: string): string {
  return JSON.stringify(clipped(text));
}

export function listed(names: readonly string[]): string {
  const shown = names.slice(0, 30).map((name) => (/^[\w.-]{1,80}$/.test(name) ? name : quoted(name)));
  return shown.join(", ") + (names.length > shown.length ? ` and ${names.length - shown.length} more` : "");
}

/** 'unknown key "lenght"; did you mean "length"? Expected one of: ...' */
export function unknownName(kind: string, name: string, valid: readonly string[]): string {
  const nearest = nearestName(name, valid);
  const hint = nearest === undefined ? "." : `; did you mean ${quoted(nearest)}?`;
  return `unknown ${kind} ${quoted(name)}${hint}${valid.length > 0 ? ` Expected one of: ${listed(valid)}` : ""}`;
}

/** The same for what was given in place of a name, which may be a list or a map. */
export function unknownValue(kind: string, value: unknown, valid: readonly string[]): string {
  if (typeof value !== "object" || value === null) return unknownName(kind, String(value), valid);
  return `expected one of: ${listed(valid)}, but found ${described(value)}`;
}

/** A number for a message: short, but with enough digits to find a place in map coordinates. */
export function shown(value: number, digits = 10): string {
  return String(Number(value.toPrecision(digits)));
}

export function shownPoint(point: ArrayLike<number>): string {
  return `(${Array.from(point, (value) => shown(value)).join(", ")})`;
}

/** For `catch`, where the work that did not fit can be done without. */
export function unlessOutOfMemory(error: unknown): undefined {
  if (!(error instanceof MemoryLimitError)) throw error;
}

/** A value of the wrong kind, in a message. */
export function described(value: unknown): string {
  if (typeof value === "string") return `the text ${quoted(value)}`;
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (value === null || value === undefined) return "nothing";
  return typeof value === "object" ? "a map" : String(value);
}

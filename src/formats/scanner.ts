// Reads words, numbers and binary values from bytes, in time linear in their count.
import { InputError, quoted } from "../errors.js";
import { decodeText } from "./text.js";

const [NEWLINE, SPACE, PLUS, MINUS, POINT, ZERO] = [10, 32, 43, 45, 46, 48];
const TENS = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$/;

export class Scanner {
  at = 0;
  /** Whether `int`, `size` and `real` read bytes rather than text. */
  binary = false;
  littleEndian = true;
  readonly bytes: Uint8Array;
  private readonly view: DataView;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) this.at = 3;
  }

  fault(reason: string): InputError {
    if (this.binary) return new InputError(`byte ${this.at}: ${reason}`);
    let line = 1;
    for (let i = 0; i < this.at; i++) if (this.bytes[i] === NEWLINE) line++;
    return new InputError(`line ${line}: ${reason}`);
  }

  /** The next run of visible characters, or "" at the end. */
  word(): string {
    const from = this.skipSpace();
    while (this.bytes[this.at] > SPACE) this.at++;
    return String.fromCharCode(...this.bytes.subarray(from, Math.min(this.at, from + 400)));
  }

  /** What is left of this line, trimmed. */
  line(): string {
    const from = this.at;
    const end = this.bytes.indexOf(NEWLINE, from);
    this.at = end < 0 ? this.bytes.length : end + 1;
    return decodeText(this.bytes.subarray(from, Math.min(this.at, from + 10_000))).trim();
  }

  /** A finite decimal number, correctly rounded. */
  number(): number {
    const { bytes } = this;
    const from = this.skipSpace();
    let at = bytes[from] === MINUS || bytes[from] === PLUS ? from + 1 : from;
    let [mantissa, digits, point] = [0, 0, -1];
    for (; ; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = 10 * mantissa + digit;
        digits++;
      } else if (bytes[at] === POINT && point < 0) point = digits;
      else break;
    }
    const decimals = point < 0 ? 0 : digits - point;
    if (digits > 0 && !(bytes[at] > SPACE) && mantissa < 2 ** 53 && decimals < TENS.length) {
      this.at = at;
      return (bytes[from] === MINUS ? -mantissa : mantissa) / TENS[decimals];
    }
    const word = this.word();
    if (word === "") throw this.truncated();
    if (!DECIMAL.test(word) || !Number.isFinite(Number(word)))
      throw this.fault(`expected a number but found ${quoted(word)}`);
    return Number(word);
  }

  integer(): number {
    const value = this.number();
    if (!Number.isSafeInteger(value)) throw this.fault(`expected a whole number but found ${value}`);
    return value;
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.integer();
  }

  /** An unsigned integer of 4 or 8 bytes. */
  size(width: number): number {
    if (!this.binary) return this.integer();
    const at = this.take(width);
    const first = this.view.getUint32(at, this.littleEndian);
    if (width === 4) return first;
    const second = this.view.getUint32(at + 4, this.littleEndian);
    return this.littleEndian ? first + 2 ** 32 * second : 2 ** 32 * first + second;
  }

  real(): number {
    return this.binary ? this.view.getFloat64(this.take(8), this.littleEndian) : this.number();
  }

  /** Returns a count from a header, once the rest of the file is long enough to hold that many items of `values` values. */
  plausible(count: number, values: number, items: string): number {
    if (count >= 0 && 2 * count * values <= this.bytes.length - this.at + 1) return count;
    throw this.fault(
      `${count} ${items} are announced, which the rest of the file cannot hold; it is truncated or damaged`,
    );
  }

  /** Moves past the next occurrence of this ASCII text. */
  skipPast(text: string): void {
    for (let at = this.at; ; at++) {
      at = this.bytes.indexOf(text.charCodeAt(0), at);
      if (at < 0) throw this.fault(`${text} is missing; the file is truncated or damaged`);
      let matched = 1;
      while (matched < text.length && this.bytes[at + matched] === text.charCodeAt(matched)) matched++;
      if (matched < text.length) continue;
      this.at = at + matched;
      return;
    }
  }

  private skipSpace(): number {
    while (this.bytes[this.at] <= SPACE) this.at++;
    return this.at;
  }

  private take(length: number): number {
    if (this.at + length > this.bytes.length) throw this.truncated();
    this.at += length;
    return this.at - length;
  }

  private truncated(): InputError {
    return this.fault("the file ends too early; it is truncated");
  }
}

// The results of a run's jobs, in a file that only grows. A record is its key, its checksum, its length and its bytes.

import {
  appendFileSync,
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  statfsSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { exactFingerprint } from "../parallel/fingerprint.js";
import type { Records } from "../parallel/journal.js";
import { discard, WriteError } from "./folder.js";

/** In characters of hexadecimal. */
const FIELD = 16;
const HEADER = 3 * FIELD;
/** The file stays under these `bytes`, and under this share of the room that its disk had. */
const MOST = { bytes: 2 ** 33, share: 1 / 4 };

/** Encoded data have a multiple of 8 bytes. */
export const wordsOf = (bytes: Uint8Array): Int32Array =>
  new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

function headerOf(key: string, bytes: Uint8Array): string {
  return key + exactFingerprint([key, wordsOf(bytes)]) + bytes.length.toString(16).padStart(FIELD, "0");
}

export class SolveLog implements Records {
  /** Of the records that are not yet written. */
  pendingBytes = 0;
  private readonly file: string;
  /** Where each record of the earlier runs starts. */
  private readonly places = new Map<string, number>();
  private pending: Uint8Array[] = [];
  private reader?: number;
  /** Of the sound records in the file. */
  private size = 0;
  private mostBytes?: number;
  private isClosed = false;

  constructor(file: string) {
    this.file = file;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** Takes up the records of earlier runs as far as they are sound, as a killed run may have torn its last. Counts them. */
  load(): number {
    try {
      this.reader = openSync(this.file, "r");
    } catch {
      return 0;
    }
    for (let record = this.recordAt(0); record; record = this.recordAt(this.size)) {
      this.places.set(record.key, this.size);
      this.size += HEADER + record.bytes.length;
    }
    return this.places.size;
  }

  has(key: string): boolean {
    return this.places.has(key);
  }

  get(key: string): Uint8Array {
    const record = this.recordAt(this.places.get(key) as number);
    if (record?.key !== key) throw new WriteError(this.file, new Error("another program has changed it"));
    return record.bytes;
  }

  set(key: string, bytes: Uint8Array): void {
    if (this.isClosed) return;
    this.pending.push(Buffer.from(headerOf(key, bytes), "latin1"), bytes);
    this.pendingBytes += HEADER + bytes.length;
  }

  /** After it has failed once, the log takes no more. */
  flush(): void {
    if (this.pendingBytes === 0) return;
    const added = Buffer.concat(this.pending);
    this.pending = [];
    this.pendingBytes = 0;
    try {
      this.mostBytes ??= this.begin();
      if (this.size + added.length > this.mostBytes) throw new Error("it would take too much of the disk");
      appendFileSync(this.file, added);
      this.size += added.length;
    } catch (error) {
      this.isClosed = true;
      throw new WriteError(this.file, error);
    }
  }

  remove(): void {
    if (this.reader !== undefined) closeSync(this.reader);
    this.reader = undefined;
    discard(this.file);
  }

  /** Cuts the file to its sound records, and returns how large it may grow. */
  private begin(): number {
    mkdirSync(dirname(this.file), { recursive: true });
    if (this.size > 0) truncateSync(this.file, this.size);
    else writeFileSync(this.file, "");
    const { bavail, bsize } = statfsSync(dirname(this.file));
    return Math.min(MOST.bytes, this.size + MOST.share * bavail * bsize);
  }

  private recordAt(place: number): { key: string; bytes: Uint8Array } | undefined {
    const reader = this.reader as number;
    const start = Buffer.alloc(HEADER);
    readSync(reader, start, 0, HEADER, place);
    const header = start.toString("latin1");
    const length = Number(`0x${header.slice(2 * FIELD)}`);
    if (!(length % 8 === 0 && length < 2 ** 31 && place + HEADER + length <= fstatSync(reader).size)) return undefined;
    const [key, bytes] = [header.slice(0, FIELD), new Uint8Array(length)];
    readSync(reader, bytes, 0, length, place + HEADER);
    return headerOf(key, bytes) === header ? { key, bytes } : undefined;
  }
}

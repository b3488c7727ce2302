// Writing results without ever leaving a half-written file, mixing two runs, or losing either.
import { constants, existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { access, appendFile, copyFile, mkdir, mkdtemp, rename, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, parse, resolve } from "node:path";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { InputError, quoted } from "../errors.js";
import { beforeInterrupt } from "./signals.js";
import { causeOf, complain } from "./terminal.js";

export const RESULT_FILE = "result.npz";

/** Fails before the work rather than after it, and creates nothing. */
export async function checkWritable(folder: string): Promise<void> {
  for (let path = resolve(folder); ; path = dirname(path)) {
    const status = await stat(path).catch(() => undefined);
    if (!status && path !== dirname(path)) continue;
    if (!status?.isDirectory())
      throw new InputError(`cannot write to ${quoted(folder)}: ${quoted(path)} is not a folder`);
    return access(path, constants.W_OK).catch(() => {
      throw new InputError(`cannot write to ${quoted(folder)}: permission denied`);
    });
  }
}

/** Milliseconds between tries to replace a file. A virus scanner or an indexer lets go within these. */
const WAITS = [20, 80, 200, 500, 1000];
const LOCKED = ["EBUSY", "EPERM", "EACCES"];

/** Names the file, which the system's error for a full disk does not. */
export class WriteError extends Error {
  readonly syscall = "write";
  readonly code?: string;

  constructor(file: string, cause: unknown) {
    super(`cannot write "${file}": ${causeOf(cause)}`);
    this.code = (cause as NodeJS.ErrnoException).code;
  }
}

/** By name. Text may come in pieces, which are then not all in memory. */
type Files<Pieces = AsyncIterable<string>> = Map<string, string | Uint8Array | Pieces | undefined>;

const draftOf = (folder: string, name: string): string => join(folder, `.${name}.${process.pid}.part`);

/** For a file that does no harm if it stays. */
export function discard(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {}
}

/** Replaces a file whole or not at all, and in one step, as the handler of a signal must. */
export function replaceFile(folder: string, name: string, content: Uint8Array): void {
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(draftOf(folder, name), content, { flush: true });
    renameSync(draftOf(folder, name), join(folder, name));
  } catch (error) {
    discard(draftOf(folder, name));
    throw new WriteError(join(folder, name), error);
  }
}

function checkOrdinary(file: string): void {
  const status = statSync(file, { throwIfNoEntry: false });
  if (status && !status.isFile())
    throw new Error(`it is ${status.isDirectory() ? "a folder" : "not an ordinary file"}`);
}

/** For a file that the user named. Fails before the work rather than after it. */
export async function checkFileWritable(file: string): Promise<void> {
  await checkWritable(dirname(file));
  try {
    checkOrdinary(file);
  } catch (error) {
    throw new InputError(`cannot write ${quoted(file)}: ${causeOf(error)}`);
  }
}

async function writeDraft(file: string, content: string | Uint8Array | AsyncIterable<string>): Promise<void> {
  if (typeof content === "string" || content instanceof Uint8Array) return writeFile(file, content, { flush: true });
  await writeFile(file, "");
  for await (const piece of content) await appendFile(file, piece);
  await appendFile(file, "", { flush: true });
}

/** All earlier files go before any draft takes a name. If one step fails, the others are undone. */
function exchange(folder: string, files: Files): WriteError | undefined {
  const earlier = (name: string): string => join(folder, `.${name}.${process.pid}.old`);
  const done: [from: string, to: string][] = [];
  let file = folder;
  const move = (from: string, to: string): void => {
    renameSync(from, to);
    done.push([from, to]);
  };
  try {
    for (const [name, content] of files) {
      file = join(folder, name);
      checkOrdinary(file);
      if ((files.size > 1 || content === undefined) && existsSync(file)) move(file, earlier(name));
    }
    for (const [name, content] of files) {
      file = join(folder, name);
      if (content !== undefined) move(draftOf(folder, name), file);
    }
  } catch (error) {
    for (const [from, to] of done.reverse()) renameSync(to, from);
    return new WriteError(file, error);
  }
  for (const name of files.keys()) discard(earlier(name));
  return undefined;
}

/** Gives the drafts a folder `new` of their own, or a single one the name NAME.new.EXT. Returns that path. */
async function placeBeside(folder: string, files: Files): Promise<string> {
  const names = [...files.keys()].filter((name) => files.get(name) !== undefined);
  const { name: stem, ext } = parse(names[0]);
  const isSingle = files.size === 1;
  const pathOf = (copy: number): string => {
    const mark = copy > 1 ? `new-${copy}` : "new";
    return join(folder, isSingle ? `${stem}.${mark}${ext}` : mark);
  };
  let copy = 1;
  while (existsSync(pathOf(copy))) copy++;
  if (!isSingle) await mkdir(pathOf(copy));
  for (const name of names) {
    const [from, to] = [draftOf(folder, name), isSingle ? pathOf(copy) : join(pathOf(copy), name)];
    await rename(from, to).catch(() => copyFile(from, to));
  }
  return pathOf(copy);
}

/**
 * Replaces all the files or none. A name without content is only removed. If an earlier file cannot be replaced, the
 * new ones are kept beside the old, with an error that says where, and false is returned.
 */
export async function writeFiles(folder: string, files: Files): Promise<boolean> {
  const tidy = (): void => {
    for (const name of files.keys()) discard(draftOf(folder, name));
  };
  const release = beforeInterrupt(tidy);
  try {
    for (const [name, content] of files) {
      try {
        await mkdir(folder, { recursive: true });
        if (content !== undefined) await writeDraft(draftOf(folder, name), content);
      } catch (error) {
        throw (error as NodeJS.ErrnoException).syscall ? new WriteError(join(folder, name), error) : error;
      }
    }
    let failure = exchange(folder, files);
    for (const wait of WAITS) {
      if (!LOCKED.includes(failure?.code ?? "")) break;
      await delay(wait);
      failure = exchange(folder, files);
    }
    if (!failure) return true;
    const place = await placeBeside(folder, files).catch(() => Promise.reject(failure));
    complain(`${failure.message}. Nothing was replaced; what is new is in "${place}"`);
    return false;
  } finally {
    release();
    tidy();
  }
}

/** `writeFiles` for the results of a run, which go to the temporary folder if their own disk does not take them. */
export async function writeResults(folder: string, files: Files<never>): Promise<boolean> {
  try {
    return await writeFiles(folder, files);
  } catch (error) {
    if (!(error instanceof WriteError)) throw error;
    let spare: string | undefined;
    try {
      spare = await mkdtemp(join(tmpdir(), "loeve-"));
      await writeFiles(spare, files);
    } catch {
      if (spare) rmSync(spare, { force: true, recursive: true });
      throw error;
    }
    complain(`${error.message}. Nothing was replaced; what is new is in "${spare}"`);
    return false;
  }
}

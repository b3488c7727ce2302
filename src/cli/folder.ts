// Writing results without ever leaving a half-written file.
import { constants, renameSync, rmSync } from "node:fs";
import { access, mkdir, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { InputError, quoted } from "../errors.js";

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

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * All files are written in full before any earlier one goes, and earlier ones all go before any new one appears, so
 * that two runs never mix. A name without content is only removed.
 */
export async function writeFiles(folder: string, files: Map<string, string | Uint8Array | undefined>): Promise<void> {
  await mkdir(folder, { recursive: true });
  const names = [...files.keys()];
  const draft = (name: string): string => join(folder, `.${name}.${process.pid}.part`);
  const tidy = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    for (const name of names) rmSync(draft(name), { force: true });
  };
  // While a handler is set, a signal cannot fall between the synchronous steps below.
  const interrupt = (signal: string): void => {
    tidy();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    for (const [name, content] of files) {
      const earlier = await stat(join(folder, name)).catch(() => undefined);
      if (earlier && !earlier.isFile()) {
        const kind = earlier.isDirectory() ? "a folder" : "not an ordinary file";
        throw new InputError(`cannot write ${quoted(join(folder, name))}: it is ${kind}`);
      }
      if (content !== undefined) await writeFile(draft(name), content, { flush: true });
    }
    if (names.length > 1) for (const name of names) rmSync(join(folder, name), { force: true });
    for (const [name, content] of files) {
      if (content === undefined) rmSync(join(folder, name), { force: true });
      else renameSync(draft(name), join(folder, name));
    }
  } finally {
    tidy();
  }
}

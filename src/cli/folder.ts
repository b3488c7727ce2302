// Writing results without ever leaving a half-written file.
import { constants } from "node:fs";
import { access, mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { InputError, quoted } from "../errors.js";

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

/** All files are written in full before any earlier one is replaced. */
export async function writeFiles(folder: string, files: Map<string, string | Uint8Array>): Promise<void> {
  await mkdir(folder, { recursive: true });
  const draft = (name: string): string => join(folder, `.${name}.${process.pid}.part`);
  try {
    for (const [name, content] of files) await writeFile(draft(name), content);
    for (const name of files.keys()) await rename(draft(name), join(folder, name));
  } finally {
    for (const name of files.keys()) await rm(draft(name), { force: true });
  }
}

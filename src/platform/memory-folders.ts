// Folders of files that are held in memory. Their names stand wherever a `directory` is taken.
import { InputError, listed, quoted } from "../errors.js";

const PREFIX = "memory:";
const folders = new Map<string, ReadonlyMap<string, Uint8Array>>();
let made = 0;

/**
 * Runs `action` with a `directory` that holds these files and no others, so that a problem can name them by path in a
 * browser too. A path that is not among the names stands for its last part.
 */
export async function withFiles<T>(
  files: ReadonlyMap<string, Uint8Array> | Readonly<Record<string, Uint8Array>>,
  action: (directory: string) => Promise<T>,
): Promise<T> {
  const folder = new Map<string, Uint8Array>(files instanceof Map ? files : Object.entries(files ?? {}));
  for (const [name, bytes] of folder)
    if (!(bytes instanceof Uint8Array)) throw new InputError(`the file ${quoted(String(name))} must be a Uint8Array`);
  const directory = `${PREFIX}${made++}`;
  folders.set(directory, folder);
  try {
    return await action(directory);
  } finally {
    folders.delete(directory);
  }
}

/** Nothing, if the directory is none of these folders. */
export function readInMemory(path: string, directory: string | undefined, maxBytes: number): Uint8Array | undefined {
  if (!directory?.startsWith(PREFIX)) return undefined;
  const folder = folders.get(directory);
  if (!folder) throw new InputError(`cannot read ${quoted(path)}: withFiles has ended`);
  const bytes = folder.get(path) ?? folder.get(path.replace(/.*[\\/]/s, ""));
  if (bytes && bytes.length <= maxBytes) return bytes;
  const given = folder.size > 0 ? `among ${listed([...folder.keys()])} ` : "";
  const fault = bytes ? `it has ${bytes.length} bytes, and the limit is ${maxBytes}` : `${given}there is no such file`;
  throw new InputError(`cannot read ${quoted(path)}: ${fault}`);
}

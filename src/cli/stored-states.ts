// Checkpoints and shards as files.

import { readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { InputError, quoted } from "../errors.js";
import { type Label, readNpz, writeNpz } from "../formats/npz.js";

const LABEL: Label = { content: "checkpoint", format: 1 };
const SHARD_FILE = /^shard-\d+-of-\d+\.npz$/;

/** The part of a journal that is in checkpoint.npz: whose it is, and the states of its loops. */
export interface StoredJournal {
  problem: string;
  build: string;
  states: Map<string, Int32Array>;
}

/** It has the keys of a sampling method's state, such as `data`, once the run has come to one. */
export interface Stored {
  shard?: unknown;
  data?: unknown;
  journal?: StoredJournal;
}

export const encodeState = (state: Stored): Uint8Array => writeNpz(LABEL, state);

export async function readState(file: string): Promise<Stored> {
  try {
    return readNpz(LABEL, await readFile(file)).data as Stored;
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new InputError(
      `cannot read ${quoted(file)}: ${missing ? "there is no such file" : (error as Error).message}`,
    );
  }
}

/** Each place is a shard's file, or a folder of them. */
export async function readShards(places: string[]): Promise<Stored[]> {
  const states: Stored[] = [];
  for (const place of places) {
    const isFolder = (await stat(place).catch(() => undefined))?.isDirectory();
    const files = isFolder
      ? (await readdir(place)).filter((name) => SHARD_FILE.test(name)).map((name) => join(place, name))
      : [place];
    if (files.length === 0) throw new InputError(`there are no shards in ${quoted(place)}`);
    for (const file of files) {
      const state = await readState(file);
      if (!state.shard) throw new InputError(`${quoted(file)} is the checkpoint of a whole run, not a shard`);
      states.push(state);
    }
  }
  return states;
}

/** Those that a killed run left behind. */
export async function removeDrafts(folder: string, name: string): Promise<void> {
  for (const entry of await readdir(folder).catch(() => [])) {
    if (entry.startsWith(`.${name}.`) && entry.endsWith(".part")) await rm(join(folder, entry), { force: true });
  }
}

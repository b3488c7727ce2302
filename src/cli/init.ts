import { existsSync, readdirSync, readFileSync } from "node:fs";
import { InputError, unknownName } from "../errors.js";
import { parseProblemFile } from "../formats/problem-file.js";
import { isInversion } from "../methods/inversion/detect.js";
import { writeFiles } from "./folder.js";
import { print, table } from "./terminal.js";

const FOLDER = new URL("../../examples/", import.meta.url);
const FIRST = "plate";

const read = (file: string): Buffer => readFileSync(new URL(file, FOLDER));
const problemOf = (name: string): { title?: string } => parseProblemFile(read(`${name}.yaml`)).data as object;

/** The values of every `file` key. */
function filesNamedIn(node: unknown): string[] {
  if (typeof node !== "object" || node === null) return [];
  return Object.entries(node).flatMap(([key, value]) => (key === "file" ? [String(value)] : filesNamedIn(value)));
}

export async function init(name?: string): Promise<void> {
  const others = readdirSync(FOLDER).flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []);
  const names = [...new Set([FIRST, ...others.sort()])];
  if (name === undefined) {
    print([
      ...table(names.map((example) => [example, problemOf(example).title ?? ""])),
      "",
      `Write one here with: loeve init ${FIRST}`,
    ]);
    return;
  }
  if (!names.includes(name)) throw new InputError(unknownName("example", name, names));
  const files = [`${name}.yaml`, ...new Set(filesNamedIn(problemOf(name)))];
  const taken = files.find((file) => existsSync(file) && !readFileSync(file).equals(read(file)));
  if (taken) throw new InputError(`${taken} already exists here and differs from the example; nothing was written`);
  for (const file of files) if (!existsSync(file)) await writeFiles(".", new Map([[file, read(file)]]));
  const command = isInversion(problemOf(name)) ? "invert" : "run";
  print([`wrote ${files.join(", ")}`, `Solve it with: loeve ${command} ${name}.yaml`]);
}

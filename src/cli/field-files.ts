// The fields of a result as files for ParaView.
import { readdir } from "node:fs/promises";
import { writePvd } from "../formats/vtu-writer.js";
import type { Result } from "../result/result.js";
import { fieldTimes, toVtu } from "../vtu.js";

const COLLECTION = "fields.pvd";
const fileAt = (index: number): string => `fields-${String(index).padStart(4, "0")}.vtu`;

/** fields.vtu, and for a result with `report` times a file for each and their collection. */
export function fieldFiles(result: Result): [name: string, make: () => string | Uint8Array][] {
  const frames = fieldTimes(result).map((time, i) => ({ time, file: fileAt(i) }));
  return [
    ["fields.vtu", () => toVtu(result)],
    ...frames.map(({ file, time }): [string, () => Uint8Array] => [file, () => toVtu(result, { time })]),
    ...(frames.length > 0 ? [[COLLECTION, () => writePvd(frames)] as [string, () => string]] : []),
  ];
}

export const isFrame = (name: string): boolean => /^fields-\d{4}\.vtu$/.test(name);

/** The series that an earlier run left in the folder, which would otherwise pass for part of this one. */
export async function earlierFrames(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((): string[] => []);
  return names.includes(COLLECTION) ? [COLLECTION, ...names.filter(isFrame)] : [];
}

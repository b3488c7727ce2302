// The fields of a result as files for ParaView.

import { InputError, listed, shown } from "./errors.js";
import { writeVtu } from "./formats/vtu-writer.js";
import { MAIN } from "./model/coupling.js";
import { parseFieldAt } from "./model/time.js";
import type { FieldMoments, Result } from "./result/result.js";

/** The main field has no name. */
type Moments = [name: string, moments: Pick<FieldMoments, "mean" | "variance">];

/** In order: the `report` times at which a result has fields. */
export function fieldTimes({ fields }: Result): number[] {
  const times = Object.keys(fields).flatMap((key) => parseFieldAt(key)?.time ?? []);
  return [...new Set(times)].sort((a, b) => a - b);
}

function fieldsAt(result: Result, time?: number): Moments[] {
  const named = Object.entries(result.fields).flatMap(([key, moments]): Moments[] => {
    const at = parseFieldAt(key);
    if (at?.time !== time) return [];
    return [[at ? (at.name === MAIN ? "" : at.name) : key, moments]];
  });
  if (time === undefined) return [["", result], ...named];
  if (named.length > 0) return named;
  const times = fieldTimes(result).map((own) => shown(own));
  const others = times.length > 0 ? `only at ${listed(times)}` : "since its problem has no time.report";
  throw new InputError(`the result has no fields at the time ${time}, ${others}`);
}

/** The bytes of a result's fields.vtu, or with `time` of the file for that one of its `report` times. */
export function toVtu(result: Result, { time }: { time?: number } = {}): Uint8Array {
  if (!result?.mesh) throw new InputError("expected a result of solve or invert, with its mesh");
  const { cellFields = {}, maps = {} } = time === undefined ? result : {};
  const arrays = fieldsAt(result, time).flatMap(([name, { mean, variance }]) =>
    Object.entries({ mean, std: variance.map(Math.sqrt), variance }).map(
      ([moment, values]) => [name ? `${name}_${moment}` : moment, values] as const,
    ),
  );
  const byCell = Object.entries(cellFields).flatMap(([name, { mean, variance }]) => [
    [`${name}_mean`, mean] as const,
    [`${name}_std`, variance.map(Math.sqrt)] as const,
  ]);
  return writeVtu(result.mesh, new Map([...arrays, ...Object.entries(maps)]), new Map(byCell));
}

// A field through time: its values at the `report` times and at the end.
import { parseFieldAt } from "../model/time.js";
import type { Result } from "../result/result.js";
import type { Maps } from "./figures.js";
import { type Content, note } from "./html.js";
import { withUnit } from "./numbers.js";
import { problemOf } from "./problem.js";

const MAX_FRAMES = 24;

export interface Frames<T> {
  name: string;
  /** Absent for a field that has only its last state. */
  times?: Maps["times"];
  frames: T[];
}

/** At most `most` places among `count`, evenly spaced. */
export const placesIn = (count: number, most: number): number[] =>
  Array.from({ length: Math.min(count, most) }, (_, i) =>
    count > most ? Math.round((i * (count - 1)) / (most - 1)) : i,
  );

/** From keys such as `c` and `c@250`. Of a long series, some times at even intervals. */
export function framesOf<T>(result: Result, fields: Record<string, T>): Frames<T>[] {
  const entries = Object.entries(fields).map(([key, value]) => ({
    value,
    ...(parseFieldAt(key) ?? { name: key, time: undefined }),
  }));
  return entries.flatMap(({ name, time, value }) => {
    if (time !== undefined) return [];
    const byTime = new Map(
      entries.flatMap((entry) => (entry.name === name && entry.time !== undefined ? [[entry.time, entry.value]] : [])),
    );
    byTime.set(Number(problemOf(result).time?.end), value);
    if (byTime.size === 1) return { name, frames: [value] };
    const all = [...byTime].sort(([a], [b]) => a - b);
    const kept = placesIn(all.length, MAX_FRAMES).map((place) => all[place]);
    return {
      name,
      times: { values: kept.map(([at]) => at), unit: result.summary.units?.time },
      frames: kept.map(([, frame]) => frame),
    };
  });
}

/** Nothing for a steady problem. */
export function endNote(result: Result): Content {
  const end = problemOf(result).time?.end;
  return (
    typeof end === "number" &&
    note(`Maps without a time slider are of the end, t = ${withUnit(end, result.summary.units?.time)}.`)
  );
}

import process from "node:process";
import type { Progress } from "../model/evaluator.js";

const BAR = 24;

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** The time left comes from the pace since the first report, so set-up does not count. */
export function progressLine({ fraction, status, estimate }: Progress, first: number, seconds: number): string {
  const filled = Math.round(BAR * fraction);
  const parts = [`[${"#".repeat(filled).padEnd(BAR, ".")}] ${Math.floor(100 * fraction)}%`, status];
  if (estimate !== undefined) parts.push(`error ${estimate.toPrecision(2)}`);
  if (fraction > first && seconds > 0) parts.push(`${duration((seconds * (1 - fraction)) / (fraction - first))} left`);
  return parts.join("  ");
}

/** A bar on stderr while `action` runs, if that is a terminal. */
export async function withProgressBar<T>(
  action: (onProgress?: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return action();
  const draw = (line: string): boolean =>
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  let first: { fraction: number; time: number } | undefined;
  let drawn = -Infinity;
  draw("setting up");
  try {
    return await action((progress) => {
      const time = performance.now();
      if (!first || progress.fraction === 0) first = { fraction: progress.fraction, time };
      if (time - drawn < 100) return;
      drawn = time;
      draw(progressLine(progress, first.fraction, (time - first.time) / 1000));
    });
  } finally {
    draw("");
  }
}

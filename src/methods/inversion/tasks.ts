// Exact solves at given germs, on any thread.
import type { KeyPath } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import type { Task } from "../../parallel/task.js";
import type { Moments } from "../../probability/moments.js";
import { loadGerms } from "../surrogate/point-task.js";
import { type Exact, openExact } from "./forward.js";
import { laneOf } from "./scores.js";
import { walkTask } from "./walk.js";

/** The energy follows the outputs. */
export type Reading =
  { residuals: Float64Array; outputs: Float64Array; fault?: undefined } | { fault: { reason: string; path: KeyPath } };

export interface Readings {
  readings: Reading[];
  /** Of the solutions that exist, by node; empty unless they are asked for. */
  field: Moments;
}

export const readTask: Task<{ exact: Exact; moments: boolean }, Float64Array[], Readings> = {
  name: "read",
  start(ws, { exact, moments }) {
    const { batch, residuals, solveGerms } = openExact(ws, exact);
    const { solution } = batch;
    const [mean, m2] = [0, 1].map(() => ws.reals(moments ? solution.length / LANES : 0));
    return async (points) => {
      const readings: Reading[] = [];
      let count = 0;
      ws.clear(mean);
      ws.clear(m2);
      for (let first = 0; first < points.length; first += LANES) {
        loadGerms(batch.germs, points.slice(first, first + LANES));
        let sound = 0;
        for (const [lane, fault] of (await solveGerms(Math.min(LANES, points.length - first))).entries()) {
          const error = fault?.("");
          if (error) {
            readings.push({ fault: { reason: error.reason, path: error.path } });
            continue;
          }
          readings.push({ residuals: laneOf(residuals, lane), outputs: laneOf(batch.outputs, lane) });
          if (sound < lane)
            for (let at = 0; at < solution.length; at += LANES) solution[at + sound] = solution[at + lane];
          sound++;
        }
        if (sound > 0) ws.kernels.foldMoments(mean, m2, solution, mean.length, count, sound);
        count += sound;
        await ws.pause();
      }
      return { readings, field: { count, mean: mean.slice(), m2: m2.slice() } };
    };
  },
};

export const INVERSION_TASKS = [readTask, walkTask];

import { parse } from "node:path";
import { addonFault, chooseVariant } from "../kernels/backend.js";
import type { Problem } from "../schema.js";
import { solve } from "../solve.js";
import { checkWritable } from "./folder.js";
import { type LongRunFlags, runKept } from "./long-run.js";
import { withQueue } from "./queue/dispatcher.js";
import { SAMPLE_ROWS } from "./sample-table.js";
import { note } from "./terminal.js";

interface RunFlags extends LongRunFlags {
  queue?: string;
  sample?: number;
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const { out = `${parse(file).name}.out`, backend, sample } = flags;
  if (chooseVariant(backend).backend === "wasm" && backend === "auto")
    note(`running on WASM; the native addon is faster, but ${addonFault()}`);
  await checkWritable(out);
  if (sample !== undefined) return (await import("./one-sample.js")).runSample(file, out, sample, flags);
  await withQueue(flags.queue, (remote) =>
    runKept(file, out, flags, (problem, options) => {
      // `budget: false` asks for no solves beyond the method's own, and the flux and the ensemble take some.
      const extras = (problem as Problem | null)?.budget !== false;
      return solve(problem as Problem, {
        ...options,
        remote,
        flux: extras,
        ensemble: extras,
        sampleRows: SAMPLE_ROWS,
      });
    }),
  );
}

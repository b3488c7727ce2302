import { parse } from "node:path";
import { addonFault, chooseVariant } from "../kernels/backend.js";
import type { Remote } from "../parallel/remote.js";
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

/** Counts the set-ups that go to the queue. */
class CountedRemote implements Remote {
  opened = 0;
  private readonly queue: Remote;

  constructor(queue: Remote) {
    this.queue = queue;
  }

  get slots(): number {
    return this.queue.slots;
  }

  get failure(): Error | undefined {
    return this.queue.failure;
  }

  open(...given: Parameters<Remote["open"]>): ReturnType<Remote["open"]> {
    this.opened++;
    return this.queue.open(...given);
  }
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const { out = `${parse(file).name}.out`, backend, sample } = flags;
  if (chooseVariant(backend).backend === "wasm" && backend === "auto")
    note(`running on WASM; the native addon is faster, but ${addonFault()}`);
  await checkWritable(out);
  if (sample !== undefined) return (await import("./one-sample.js")).runSample(file, out, sample, flags);
  await withQueue(flags.queue, (queue) =>
    runKept(file, out, flags, async (problem, options) => {
      const remote = queue && new CountedRemote(queue);
      // `budget: false` asks for no solves beyond the method's own, and the flux and the ensemble take some.
      const extras = (problem as Problem | null)?.budget !== false;
      const result = await solve(problem as Problem, {
        ...options,
        remote,
        flux: extras,
        ensemble: extras,
        sampleRows: SAMPLE_ROWS,
      });
      if (remote?.opened === 0) note(`--queue had no effect: this ${result.summary.method} run has no jobs to share`);
      return result;
    }),
  );
}

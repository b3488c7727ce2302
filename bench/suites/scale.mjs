// Threads and queue workers against one thread.
import { withQueue } from "../../dist/cli/queue/dispatcher.js";
import { NO_REDIS, startRedis } from "../../test/queue/redis.js";
import { lognormalSquare } from "../../test/support/problems.js";
import { launchLoeve, until } from "../../test/support/processes.js";
import { solve } from "../../test/support/unbudgeted.js";
import { printTable, scratch } from "../support.mjs";

const SHORT = lognormalSquare(64, { name: "monte-carlo", samples: 8192 });

const secondsOf = async (problem, options) => (await solve(problem, options)).summary.cost.seconds;
const bestOfTwo = async (action) => Math.min(await action(), await action());

export default async function run() {
  if (NO_REDIS) return console.log(NO_REDIS);
  const redis = await startRedis(scratch);
  const workers = [];
  const hire = () => {
    workers.push(launchLoeve(["worker", "--queue", redis.url, "--threads", "1"]));
    return until(() => workers.at(-1).stdout);
  };
  const times = [];
  try {
    for (const threads of [1, 2])
      times.push(["threads", threads, await bestOfTwo(() => secondsOf(SHORT, { threads }))]);
    await withQueue(redis.url, async (remote) => {
      await hire();
      await hire();
      times.push(["queue workers", 2, await bestOfTwo(() => secondsOf(SHORT, { remote }))]);
    });
  } finally {
    await Promise.all([...workers.map((worker) => worker.stop()), redis.close()]);
  }
  printTable(
    times.map(([on, count, seconds]) => ({ on, count, seconds, efficiency: times[0][2] / (count * seconds) })),
  );
}

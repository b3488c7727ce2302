// What the run and Redis spend on each second of the workers' work, with stand-ins for many worker threads.
import { withQueue } from "../../dist/cli/queue/dispatcher.js";
import { NO_REDIS, startRedis } from "../../test/queue/redis.js";
import { lognormalSquare, projectFile } from "../../test/support/problems.js";
import { launch, until } from "../../test/support/processes.js";
import { solve } from "../../test/support/unbudgeted.js";
import { printTable, scratch } from "../support.mjs";

const THREADS = 1000;
/** For which each thread has work. */
const SECONDS = 30;

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const monteCarlo = (cells, samples) => lognormalSquare(cells, { name: "monte-carlo", samples });

/** Of one real thread, without the set-up. */
async function secondsPerSample(cells) {
  const times = [];
  const samples = 2 ** 23 / cells ** 2;
  await solve(monteCarlo(cells, samples), { threads: 1, onProgress: () => times.push(cpuSeconds()) });
  return Math.min(...times.slice(1).map((time, k) => time - times[k])) / (samples / times.length);
}

async function serve(cells) {
  if (NO_REDIS) return console.log(NO_REDIS);
  const each = await secondsPerSample(cells);
  const samples = Math.min(1e8, Math.round((THREADS * SECONDS) / each));
  const redis = await startRedis(scratch);
  const standIns = launch(process.execPath, [projectFile("bench/stand-in-workers.mjs"), redis.url, THREADS, each]);
  try {
    await until(() => standIns.stdout);
    await withQueue(redis.url, async (remote) => {
      const start = cpuSeconds();
      const { summary } = await solve(monteCarlo(cells, samples), { remote });
      const spent = cpuSeconds() - start;
      const used = [...(await redis.client.info("cpu")).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm)];
      const work = samples * each;
      printTable([
        {
          cells: `${cells}²`,
          threads: THREADS,
          samples,
          "work, s": work,
          "run, s": summary.cost.seconds,
          jobs: remote.parcels,
          "run's CPU, ms/s": (1e3 * spent) / work,
          "Redis's CPU, ms/s": (1e3 * used.reduce((sum, [, seconds]) => sum + Number(seconds), 0)) / work,
        },
      ]);
    });
  } finally {
    await Promise.all([standIns.stop(), redis.close()]);
  }
}

export default () => serve(128);
export const large = () => serve(256);

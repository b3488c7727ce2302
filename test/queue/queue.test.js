import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Queue } from "bullmq";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadResult } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { loeve, scratchFolder } from "../support/cli.js";
import { expectClose } from "../support/numbers.js";
import { affine, lognormalSquare, projectFile, uniform } from "../support/problems.js";
import { launchLoeve, until } from "../support/processes.js";
import { NO_REDIS, PASSWORD, startRedis } from "./redis.js";

const QUEUE = `loeve-${readFileSync(projectFile("dist/build-id"), "utf8")}`;
const LONG = lognormalSquare(32, { name: "monte-carlo", samples: 16_384 });

/** Everything but the clock. */
async function numbersIn(folder) {
  const { summary, mean, variance, samples, surrogate } = await loadResult(join(folder, "result.npz"));
  return { summary: { ...summary, cost: summary.cost.solves }, mean, variance, samples, surrogate };
}

async function cluster() {
  const cwd = scratchFolder();
  const redis = await startRedis(cwd);
  const started = [];
  const start = (...args) => {
    started.push(launchLoeve(args.includes("--queue") ? args : [...args, "--queue", redis.url], { cwd }));
    return started.at(-1);
  };
  onTestFinished(async () => {
    await Promise.all([...started.map((child) => child.stop()), redis.close()]);
    expect(started.map(({ stdout, stderr }) => stdout + stderr).join()).not.toContain("s3cret");
  });
  const run = (problem) => {
    const folder = scratchFolder({ "p.json": JSON.stringify(problem) });
    const child = start("run", join(folder, "p.json"), "--out", join(folder, "queued"));
    const finished = async () => {
      expect(await child.ended, child.stderr).toBe(0);
      for (const file of readdirSync(join(folder, "queued")))
        expect(readFileSync(join(folder, "queued", file)).includes("s3cret")).toBe(false);
      return numbersIn(join(folder, "queued"));
    };
    return Object.assign(child, { finished });
  };
  const calls = async (command) =>
    Number(new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(await redis.client.info("commandstats"))?.[1] ?? 0);
  return {
    redis,
    start,
    run,
    calls,
    worker: (...flags) => start("worker", "--threads", "1", "--lease", "1", ...flags),
  };
}

const known = new Map();
function local(problem) {
  if (!known.has(problem)) {
    const folder = scratchFolder({ "p.json": JSON.stringify(problem) });
    expect(loeve(["run", "p.json", "--threads", "1"], folder).status).toBe(0);
    known.set(problem, numbersIn(join(folder, "p.out")));
  }
  return known.get(problem);
}

describe.skipIf(NO_REDIS)("through a queue", () => {
  test("sampling and collocation equal the local runs bit for bit, and leave nothing behind", async () => {
    const { redis, run, worker } = await cluster();
    const workers = [worker(), worker()];
    const channel = {
      mesh: { shape: "rectangle", x: [0, 2], cells: [8, 4] },
      random: { nu: uniform(0.9, 1.1) },
      equation: { type: "navier-stokes", viscosity: "nu" },
      boundary: { top: { velocity: [1, 0] } },
      method: { name: "collocation", level: 1 },
    };
    for (const problem of [
      lognormalSquare(12, { name: "quasi-monte-carlo", tolerance: 1e-3 }),
      lognormalSquare(4, { name: "multilevel-monte-carlo", tolerance: 0.02 }),
      { ...affine, method: { name: "collocation", tolerance: 1e-4, refineMesh: false } },
      channel,
      { ...channel, method: { name: "monte-carlo", samples: 16 } },
    ]) {
      const queued = run(problem);
      expect(await queued.finished()).toEqual(await local(problem));
      expect(queued.stderr).not.toContain("done here");
    }
    expect(await Promise.all(workers.map((child) => child.stop("SIGTERM")))).toEqual([0, 0]);
    expect(await redis.client.keys("loeve:*:setup:*")).toEqual([]);
  });

  test("jobs are small, can be delivered twice, and the set-up is fetched once", async () => {
    const { redis, run, worker, calls } = await cluster();
    const queued = run(LONG);
    const queue = new Queue(QUEUE, { connection: redis.client });
    await until(async () => (await queue.getWaitingCount()) === 4);
    for (const { id, data } of await queue.getWaiting()) {
      expect(JSON.stringify(data).length).toBeLessThan(400);
      await queue.add("parcel", data, { jobId: `${id}-again` });
      await queue.add("parcel", data, { jobId: `${id}-once-more` });
    }
    const [setup] = await redis.client.keys("loeve:*:setup:*");
    const monitor = await redis.client.monitor();
    onTestFinished(() => monitor.disconnect());
    const fetches = [];
    monitor.on("monitor", (_, [command, key, field]) => command === "hget" && key === setup && fetches.push(field));
    worker("--threads", "2");
    expect(await queued.finished()).toEqual(await local(LONG));
    expect(await queue.getCompletedCount()).toBe(8);
    expect(await calls("rpush")).toBeGreaterThan(12);
    expect(fetches).toEqual(["count", "0"]);
  });

  test("a worker killed in the middle of a job loses nothing", async () => {
    const { redis, run, worker } = await cluster();
    const [queued, doomed] = [run(LONG), worker()];
    const queue = new Queue(QUEUE, { connection: redis.client });
    await until(async () => {
      if ((await queue.getActiveCount()) === 0) return false;
      doomed.signal("SIGSTOP");
      return (await queue.getActiveCount()) > 0 || !doomed.signal("SIGCONT");
    });
    await doomed.stop();
    worker();
    expect(await queued.finished()).toEqual(await local(LONG));
  });

  test.each([
    ["with nothing", false],
    ["from an outdated snapshot", true],
  ])("a Redis that restarts %s loses and repeats nothing", async (_, save) => {
    const { redis, run, worker, calls } = await cluster();
    const queued = run(LONG);
    worker();
    await until(async () => (await calls("rpush")) >= 2);
    if (save) await redis.client.save();
    const before = await calls("rpush");
    await until(async () => (await calls("rpush")) >= before + 2);
    await redis.kill();
    await until(() => queued.stderr.includes("trying again"));
    await redis.start();
    expect(await queued.finished()).toEqual(await local(LONG));
  });

  test("a bad sample is named as it is locally, and other kernels are owned up to", async () => {
    const { run, worker } = await cluster();
    worker("--backend", "wasm");
    const small = { ...lognormalSquare(8, { name: "monte-carlo", samples: 1024 }), budget: false };
    const bad = { ...small, equation: { conductivity: "2.9 + g", source: 1 } };
    const refused = run(bad);
    expect(await refused.ended).toBe(2);
    const [sample] = / in sample \d+/.exec(
      loeve(["run", "p.json"], scratchFolder({ "p.json": JSON.stringify(bad) })).stderr,
    );
    expect(refused.stderr).toContain(sample);

    const { summary } = await run(small).finished();
    expectClose(summary.outputs.total.mean, (await local(small)).summary.outputs.total.mean, 1e-12);
    expect(summary.warnings).toEqual(BACKENDS.includes("native") ? [expect.stringContaining("to rounding only")] : []);
  });

  test("a Redis that is full for a moment is waited for, and one that stays full ends the run", async () => {
    const { redis, run, worker } = await cluster();
    const small = { ...lognormalSquare(8, { name: "monte-carlo", samples: 512 }), budget: false };
    const limit = (bytes) => redis.client.config("SET", "maxmemory", bytes);
    await limit(1);
    worker();
    const refused = run(small);
    expect(await refused.ended).toBe(1);
    expect(refused.stderr).toMatch(/\nerror: cannot use the queue at .*OOM.*out of memory.*\n$/);
    const patient = run(small);
    await until(() => patient.stderr.includes("OOM"));
    await limit(0);
    expect(await patient.finished()).toEqual(await local(small));
  });

  test("a wrong password, a wrong address and an absent Redis are named, and the password is not", async () => {
    const { redis, start } = await cluster();
    const expectRefusal = async (args, status, message) => {
      const child = start("worker", ...args);
      expect(await child.ended).toBe(status);
      expect(child.stderr).toMatch(new RegExp(`^error: .*${message}.*\\n(\\(Did.*\\n)?$`));
    };
    await expectRefusal(["--queue", `redis://:s3cret-not@127.0.0.1:${redis.port}`], 2, "WRONGPASS");
    await expectRefusal(["--queue", `redis://:${PASSWORD}@127.0.0.1:${redis.port}`], 2, "percent-encoded");
    await expectRefusal([`--queu=${redis.url}`], 2, "unknown option");
    await redis.kill();
    await expectRefusal([], 1, `127.0.0.1:${redis.port}.*ECONNREFUSED`);
  });
});

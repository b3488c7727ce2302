// loeve worker. Threads do the work, so that this one is always free to renew the leases on their jobs.
import process from "node:process";
import type { Redis } from "ioredis";
import { platform } from "#platform";
import { MemoryLimitError } from "../../errors.js";
import { type BackendChoice, chooseVariant, variantsOf } from "../../kernels/backend.js";
import type { Opening } from "../../parallel/task.js";
import { decode, encode } from "../../parallel/wire.js";
import { spareThreads } from "../../platform/address-space.js";
import { untilStopped } from "../signals.js";
import { print } from "../terminal.js";
import { briefly, connect, KEEP_SECONDS, note, type Parcel, type Receipt } from "./link.js";
import { WorkerThread } from "./worker-thread.js";

interface WorkerFlags {
  queue: string;
  backend: BackendChoice;
  threads?: number;
  /** In seconds. */
  lease: number;
}

const SWEEP_MILLISECONDS = 3000;

/** Nothing, if Redis does not have all of it: the run has ended, or will send it and the job again. */
export async function fetchSetup(redis: Redis, key: string): Promise<Opening | undefined> {
  const count = Number(await redis.hget(key, "count"));
  const pieces = await Promise.all(Array.from({ length: count }, (_, k) => redis.hgetBuffer(key, `${k}`)));
  if (count === 0 || pieces.includes(null)) return undefined;
  return decode(Buffer.concat(pieces as Buffer[]), "shared") as Opening;
}

export async function work({ queue, backend, threads: asked = platform.cores, lease }: WorkerFlags): Promise<void> {
  const threads = Math.min(asked, spareThreads());
  if (threads === 0)
    throw new MemoryLimitError("the limit on address space leaves none for a thread; lift it with ulimit -v unlimited");
  if (threads < asked) note(`the limit on address space (ulimit -v) holds only ${threads} of ${asked} threads`);
  const best = chooseVariant(backend);
  const variants = backend === "auto" ? [...variantsOf("native"), ...variantsOf("wasm")] : variantsOf(backend);
  const { bullmq, redis, address, queueName, report } = await connect(queue);
  const allThreads = Array.from({ length: threads }, () => new WorkerThread());
  const free = [...allThreads];
  const setups = new Map<string, Promise<Opening | undefined>>();

  const perform = async (parcel: string, { setup: key, answers, jobs }: Parcel): Promise<void> => {
    const setup = setups.get(key) ?? fetchSetup(redis, key);
    const thread = free.pop() as WorkerThread;
    let opening: Opening | undefined;
    setups.set(key, setup);
    try {
      opening = await setup;
      if (!opening) return;
      setups.set(key, setup);
      const variant = variants.find(({ name }) => name === opening?.variant.name) ?? best;
      const answer = await thread.perform(
        key,
        { ...opening, variant },
        decode(Buffer.from(jobs, "base64")) as unknown[],
      );
      if (!answer) return;
      const receipt: Receipt = { ...answer, parcel, arithmetic: `${variant.name} on ${platform.runtime}` };
      await Promise.all([
        redis.rpush(answers, Buffer.from(encode(receipt).buffer)),
        redis.expire(answers, KEEP_SECONDS),
      ]);
    } finally {
      if (!opening && setups.get(key) === setup) setups.delete(key);
      free.push(thread);
    }
  };
  const sweep = async (): Promise<void> => {
    for (const key of setups.keys()) {
      if (redis.status !== "ready" || (await redis.exists(key))) continue;
      setups.delete(key);
      await Promise.all(allThreads.map((thread) => thread.forget(key)));
    }
  };

  const worker = new bullmq.Worker<Parcel>(queueName, ({ id = "", data }) => perform(id, data), {
    connection: redis,
    concurrency: threads,
    lockDuration: 1000 * lease,
    stalledInterval: 500 * lease,
    maxStalledCount: 5,
    runRetryDelay: 1000,
  });
  worker.on("error", report).on("failed", (_, error) => report(error));
  const sweeper = setInterval(() => sweep().catch(report), SWEEP_MILLISECONDS);
  print([`working for ${address} (${queueName}) on ${threads} of ${platform.cores} cores, with ${best.name} kernels`]);

  await untilStopped();
  clearInterval(sweeper);
  await (redis.status === "ready" ? worker.close() : briefly(worker.close(true)));
  await Promise.all(allThreads.map((thread) => thread.stop()));
  process.exit(); // BullMQ may still be waiting for a Redis that is away
}

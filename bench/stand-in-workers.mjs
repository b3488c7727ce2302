// node bench/stand-in-workers.mjs URL THREADS SECONDS_PER_SAMPLE: takes the place of more worker threads than a machine
// has. It solves one chunk, and then answers each job with a result of the true size, after the true time.
import { setTimeout as delay } from "node:timers/promises";
import { connect } from "../dist/cli/queue/link.js";
import { fetchSetup } from "../dist/cli/queue/worker.js";
import { openWorkspace } from "../dist/kernels/workspace.js";
import { sampleTask } from "../dist/methods/sampling/tasks.js";
import { decode, encode } from "../dist/parallel/wire.js";

const [url, threads, secondsPerSample] = process.argv.slice(2);
const { bullmq, redis, queueName } = await connect(url);

async function solveOne(key, chunkSize) {
  const { variant, setup } = await fetchSetup(redis, key);
  const ws = await openWorkspace(variant);
  return sampleTask.start(ws, ws.hold(setup))({ first: 0, count: chunkSize, chunkSize });
}

let solved;
async function answer({ id, data }) {
  const [{ first, count, chunkSize }] = decode(Buffer.from(data.jobs, "base64"));
  solved ??= solveOne(data.setup, chunkSize);
  const { block, values: real } = await solved;
  const seconds = count * secondsPerSample;
  await delay(1000 * seconds);
  const values = new Float64Array((real.length / chunkSize) * count);
  for (let i = 0; i < values.length; i++) values[i] = real[0] * (1 + Math.random());
  const moments = { field: { ...block.field, count }, outputs: { ...block.outputs, count } };
  const results = [{ block: { ...block, ...moments, first, count }, values }];
  await redis.rpush(data.answers, Buffer.from(encode({ parcel: id, results, seconds }).buffer));
}

new bullmq.Worker(queueName, answer, { connection: redis, concurrency: Number(threads) });
console.log("ready");

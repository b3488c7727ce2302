// A run's side of the queue. It alone knows what is still owed, so Redis may forget or repeat anything.
import { setTimeout as delay } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { platform } from "#platform";
import type { Answer, Channel, Remote } from "../../parallel/remote.js";
import type { Opening } from "../../parallel/task.js";
import { decode, encode } from "../../parallel/wire.js";
import { briefly, connect, KEEP_SECONDS, type Link, note, type Parcel, PIECE_BYTES, type Receipt } from "./link.js";
import { Refusals, remedyFor, SilentRefusal } from "./refusals.js";

const ROUND_MILLISECONDS = 500;
const PATIENCE_MILLISECONDS = 5000;
/** Only the oldest parcels hold a run up, so the others are looked for only when one of these is missing. */
const TRACED = 2;

interface Setup {
  key: string;
  opening: Opening;
  /** The number of its pieces, once they are in Redis. */
  stored?: Promise<number>;
}

interface Owed {
  setup: Setup;
  data: Parcel;
  receive(answer: Answer, arithmetic?: string): void;
  /** Rounds that it was looked for, and in how many of the last Redis did not have it. */
  rounds: number;
  missed: number;
}

class Dispatcher implements Remote {
  slots = 1;
  parcels = 0;
  failure?: Error;
  private readonly link: Link;
  private readonly queue: Queue<Parcel>;
  private readonly listener: Redis;
  private readonly run = crypto.randomUUID();
  private readonly answers = `loeve:${this.run}:answers`;
  private readonly setups = new Set<Setup>();
  private readonly owed = new Map<string, Owed>();
  private readonly foreign = new Set<string>();
  private readonly chores = new Set<Promise<unknown>>();
  private readonly ending = new AbortController();
  private readonly refusals = new Refusals();
  private lastSign = performance.now();

  constructor(link: Link) {
    this.link = link;
    this.queue = new link.bullmq.Queue<Parcel>(link.queueName, {
      connection: link.redis,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { attempts: 3, removeOnComplete: true, removeOnFail: { age: KEEP_SECONDS } },
    });
    this.queue.on("error", this.report);
    this.listener = link.redis.duplicate().on("error", this.report);
    link.redis.on("error", this.report);
    this.repeat(() => this.collect(), 0);
    this.repeat(() => this.review(), ROUND_MILLISECONDS);
  }

  open(opening: Opening, warn: (message: string) => void): Channel {
    const setup: Setup = { key: `loeve:${this.run}:setup:${crypto.randomUUID()}`, opening };
    const own = `${opening.variant.name} on ${platform.runtime}`;
    this.setups.add(setup);
    return {
      send: (jobs, receive) =>
        this.send(setup, jobs, (answer, arithmetic = own) => {
          if (arithmetic !== own && !this.foreign.has(arithmetic))
            warn(`a worker ran ${arithmetic}, not ${own}, so the result equals a local one to rounding only`);
          this.foreign.add(arithmetic);
          receive(answer);
        }),
      withdraw: () => this.withdraw(setup),
      close: () => this.discard(setup),
    };
  }

  async close(): Promise<void> {
    this.ending.abort();
    this.listener.disconnect();
    for (const setup of this.setups) this.discard(setup);
    await briefly(Promise.all([...this.chores, this.link.redis.del(this.answers)]).then(() => this.queue.close()));
    this.link.redis.disconnect();
  }

  private send(setup: Setup, jobs: unknown[], receive: Owed["receive"]): void {
    const id = `${this.run}-${this.parcels++}`;
    const data = { setup: setup.key, answers: this.answers, jobs: Buffer.from(encode(jobs)).toString("base64") };
    if (this.owed.size === 0) this.lastSign = performance.now();
    this.owed.set(id, { setup, data, receive, rounds: 0, missed: 0 });
    setup.stored ??= this.store(setup);
    this.chore(setup.stored.then(() => this.enqueue(id)));
  }

  /** BullMQ ignores a job whose id it has already. */
  private async enqueue(id: string): Promise<void> {
    const parcel = this.owed.get(id);
    if (parcel) await this.queue.add("parcel", parcel.data, { jobId: id });
  }

  /** A set-up is a hash of numbered pieces and their `count`. Only data that cannot be encoded throw. */
  private store({ key, opening }: Setup): Promise<number> {
    const bytes = Buffer.from(encode(opening).buffer);
    const count = Math.ceil(bytes.length / PIECE_BYTES);
    const commands = this.link.redis.pipeline();
    for (let k = 0; k < count; k++) commands.hset(key, k, bytes.subarray(k * PIECE_BYTES, (k + 1) * PIECE_BYTES));
    const done = commands.hset(key, "count", count).expire(key, KEEP_SECONDS).exec();
    return done
      .then((replies) => replies?.forEach(([error]) => void (error && this.report(error))), this.report)
      .then(() => count);
  }

  private withdraw(setup: Setup): void {
    for (const [id, parcel] of this.owed) {
      if (parcel.setup !== setup) continue;
      this.owed.delete(id);
      this.chore(this.queue.remove(id));
    }
  }

  private discard(setup: Setup): void {
    this.withdraw(setup);
    this.setups.delete(setup);
    this.chore(this.link.redis.del(setup.key));
  }

  private settle(id: string, answer: Answer, arithmetic?: string): void {
    const parcel = this.owed.get(id);
    this.owed.delete(id);
    parcel?.receive(answer, arithmetic);
  }

  private async collect(): Promise<void> {
    const popped = await this.listener.blpopBuffer(this.answers, 5);
    if (!popped) return;
    const { parcel, arithmetic, ...answer } = decode(popped[1], "inPlace") as Receipt;
    this.lastSign = performance.now();
    this.refusals.clear();
    this.settle(parcel, answer, arithmetic);
  }

  /** Keeps the set-ups alive, counts the workers, and sends again whatever has gone missing. */
  private async review(): Promise<void> {
    const { redis, address, queueName } = this.link;
    for (const setup of this.setups) {
      const count = await setup.stored;
      if (count === undefined) continue;
      const [fields] = await Promise.all([redis.hlen(setup.key), redis.expire(setup.key, KEEP_SECONDS)]);
      if (fields > count || !this.setups.has(setup)) continue;
      // A Redis that evicts keys accepts a set-up that is too large for it, and then drops it.
      if ((await this.store(setup)) >= (await redis.hlen(setup.key)) && this.setups.has(setup))
        this.report(new SilentRefusal("it keeps dropping the set-up"));
    }
    const [active, unread] = await Promise.all([
      this.queue.getActiveCount(),
      redis.llen(this.answers),
      // A write of its own shows the run whether the workers' writes are refused.
      redis.set(`loeve:${this.run}:probe`, 1, "EX", 2),
    ]);
    this.slots = Math.max(this.slots, active);
    if (active === 0 && this.owed.size > 0 && performance.now() - this.lastSign > PATIENCE_MILLISECONDS) {
      note(`waiting for a worker of this build (${queueName}); start one with: loeve worker --queue ${address}`);
      this.lastSign = Infinity;
    }
    // A parcel that is done has left the queue, and its answer may be among the unread.
    if (unread > 0) return;
    const owed = [...this.owed];
    const traced = owed.slice(0, TRACED).some(([, { missed }]) => missed > 0) ? owed : owed.slice(0, TRACED);
    await Promise.all(traced.map(([id, parcel]) => parcel.rounds++ && this.trace(id, parcel)));
  }

  private async trace(id: string, parcel: Owed): Promise<void> {
    const job = await this.queue.getJob(id);
    parcel.missed = job ? 0 : parcel.missed + 1;
    if (job?.finishedOn && remedyFor(job.failedReason ?? "")) this.giveUp(new Error(job.failedReason));
    else if (job?.finishedOn && job.failedReason) {
      const text = `${job.failedReason} (the job was tried several times; do the workers run out of memory?)`;
      this.settle(id, { results: [], seconds: 0, failure: { kind: "other", text, path: [] } });
      await job.remove();
    } else if (parcel.missed > 1) await this.enqueue(id);
  }

  private readonly report = (error: Error): void => {
    if (this.refusals.lasts(error)) this.giveUp(error);
    else if (!(error instanceof SilentRefusal)) this.link.report(error);
  };

  private giveUp(error: Error): void {
    const remedy = remedyFor(error.message);
    const message = `cannot use the queue at ${this.link.worded(error)}${remedy ? ` (${remedy})` : ""}`;
    this.failure ??= Object.assign(new Error(message), { syscall: "write" });
  }

  /** What fails here is made good by a later round. */
  private chore(work: Promise<unknown>): void {
    const done = work.catch(this.report).finally(() => this.chores.delete(done));
    this.chores.add(done);
  }

  private async repeat(step: () => Promise<void>, milliseconds: number): Promise<void> {
    const { signal } = this.ending;
    while (!signal.aborted) {
      let rest = milliseconds;
      await step().catch((error) => {
        if (!signal.aborted) this.report(error);
        rest = ROUND_MILLISECONDS;
      });
      if (rest > 0) await delay(rest, undefined, { signal }).catch(() => {});
    }
  }
}

/** Runs `action` with the workers of the queue at `url`, if there is one. */
export async function withQueue(url: string | undefined, action: (remote?: Remote) => Promise<void>): Promise<void> {
  if (url === undefined) return action();
  const dispatcher = new Dispatcher(await connect(url));
  try {
    await action(dispatcher);
    if (dispatcher.parcels === 0) note("all the work was done here: this run had no samples or points for the queue");
  } finally {
    await dispatcher.close();
  }
}

// A connection to Redis, and what a run and its workers keep there. No message from here holds the password.
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import type { Redis, RedisOptions } from "ioredis";
import { InputError } from "../../errors.js";
import type { Answer } from "../../parallel/remote.js";
import { buildId } from "../build-id.js";
import { printable } from "../terminal.js";

/** The data of a BullMQ job. */
export interface Parcel {
  /** The keys of the set-up, and of the list that takes the answer. */
  setup: string;
  answers: string;
  /** Encoded, in base64. */
  jobs: string;
}

export interface Receipt extends Answer {
  parcel: string;
  /** The kernel variant and runtime that did the work. */
  arithmetic: string;
}

export interface Link {
  bullmq: typeof import("bullmq");
  redis: Redis;
  /** Without user and password. */
  address: string;
  /** Set-ups are internal data, so each build of Loeve has a queue of its own. */
  queueName: string;
  /** The address and the error's message. */
  worded(error: Error): string;
  /** Reports a fault that will be retried, unless it was the last one reported. */
  report(error: Error): void;
}

/** What a run leaves behind when it is killed expires after this long. */
export const KEEP_SECONDS = 120;
/** Redis refuses values over 512 MB. */
export const PIECE_BYTES = 2 ** 25;

export const note = (message: string): void => console.error(`note: ${printable(message)}`);

function parseAddress(text: string): { address: string; options: RedisOptions } {
  try {
    const { protocol, username, password, hostname, host, port, pathname, search, hash } = new URL(text);
    // A password with a bare / ? or # would be read as part of the address, and so be shown.
    if (!/^rediss?:$/.test(protocol) || !hostname || !/^\/?\d*$/.test(pathname) || search || hash)
      throw new TypeError();
    const options = {
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || 6379),
      db: Number(pathname.slice(1)),
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || process.env.LOEVE_QUEUE_PASSWORD,
      ...(protocol === "rediss:" && { tls: {} }),
    };
    return { address: `${protocol}//${host}${pathname}`, options };
  } catch {
    throw new InputError(
      "--queue expects redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE] or rediss://…, with the password percent-encoded",
    );
  }
}

async function loadEngines(): Promise<[typeof import("bullmq"), { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    if (!/MODULE_NOT_FOUND/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
    throw new InputError("a queue needs two more packages beside loeve: npm install bullmq ioredis");
  }
}

/** Redis must answer at first. After that the link waits for it, however long it is away. */
export async function connect(url: string): Promise<Link> {
  const { address, options } = parseAddress(url);
  const [bullmq, { Redis }] = await loadEngines();
  const worded = ({ message, code }: NodeJS.ErrnoException): string =>
    `${address}: ${(options.password ? message.replaceAll(options.password, "…") : message) || code}`;
  const redis = new Redis({
    ...options,
    protocol: 2,
    lazyConnect: true,
    keepAlive: 10_000,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(100 * attempt, 2000),
  });
  try {
    await new Promise((resolve, reject) => {
      redis.once("error", reject).connect().then(resolve, reject);
    });
  } catch (error) {
    redis.on("error", () => {}).disconnect();
    const message = `cannot use the queue at ${worded(error as Error)}`;
    throw (error as Error).name === "ReplyError"
      ? new InputError(message)
      : Object.assign(new Error(message), { syscall: "connect" });
  }

  let last = "";
  const report = (error: Error): void => {
    if (redis.status === "end" || worded(error) === last) return;
    last = worded(error);
    note(`${last}; trying again`);
  };
  redis.on("error", report).on("ready", () => {
    last = "";
  });

  return { bullmq, redis, address, queueName: `loeve-${buildId()}`, worded, report };
}

/** Waits for tidying up, but not for a Redis that is away. */
export async function briefly(work: Promise<unknown>): Promise<void> {
  await Promise.race([work.catch(() => {}), delay(2000, undefined, { ref: false })]);
}

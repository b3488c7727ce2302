// A Redis of the caller's own on loopback.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { launch, until } from "../support/processes.js";

export const NO_REDIS = spawnSync("redis-server", ["--version"]).error && "redis-server is not installed";
if (NO_REDIS && process.env.LOEVE_REQUIRE_ADDON) throw new Error(NO_REDIS);

export const PASSWORD = "s3cret/p@ss#word";

/** It saves to `folder` only when told to. */
export async function startRedis(folder) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  let server;
  const start = async () => {
    const settings = { bind: "127.0.0.1", port, save: "", dir: folder, requirepass: PASSWORD };
    server = launch(
      "redis-server",
      Object.entries(settings).flatMap(([key, value]) => [`--${key}`, `${value}`]),
    );
    await until(() => server.stdout.includes("Ready to accept"));
  };
  await start();
  const client = new Redis({ host: "127.0.0.1", port, password: PASSWORD, maxRetriesPerRequest: null });
  client.on("error", () => {});
  return {
    port,
    url: `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    client,
    start,
    kill: () => server.stop(),
    close() {
      client.disconnect();
      return server.stop();
    },
  };
}

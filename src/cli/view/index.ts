// loeve view: solves a problem whenever it or one of its files is saved, and shows the result in a page.
import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { InputError } from "../../errors.js";
import { solveWithPreviews } from "../../previews.js";
import type { AnyProblem } from "../../problem-types.js";
import { parsePort } from "../port.js";
import { type ProblemFlags, withProblem } from "../problem.js";
import { untilStopped } from "../signals.js";
import { print, printable } from "../terminal.js";
import { ViewServer } from "./server.js";

interface ViewFlags extends ProblemFlags {
  port?: string;
  threads?: number;
}

/** Polling sees the save of every editor, also on network drives and in containers. */
const POLL_MILLISECONDS = 200;
const PROGRESS_MILLISECONDS = 100;

/** Changes whenever the file does. */
function stampOf(path: string): string {
  try {
    const status = statSync(path);
    return status.isFile() ? `${status.ino} ${status.size} ${status.mtimeMs} ${status.ctimeMs}` : "";
  } catch {
    return "";
  }
}

/** The texts of a problem that may be paths. */
function pathsIn(node: unknown): string[] {
  if (typeof node === "string") return /\.[a-z]\w*$/i.test(node) ? [node] : [];
  return typeof node === "object" && node !== null ? Object.values(node).flatMap(pathsIn) : [];
}

/** Solves the problem as it is now. `stamps` gets the files that it names, before they are read. */
async function show(
  file: string,
  flags: ViewFlags,
  server: ViewServer,
  stamps: Map<string, string>,
  signal: AbortSignal,
): Promise<void> {
  const { threads, backend } = flags;
  let reported = -Infinity;
  server.announce({ state: "solving", text: "Setting up", fraction: 0 });
  try {
    const result = await withProblem(file, flags, (problem, directory) => {
      for (const path of pathsIn(problem).map((name) => resolve(dirname(file), name))) stamps.set(path, stampOf(path));
      const extras = (problem as { budget?: unknown } | null)?.budget !== false;
      return solveWithPreviews(problem as AnyProblem, {
        threads,
        backend,
        directory,
        signal,
        flux: extras,
        ensemble: extras,
        onPreview: (preview) => server.offer(preview),
        onProgress({ status, fraction }) {
          if (performance.now() - reported < PROGRESS_MILLISECONDS) return;
          reported = performance.now();
          server.announce({ state: "solving", text: status, fraction });
        },
      });
    });
    const { method, cost, converged } = result.summary;
    const text = `${converged ? "Solved" : "Not converged"}: ${method}, ${cost.seconds.toPrecision(2)} s`;
    server.offer(result);
    server.announce({ state: "solved", text });
    print([text]);
  } catch (error) {
    if (signal.aborted) return;
    const { message } = error as Error;
    server.announce({ state: "failed", text: message });
    console.error(error instanceof InputError ? `error: ${printable(message)}` : error);
  }
}

export async function view(file: string, flags: ViewFlags): Promise<void> {
  const port = parsePort(flags.port ?? "0");
  // A fault inside the file is shown in the page, but a wrong name is not waited for.
  if (!stampOf(file)) await withProblem(file, flags, async () => {});
  const server = new ViewServer(file);
  print([`showing ${file} at ${await server.listen(port)}; save it to solve again, and press Ctrl-C to stop`]);
  let isStopped = false;
  untilStopped().then(() => {
    isStopped = true;
  });
  while (!isStopped) {
    const stamps = new Map([[resolve(file), stampOf(file)]]);
    const outdated = new AbortController();
    const shown = show(file, flags, server, stamps, outdated.signal);
    while (!isStopped && [...stamps].every(([path, stamp]) => stampOf(path) === stamp)) await delay(POLL_MILLISECONDS);
    outdated.abort();
    await shown;
  }
  await server.close();
}

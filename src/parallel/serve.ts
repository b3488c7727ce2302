import { openWorkspace } from "../kernels/workspace.js";
import type { Port } from "../platform/platform.js";
import { type Reply, type Request, type Task, toFailure } from "./task.js";

/** A worker's life: one set-up, then jobs one after another. */
export function serve(port: Port, tasks: readonly Task<never, never, unknown>[]): void {
  let run: (job: never) => Promise<unknown>;
  const answer = async (request: Request): Promise<Reply> => {
    if ("id" in request) return { id: request.id, result: await run(request.job as never) };
    const task = tasks.find(({ name }) => name === request.task);
    if (!task) throw new Error(`there is no task ${request.task}`);
    run = task.start(await openWorkspace(request.variant), request.setup as never);
    return {};
  };
  let queue = Promise.resolve();
  port.listen((message) => {
    const request = message as Request;
    queue = queue
      .then(() => answer(request))
      .catch((error): Reply => ({ id: "id" in request ? request.id : undefined, failure: toFailure(error) }))
      .then((reply) => port.post(reply));
  });
}

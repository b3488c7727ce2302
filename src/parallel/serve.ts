import { openWorkspace, type Workspace } from "../kernels/workspace.js";
import type { Port } from "../platform/platform.js";
import { type Reply, type Request, type Task, toFailure } from "./task.js";
import { help, type Invitation } from "./team.js";

/** A worker's life: it answers requests one after another, on a heap of its own. */
export function serve(port: Port, tasks: readonly Task<never, never, unknown>[]): void {
  const roots = new Map<string, Workspace>();
  const open = new Map<number, { ws: Workspace; run: (job: never) => Promise<unknown>; withdrawn?: Int32Array }>();

  const perform = async (request: Request): Promise<unknown> => {
    const known = open.get(request.assignment);
    if (request.kind === "job") {
      // Nobody waits for the jobs of a closed assignment, so they end at their next pause.
      const guard = (): void => {
        if (known?.withdrawn && Atomics.load(known.withdrawn, 0)) throw new Error("the job was withdrawn");
      };
      guard();
      return known?.ws.guarded(guard, () => known.run(request.job as never));
    }
    if (request.kind === "close") {
      open.delete(request.assignment);
      return known?.ws.release();
    }
    const task = tasks.find(({ name }) => name === request.task);
    if (!task) throw new Error(`there is no task ${request.task}`);
    const root = roots.get(request.variant.name) ?? (await openWorkspace(request.variant));
    roots.set(request.variant.name, root);
    const ws = root.child();
    try {
      const setup = ws.hold(request.setup);
      if (request.withdrawn && Atomics.load(request.withdrawn, 0)) return ws.release(); // the copy may be torn
      return void open.set(request.assignment, {
        ws,
        run: task.start(ws, setup as never),
        withdrawn: request.withdrawn,
      });
    } catch (error) {
      ws.release();
      throw error;
    }
  };

  let queue = Promise.resolve();
  port.listen((message) => {
    const request = message as Request | Invitation;
    queue = queue.then(async () => {
      // The inviting thread does by itself what it gets no help with.
      if (request.kind === "help") return help(request).catch(() => {});
      const reply: Reply = { assignment: request.assignment, id: request.kind === "job" ? request.id : undefined };
      try {
        reply.result = await perform(request);
      } catch (error) {
        reply.failure = toFailure(error);
      }
      if (request.kind !== "close") port.post(reply);
    });
  });
}

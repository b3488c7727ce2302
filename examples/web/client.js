// The page's side of the messages that solver.js describes. A port has `post(message)` and `listen(receive)`, and sends
// { lost: reason } if its solver has died.

export function connectSolver(port) {
  const waiting = new Map();
  let made = 0;
  port.listen(({ id, lost, progress, preview, fault, value }) => {
    if (lost) for (const { reject } of waiting.values()) reject(new Error(`the solver stopped: ${lost}`));
    const call = waiting.get(id);
    if (progress) call?.onProgress?.(progress);
    else if (preview) call?.onPreview?.(preview);
    else if (fault) call?.reject(Object.assign(new Error(fault.message), { line: fault.line }));
    else call?.resolve(value);
  });

  /** Aborting `signal` asks the solver to end the call, which still settles by its answer. */
  return async (call, request, { signal, ...listeners } = {}) => {
    const id = made++;
    const cancel = () => port.post({ cancel: id });
    signal?.addEventListener("abort", cancel);
    try {
      return await new Promise((resolve, reject) => {
        waiting.set(id, { resolve, reject, ...listeners });
        port.post({ ...request, id, call });
      });
    } finally {
      waiting.delete(id);
      signal?.removeEventListener("abort", cancel);
    }
  };
}

/** A port to a Web Worker, which starts with the first message, and again after a failure. */
export function workerPort() {
  let worker;
  let deliver;
  const start = () => {
    worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => deliver(data);
    worker.onerror = ({ message }) => {
      worker.terminate();
      worker = undefined;
      deliver({ lost: message ?? "its script did not load" });
    };
    return worker;
  };
  return {
    post: (message) => (worker ?? start()).postMessage(message),
    listen(receive) {
      deliver = receive;
    },
  };
}

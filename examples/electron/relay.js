// Passes messages between a window's page and its solver. ../web/solver.js describes them.

/** `fork` starts the utility process: at the page's first message, and again after it has died. */
export function relay(webContents, fork) {
  let solver;
  const start = () => {
    const started = fork();
    started.on("message", (message) => solver === started && webContents.send("solver", message));
    started.on("exit", (code) => {
      if (solver !== started) return;
      solver = undefined;
      webContents.send("solver", { lost: `its process ended with status ${code}` });
    });
    return started;
  };
  const stop = () => {
    const old = solver;
    solver = undefined;
    old?.kill();
  };
  webContents.ipc.on("solver", (_, message) => {
    solver ??= start();
    solver.postMessage(message);
  });
  // A page that is loaded again counts its calls from 0, and must get no answer that was meant for the last one.
  for (const event of ["did-navigate", "render-process-gone", "destroyed"]) webContents.on(event, stop);
}

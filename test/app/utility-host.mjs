// Gives a forked Node the `parentPort` of Electron's utility processes, and starts the example's script.
import process from "node:process";

const early = [];
let receive = (event) => early.push(event);
process.on("message", (data) => receive({ data }));
process.parentPort = {
  postMessage: (message) => process.send(message),
  on(_, listener) {
    receive = listener;
    for (const event of early) listener(event);
  },
};
await import("../../examples/electron/utility.js");

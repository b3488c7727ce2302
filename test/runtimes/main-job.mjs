// Prints the main job's numbers, in whichever runtime runs it.
import process from "node:process";
import { Worker } from "node:worker_threads";
import { solve } from "loeve";
import { platform } from "#platform";
import { mainJob } from "./jobs.js";

let answers = 0;
const { emit } = Worker.prototype;
Worker.prototype.emit = function (event, ...args) {
  if (event === "message") answers++;
  return emit.call(this, event, ...args);
};
console.log(JSON.stringify({ runtime: platform.runtime, ...(await mainJob(solve, process.argv[2], () => answers)) }));

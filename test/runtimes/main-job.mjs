// Prints the main job's numbers, in whichever runtime runs it.
import process from "node:process";
import { solve } from "loeve";
import { platform } from "#platform";
import { mainJob } from "./jobs.js";

let answers = 0;
const { startThread } = platform;
platform.startThread = () => {
  const thread = startThread();
  thread.listen(() => answers++);
  return thread;
};
console.log(JSON.stringify({ runtime: platform.runtime, ...(await mainJob(solve, process.argv[2], () => answers)) }));

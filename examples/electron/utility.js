import process from "node:process";
import { serveSolver } from "../web/solver.js";

const receive = serveSolver((message) => process.parentPort.postMessage(message));
process.parentPort.on("message", ({ data }) => receive(data));

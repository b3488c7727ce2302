import { serveSolver } from "./solver.js";

const receive = serveSolver((message) => postMessage(message));
addEventListener("message", ({ data }) => receive(data));

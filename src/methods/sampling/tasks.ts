import { sampleTask } from "./chunk.js";

export const SAMPLING_TASKS = [sampleTask];

// The work that methods hand to other threads. Kept apart from the table so that workers load no schema.
import { sampleTask } from "./sampling/chunk.js";

export const TASKS = [sampleTask];

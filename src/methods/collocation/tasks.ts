import { pointTask } from "../surrogate/point-task.js";

export const COLLOCATION_TASKS = [pointTask];

import { pointTask } from "../surrogate/point-task.js";

import { ownMeshTask } from "./own-mesh.js";

export const COLLOCATION_TASKS = [pointTask, ownMeshTask];

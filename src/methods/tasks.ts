// The work that methods hand to other threads. Kept apart from the table so that workers load no schema.

import { ownMeshTask } from "./collocation/own-mesh.js";
import { adjointTask } from "./derivatives.js";
import { errandTask } from "./errands.js";
import { walkTask } from "./inversion/walk.js";
import { partTask } from "./patches/tasks.js";
import { pointTask } from "./points.js";
import { levelTask, sampleTask } from "./sampling/tasks.js";

export const TASKS = [sampleTask, levelTask, pointTask, adjointTask, ownMeshTask, walkTask, partTask, errandTask];

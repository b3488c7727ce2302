import { platform } from "#platform";
import { TASKS } from "./methods/tasks.js";
import { serve } from "./parallel/serve.js";

serve(platform.parentPort(), TASKS);

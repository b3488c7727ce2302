export const COLLOCATION_TASKS = [];

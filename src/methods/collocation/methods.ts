export const COLLOCATION_METHODS = [] as const;

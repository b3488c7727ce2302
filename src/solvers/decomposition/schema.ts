export const DECOMPOSITION_OPTIONS = [] as const;

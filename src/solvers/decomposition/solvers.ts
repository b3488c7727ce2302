export const DECOMPOSITION_SOLVERS = [];

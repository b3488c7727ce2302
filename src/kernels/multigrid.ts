export type MultigridKernels = Record<never, never>;
